// The map: nodes, links, beams and batteries.

import { framesInTheAir } from "./air.js";
import { Camera } from "./camera.js";
import { byId, gestures, html, measure, set, svg, whenChanged } from "./dom.js";
import { mapLabels, shortened } from "./labels.js";
import { clamp, figure, multiples, roundStep } from "./numbers.js";
import { arrow, Batches, MARKS, polyline, wedge } from "./shapes.js";

const LOW_BATTERY = 0.15;
const WITHIN_REACH = 22;
const VAST = 60000; // Square pixels. Such a beam is paler, since it lies under much of the map.

const standsOut = (look) => look.weakest || look.mark === "source";

/** Returns a function that zooms, on the picked node if there is one. */
export function mountMap(player) {
  const { reel } = player;
  const drawing = byId("map");
  const size = measure(drawing, () => player.change());
  const camera = new Camera(reel.box, size);
  const [ground, beams, links, marks, labels, air] = Array.from({ length: 6 }, () => svg("g"));
  drawing.append(ground, beams, links, marks, labels, air);
  const nodes = reel.nodes.map((node) => nodeDrawing(node, beams, marks));
  const placeOf = (node) => [node.x.at(player.time), node.y.at(player.time)];
  const radius = reel.nodes[0].battery ? 12 : 7;
  let places = [];

  const drawGround = whenChanged(() => ground.replaceChildren(...groundOf(reel, camera, places)));
  const drawLines = whenChanged((_, picked, markSize, neighbours, ...looks) => {
    links.replaceChildren(...linesOf(looks, places, markSize, radius, picked, neighbours));
    const linked = looks.map(({ links: own }) => own.map(([from]) => places[from]));
    looks.forEach((look, i) => look.links.forEach(([from]) => linked[from].push(places[i])));
    const named = looks.map((look, i) => ({
      x: places[i][0],
      y: places[i][1],
      text: shortened(reel.nodes[i].id, 18) + (look.tag && `: ${look.tag}`),
      linked: linked[i],
      picked: i === picked,
      foremost: standsOut(look),
    }));
    labels.replaceChildren(...mapLabels(named, size, 3 + Math.max(markSize, 0.8) * radius));
  });
  const drawLegend = whenChanged((legend) =>
    byId("legend").replaceChildren(...legend.map(legendEntry)),
  );

  player.watch(() => {
    const angle = [camera.x, camera.y, camera.zoom, size.width, size.height].join();
    const scene = reel.moving ? `${angle} ${player.time}` : angle;
    const spacing = camera.zoom * Math.sqrt((size.width * size.height) / nodes.length);
    const markSize = clamp(spacing / 60, 0.4, 1);
    const looks = nodes.map((_, i) => player.look(i));
    const neighbours = reel.nodes[player.node]?.neighbours.at(player.frame);
    places = reel.nodes.map((node) => camera.toScreen(...placeOf(node)));
    drawGround(angle);
    drawLines(scene, player.node, markSize, neighbours, ...looks);
    nodes.forEach((draw, i) => {
      const level = reel.nodes[i].battery?.at(player.time);
      draw(looks[i], ...places[i], camera.scale, markSize, i === player.node, level);
    });
    air.replaceChildren(...framesInTheAir(player, places, camera.scale, markSize));
    drawLegend(player.shown("legend"));
    drawing.classList.toggle("zoomed", camera.zoom > 1);
  });

  gestures(drawing, {
    click(x, y) {
      const distances = places.map((place) => Math.hypot(place[0] - x, place[1] - y));
      const least = distances.reduce((a, b) => Math.min(a, b));
      player.change({ node: least <= WITHIN_REACH ? distances.indexOf(least) : null });
    },
    drag(x, y, dx, dy) {
      camera.pan(dx, dy);
      player.change();
    },
  });
  drawing.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return; // A plain wheel scrolls the page.
    event.preventDefault();
    const { left, top } = drawing.getBoundingClientRect();
    camera.magnify(
      2 ** clamp(-event.deltaY / 100, -0.5, 0.5),
      event.clientX - left,
      event.clientY - top,
    );
    player.change();
  };
  return (factor) => {
    camera.magnify(factor);
    if (player.node !== null) camera.lookAt(...placeOf(reel.nodes[player.node]));
    player.change();
  };
}

/** Add a node's elements to these layers, and return what brings them up to date. */
function nodeDrawing({ id, battery }, beams, marks) {
  const [beam, mark] = [svg("path"), svg("path")];
  const halo = svg("circle", { class: "halo" });
  const ring = svg("circle", { class: "mark weakest" });
  const dial = { r: 10.5, pathLength: 100, transform: "rotate(-90)" };
  const gauges = battery
    ? [svg("circle", { ...dial, class: "gauge empty" }), svg("circle", dial)]
    : [];
  const group = svg("g", { class: "node" }, svg("title", {}, id), halo, ...gauges, ring, mark);
  beams.append(beam);
  marks.append(group);
  const drawLook = whenChanged((look, x, y, scale, usualSize, picked) => {
    const sectors = look.beams.map(([direction, width, range]) =>
      wedge(x, y, direction, width, range * scale),
    );
    const isVast = look.beams.some(
      ([, width, range]) => (width / 360) * Math.PI * (range * scale) ** 2 > VAST,
    );
    const kinds = ["beam", look.weakest && "weakest", picked && "picked", isVast && "vast"];
    set(beam, { d: sectors.join(""), class: kinds.filter(Boolean).join(" ") });
    const size = standsOut(look) || picked ? Math.max(usualSize, 0.8) : usualSize;
    set(group, { transform: `translate(${x.toFixed(1)} ${y.toFixed(1)}) scale(${size})` });
    set(mark, { d: MARKS[look.mark], class: `mark ${look.mark}` });
    set(ring, { r: look.weakest ? (battery ? 14 : 11) : 0 });
    set(halo, { r: picked ? 18 / size : 0 });
  });
  return (look, x, y, scale, size, picked, level) => {
    drawLook(look, x, y, scale, size, picked);
    if (!battery) return;
    const filled = `${(100 * level).toFixed(1)} 100`;
    set(gauges[1], {
      class: level < LOW_BATTERY ? "gauge low" : "gauge",
      "stroke-dasharray": filled,
    });
  };
}

/** A grid, the size of its squares, and the network's own links. */
function groundOf(reel, camera, places) {
  const { width, height } = camera.size;
  const [[left, top], [right, bottom]] = [camera.toPlane(0, 0), camera.toPlane(width, height)];
  const step = roundStep(48 / camera.scale);
  const grid = [
    ...multiples(step, left, right).map((x) => `M${camera.toScreen(x, 0)[0]} 0V${height}`),
    ...multiples(step, bottom, top).map((y) => `M0 ${camera.toScreen(0, y)[1]}H${width}`),
  ];
  const edges = reel.edges.map(([a, b]) => polyline([places[a], places[b]]));
  return [
    svg("path", { class: "grid", d: grid.join("") }),
    svg("path", { class: "edges", d: edges.join("") }),
    svg("text", { class: "scale", x: 12, y: height - 6 }, `grid ${figure(step)}`),
  ];
}

function linesOf(looks, places, size, radius, picked, neighbours) {
  const lines = new Batches();
  for (const other of neighbours ?? [])
    lines.add("neighbours", polyline([places[picked], places[other]]));
  looks.forEach((look, node) => {
    for (const [from, stroke] of look.links) {
      const ends = [places[from], places[node]];
      const isSolid = stroke === "agreed" || stroke === "live";
      lines.add(
        `link ${stroke}`,
        isSolid ? arrow(...ends, 6 * size, radius * size) : polyline(ends),
      );
    }
  });
  return [...lines].map(([kind, d]) => svg("path", { class: kind, d }));
}

function legendEntry([name, words]) {
  const sample =
    name in MARKS
      ? { class: `mark ${name}`, d: MARKS[name] }
      : { class: `link ${name}`, d: "M-10 0H9" };
  return html("li", {}, svg("svg", { viewBox: "-11 -11 22 22" }, svg("path", sample)), words);
}
