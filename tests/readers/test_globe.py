"""Latitude and longitude, from any format."""

import itertools
import json
import math
import random

import networkx as nx
import pytest
from geographiclib.geodesic import Geodesic

from emulator.errors import InputError
from emulator.scenario.load import from_networkx


def test_a_hundredth_of_a_degree_at_the_equator_has_its_known_length(points):
    a, north, east = points("lat,lon\n0,0\n0.01,0\n0,0.01").values()
    assert (north[0] - a[0], north[1] - a[1]) == pytest.approx((0, 1105.743), abs=0.001)
    assert (east[0] - a[0], east[1] - a[1]) == pytest.approx((1113.195, 0), abs=0.001)


@pytest.mark.parametrize(
    ("latitude", "longitude", "spread", "tolerance", "warned"),
    [
        (48, 11, 0.01, 1e-6, False),
        (-17, 180, 0.01, 1e-6, False),
        (89.9, 0, 0.1, 1e-6, False),
        (35, -100, 3, 1e-3, False),
        (48, 11, 20, 4e-2, True),
    ],
)
def test_distances_are_kept_or_there_is_a_warning(
    read, latitude, longitude, spread, tolerance, warned
):
    rng = random.Random(0)
    places = [
        (
            latitude + rng.uniform(-spread, spread),
            (longitude + rng.uniform(-spread, spread) + 180) % 360 - 180,
        )
        for _ in range(8)
    ]
    document = read(json.dumps([{"lat": lat, "lng": lon} for lat, lon in places]))
    for (p, a), (q, b) in itertools.combinations(zip(places, document.nodes, strict=True), 2):
        true = Geodesic.WGS84.Inverse(*p, *q)["s12"]
        assert math.dist((a.x, a.y), (b.x, b.y)) == pytest.approx(true, rel=tolerance)
    assert any("too large for a plane" in note for note in document.notes) == warned


@pytest.mark.parametrize(
    "text",
    [
        "Longitude (°);Latitude (°)\n-70,25;-33,5\n-70,5;-33,75",
        "x (deg),y (deg)\n-70.25,-33.5\n289.5,-33.75",
        "lat,lon\n33°30'S,70°15'W\n33° 45' 0\" S,70.5 W",
        '[{"latlng": [-33.5, -70.25]}, {"location": {"lat": "-33.75", "lng": "-70.5"}}]',
        '[{"x": 1, "y": 2, "lat": -33.5, "lon": -70.25}, {"lat": -33.75, "lon": -70.5}]',
        '{"type": "MultiPoint", "coordinates": [[-70.25, -33.5], [-70.5, -33.75]]}',
        "EDGE_WEIGHT_TYPE: GEO\nNODE_COORD_SECTION\n1 -33.30 -70.15\n2 -33.45 -70.30",
    ],
)
def test_the_ways_to_write_degrees_agree(points, text):
    expected = points("lat,lon\n-33.5,-70.25\n-33.75,-70.5")
    assert points(text) == {id: pytest.approx(p, abs=1e-5) for id, p in expected.items()}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n151.2,-33.9", "line 2: .* swapped"),
        ("lat,lon\n33.5E,70.5N", "line 2: latitude is '33.5E'"),
        ("lat,lon\n33°75'N,70°0'E", "line 2: latitude"),
        ("lat (rad),lon (rad)\n0.5,0.2", "must be in degrees"),
        ('{"type": "Polygon", "coordinates": []}', "no points"),
    ],
)
def test_impossible_degrees_are_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_unnamed_degrees_get_a_warning_and_columns_settle_them(read, points):
    text = "51.501,-0.124\n51.507,-0.128"
    assert "look like degrees" in read(text).notes[-1]
    assert points(text, columns="lat,lon") == points("lat,lon\n" + text)


def test_geojson_in_another_coordinate_system(points):
    def point(code):
        crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
        return json.dumps({"type": "Point", "coordinates": [50, 60], "crs": crs})

    assert points(point(32632)) == {"1": (50, 60)}
    assert points(point(4326)) == {"1": (0, 0)}
    with pytest.raises(InputError, match="is not known"):
        points(point(9999999))


def test_geojson_names_what_it_leaves_out(read, samples):
    notes = read((samples / "points.geojson").read_bytes()).notes
    assert "Left out 1 shape other than points: 'features[4]'." in notes
    assert "Left out 1 node with no position: 'spare'." in notes


SURVEY = [(16.37251, 48.20842), (16.37391, 48.20913), (16.37104, 48.21007), (-74.00597, 40.71278)]


def test_a_gps_survey_is_not_taken_for_metres_for_one_distant_node(read, points):
    text = json.dumps([{"pos": point} for point in SURVEY])
    with pytest.raises(InputError, match="--coordinates lonlat or --coordinates latlon"):
        read(text)
    for order in ("lonlat", "latlon"):
        named = json.dumps([{order: point} for point in SURVEY])
        assert points(text, coordinates=order) == points(named)
    assert list(points(text, coordinates="metres").values()) == SURVEY
    with pytest.raises(InputError, match="order with --coordinates latlon; if not"):
        read("35.68123 139.76712\n35.68951 139.69174")


def test_ordinary_layouts_are_not_suspected(noted):
    rng = random.Random(2)
    for _ in range(200):
        side = rng.choice([1, 10, 100, 1000])
        rows = (f"{rng.uniform(0, side)},{rng.uniform(0, side)}" for _ in range(rng.randint(8, 30)))
        assert "degrees" not in noted("\n".join(rows))


@pytest.mark.parametrize(
    "crs",
    [
        "epsg:4326",
        4258,
        "WGS84",
        "+proj=longlat +datum=WGS84 +no_defs",
        "{'init': 'epsg:4326'}",
        "http://www.opengis.net/def/crs/EPSG/0/4326",
        "urn:ogc:def:crs:EPSG:6.6:4326",
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}},
        {"type": "EPSG", "properties": {"code": 4326}},
        {
            "type": "link",
            "properties": {"href": "http://spatialreference.org/ref/epsg/4326/proj4/"},
        },
    ],
)
def test_the_spellings_of_a_crs_in_degrees(points, crs):
    expected = points(json.dumps([{"lonlat": point} for point in SURVEY]))
    for data in (
        {"type": "MultiPoint", "crs": crs, "coordinates": SURVEY},
        {"crs": crs, "nodes": SURVEY},
        {"graph": {"crs": crs}, "nodes": [{"x": x, "y": y} for x, y in SURVEY]},
        [{"x": x, "y": y, "crs": crs} for x, y in SURVEY],
    ):
        assert points(json.dumps(data)) == expected


def test_the_crs_of_a_graph_as_osmnx_writes_it(points):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((str(i), {"x": x, "y": y}) for i, (x, y) in enumerate(SURVEY, 1))
    expected = points(json.dumps([{"lonlat": point} for point in SURVEY]))
    assert {node.id: (node.x, node.y) for node in from_networkx(graph).nodes} == expected
    assert points("\n".join(nx.generate_graphml(graph))) == expected
    assert points("\n".join(nx.generate_gml(graph))) == expected


def test_a_grid_gives_distances_on_the_ground(points):
    def apart(crs, *places):
        geometries = [{"type": "Point", "crs": crs, "coordinates": place} for place in places]
        features = [{"type": "Feature", "geometry": geometry} for geometry in geometries]
        return math.dist(*points(json.dumps(features)).values())

    assert apart("EPSG:27700", (530000, 180000), (530030, 180040)) == 50
    assert apart("+proj=utm +zone=33", (500000, 5e6), (500030, 5e6 + 40)) == 50
    assert apart("EPSG:2263", (1e6, 2e5), (1e6 + 3937, 2e5)) == pytest.approx(1200)
    north = 6378137 * math.log(math.tan(math.radians(45 + 60 / 2)))  # Mercator's y at 60 degrees.
    true = Geodesic.WGS84.Inverse(60, 0, 60, math.degrees(1000 / 6378137))["s12"]
    assert apart("EPSG:3857", (0, north), (1000, north)) == pytest.approx(true)


def test_the_points_of_one_feature_share_its_id_and_properties(read):
    geometry = {"type": "MultiPoint", "coordinates": SURVEY[:2]}
    feature = {"type": "Feature", "geometry": geometry, "properties": {"name": "a", "energy": 5}}
    nodes = read(json.dumps(feature)).nodes
    assert [(node.id, node.energy) for node in nodes] == [("a.1", 5), ("a.2", 5)]
