"""What `check` makes of streams, of protocols with no tree, and of poor trees."""

import pytest
from msgspec.structs import replace

from benchmarks.planted import BUGS, ROOT
from emulator import InputError, Node, Scenario, check, run, save
from emulator.experiments.check.accountant import Accountant
from emulator.experiments.check.cases import Case
from emulator.experiments.check.quality import rate
from emulator.experiments.check.trial import Subject
from emulator.network.events import Emptied, Sent
from nodes import MBLM, Observer, Peer, Radio, TreeAgent, sometimes
from nodes.antenna.cover import Cover, Lobe
from tests.command import beamcast

RADIO = Radio(min_beamwidth=30, rx_power=0.01)
LINE = Scenario(
    nodes=[Node(id, x, 0, 1.0, RADIO) for id, x in [("s", 0), ("d", 1), ("far", -2)]],
    source="s",
    destinations=["d"],
)


@pytest.fixture
def planted(tmp_path):
    return lambda name: BUGS[name].plant(tmp_path / "planted.py")


@pytest.mark.parametrize("name", BUGS)
def test_every_planted_bug_still_fits_its_host(planted, name):
    assert Subject(planted(name), {}).agent


@pytest.mark.parametrize("name", ["election", "luby", "bellman_ford"])
def test_a_peer_is_tried_under_the_faults_that_it_tolerates(name):
    report = check(ROOT / f"examples/{name}.py", cases=18, most_nodes=9, orders=1)
    report.assert_passed()
    assert {"loss", "stagger", "drift"} <= report.costs.keys()
    assert not {"stream", "restart", "freeze"} & report.costs.keys()
    assert ("crash" in report.costs, report.quality) == (name == "luby", None)
    assert min(report.sometimes.values()) > 0


def test_a_claim_is_counted_in_the_cases_alone_but_may_hold_in_any_run():
    class Claims(Observer):
        @sometimes
        def anything(self):
            return True

        @sometimes
        def four_nodes(self):
            return len(self.graph) == 4

    class Silent(Peer, observer=Claims):
        async def main(self):
            self.decide(0)

    report = check(Silent, cases=1, most_nodes=4, orders=1)
    assert report.passed and report.exhaustive
    assert report.sometimes == {"anything": 1, "four_nodes": 0}


@pytest.mark.parametrize(
    ("name", "schedule", "broken", "words"),
    [
        ("luby-hides-its-rounds", "perfect", "coverage", "needs_a_second_round"),
        ("election-echoes-early", "perfect", "validity", " is broken at "),
        ("flood-keeps-state-over-attempts", "stream", "reach", "unlike the first"),
        ("flood-trusts-other-clocks", "drift", "no exceptions", "invite.sent <= self.now"),
    ],
)
def test_each_kind_of_run_can_fail(planted, name, schedule, broken, words):
    failure = check(planted(name), cases=24, most_nodes=5, schedules=[schedule], orders=0).failure
    assert (failure.property, words in failure.complaint) == (broken, True)


@pytest.mark.parametrize("seed", range(3))
def test_state_that_outlasts_a_rebuild_is_found_without_luck(planted, seed):
    bug = planted("flood-keeps-state-over-attempts")
    failure = check(bug, cases=1, schedules=["stream"], seed=seed, orders=0, shrink=False).failure
    assert (failure.property, "unlike the first" in failure.complaint) == ("reach", True)


def test_a_protocol_for_the_physical_channel_is_checked_on_it():
    flags = "--channel", "physical", "--mac", "slotted", "--set", "slots=20", "--workers", 1
    file = ROOT / "examples/random_discovery.py"
    outcome = beamcast("check", file, *flags, "--cases", 18, "--nodes", 3, "--json")
    assert (outcome.status, outcome.json["cases"]) == (0, 18)  # The last has a discrete antenna.


def test_a_failure_on_the_physical_channel_is_shrunk_on_it():
    failure = check(TreeAgent, channel="physical", mac="aloha", cases=1).failure
    assert (failure.property, failure.scenario.mac) == ("no exceptions", "aloha")


def test_a_pass_claims_reach_only_if_a_case_demanded_it():
    for schedule in ("jitter", "loss"):
        report = check("flood", cases=8, most_nodes=3, schedules=[schedule], orders=0)
        assert ("reach" in report.properties) == (schedule == "jitter")


class Once(MBLM):
    async def build(self):
        if "built" not in vars(self) or self.is_source:
            self.built = True
            await super().build()


def test_a_later_construction_that_hangs_is_noticed():
    failure = check(Once, cases=9, most_nodes=3, schedules=["stream"], orders=0).failure
    assert (failure.property, "a second never stood" in failure.complaint) == ("termination", True)


def test_a_child_outside_the_beam_is_not_called_a_deadlock(planted, tmp_path):
    protocol = planted("flood-aims-askew")
    report = check(protocol, cases=40, most_nodes=8, schedules=["perfect"], orders=0)
    assert "is outside every beam of its parent" in report.failure.complaint
    wide = [Node("s", 0, 0), Node("a", 1, 1), Node("b", 1, -1)]
    save(Scenario(nodes=wide, source="s", destinations=["a", "b"]), tmp_path / "net.json")
    outcome = beamcast("run", tmp_path / "net.json", "--protocol", protocol, "--beams", 1)
    assert "'b' is outside every beam" in outcome.out
    assert "deadlock" not in outcome.out + outcome.err


def test_the_cause_shows_what_was_missed(planted):
    bug = planted("flood-expects-all-answers")
    failure = check(bug, cases=30, most_nodes=4, schedules=["crash"], orders=0).failure
    texts = [step.text for step in failure.cause]
    assert "crashes" in texts
    assert any(text.startswith("misses") for text in texts)


def test_the_accountant_objects_to_cooked_books_and_to_ghosts():
    scenario, events = LINE.with_settings(stream=True, rebuild_every=3), []
    stream = run(scenario, oracle=False, listeners=[events.append]).stream

    def objection(events, **changes):
        accountant = Accountant(scenario)
        for event in events:
            accountant(event)
        books = stream.energy["d"]
        changed = {name: getattr(books, name) + change for name, change in changes.items()}
        energy = stream.energy | {"d": replace(books, **changed)}
        return accountant.objection(replace(stream, energy=energy))

    assert (objection(events), stream.trees > 1) == ("", True)
    assert "in all" in objection(events, left=1e-4)
    assert "for data" in objection(events, left=1e-4, data=-1e-4)
    assert "for control" in objection(events, left=1e-5, control=-1e-5)
    first = next(i for i, e in enumerate(events) if isinstance(e, Sent) and e.sender == "d")
    assert "'d' sends Beacon" in objection([*events[:first], Emptied(0, "d"), *events[first:]])


class Lavish(TreeAgent):
    """The source serves `d` at twice the range that it needs, and `far` for nothing."""

    async def build(self):
        if not self.is_source:
            self.parent = "s"
            return
        near, far = self.neighbours
        beams = self.radio.beam(0, 30, 2), self.radio.beam(180, 30, 2)
        self.cover = Cover(self.radio, (Lobe(beams[0], (near,)), Lobe(beams[1], (far,))))


def test_waste_and_lifetime_match_a_sum_by_hand():
    _, rated = rate(Subject(Lavish, {}), Case("line", "perfect", LINE, 0), None)
    assert (rated.own.dead, rated.own.slack) == (["far"], ["s"])
    assert rated.own.waste == pytest.approx(7 / 8)
    assert (rated.own.value, rated.optimum) == pytest.approx((12 / 8, 12))


SMALL = {"cases": 9, "schedules": ["perfect"], "orders": 0, "most_nodes": 8}


def test_a_protocol_that_never_prunes_is_warned_and_fails_against_one_that_does(planted):
    bug = planted("mblm-never-prunes")
    report = check(bug, **SMALL | {"cases": 54, "most_nodes": 7})
    assert report.passed
    assert "dead branches" in report.quality.warnings[0]
    failure = check(bug, against="lifetime:mblm", **SMALL).failure
    assert (failure.property, "dead branches" in failure.complaint) == ("quality", True)


def test_the_better_protocol_passes_against_the_worse():
    quality = check("mblm", against="flood", **SMALL).quality
    assert (quality.warnings, quality.proved) == ([], quality.cases)
    assert quality.against.ratio > 1
    assert 0 < quality.worst <= quality.of_optimum <= 1


@pytest.mark.parametrize(
    ("protocol", "arguments", "cause"),
    [
        ("mblm", {"against": "embln"}, "did you mean 'emblm'"),
        ("mblm", {"against": ROOT / "examples/luby.py"}, "luby.py builds none"),
        (ROOT / "examples/luby.py", {"against": "mblm"}, "luby.py builds none"),
        (ROOT / "examples/luby.py", {"schedules": ["stream"]}, "extends TreeAgent"),
        ("mblm", {"holds": -1}, "at least 0"),
        ("mblm", {"mac": "slotted"}, "--mac needs --channel physical"),
        ("mblm", {"channel": "physical", "holds": 1}, "--holds contradicts"),
        ("mblm", {"channel": "physical", "against": "flood"}, "--against contradicts"),
        ("mblm", {"channel": "physical", "schedules": ["collisions"]}, "collisions contradicts"),
    ],
)
def test_bad_arguments_are_explained(protocol, arguments, cause):
    with pytest.raises(InputError, match=cause):
        check(protocol, **arguments)
