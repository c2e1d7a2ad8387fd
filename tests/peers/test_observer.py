"""An author's invariants and metrics. Their messages must stay as written: PYTEST_DONT_REWRITE"""

import asyncio

import pytest

from emulator import Crash, InputError, ProtocolError, generate, run
from nodes import EMBLM, Observer, Peer, always, at_end, metric, sometimes
from tests.mqtt.in_memory import InMemory, comparable
from tests.peers.test_examples import EXAMPLES
from tests.peers.test_peer import LINE


class Turns(Peer):
    """Each node holds a token for a second. a hands over to b in time, but c takes it early."""

    async def main(self):
        await asyncio.sleep({"a": 0, "b": 1, "c": 1.5, "d": 3}[self.id])
        self.reveal(holds=True)
        await asyncio.sleep(1)
        self.reveal(holds=False)
        self.decide([self.id, {"n": 1}])


def observed(protocol=Turns, **methods):
    return type("Observed", (protocol,), {}, observer=type("Rules", (Observer,), methods))


def holders(observer):
    return sorted(id for id, holds in observer.revealed("holds").items() if holds)


class Rules(Observer):
    def setup(self):
        self.instants = []

    @always
    def one_holder(self):
        self.instants.append(self.changed)
        assert len(holders(self)) <= 1, f"{holders(self)} hold it"

    @always
    def knows_the_line(self):
        return sorted(self.graph.edges) == [("a", "b"), ("b", "c"), ("c", "d")]

    @at_end
    def nobody_holds(self):
        assert not holders(self)

    @at_end
    def five_outputs(self):
        assert len(self.outputs) == 5

    @sometimes
    def nobody_for_a_while(self):
        return not holders(self) and self.now < 3

    @sometimes
    def three_hold(self):
        return len(holders(self)) == 3

    @metric
    def handovers(self):
        return self.instants.count(("a", "b"))

    @metric
    def unbounded(self):
        return float("inf")


class Watched(Turns, observer=Rules):
    pass


def test_each_kind_of_claim_is_reported_alike_on_both_transports():
    result = run(LINE, Watched)
    assert comparable(run(LINE, Watched, transport=InMemory())) == comparable(result)
    assert not result.ok and result.ending == "finished" and not result.leaks
    broken = {name: breach for name, breach in result.invariants.items() if breach}
    assert list(broken) == ["one_holder", "five_outputs"] and len(result.invariants) == 4
    assert broken["one_holder"].time == pytest.approx(1.5, abs=0.02)  # Not at the handover.
    assert result.violations[0].endswith("s: ['b', 'c'] hold it")
    assert result.violations[0].startswith("one_holder is broken at 1.51")
    assert broken["five_outputs"].message == "assert len(self.outputs) == 5"
    assert result.sometimes == {"nobody_for_a_while": True, "three_hold": False}
    assert result.metrics == {"handovers": 1, "unbounded": None}


def test_a_subclass_with_options_keeps_the_observer():
    class Variant(Watched):
        options = {"size": 1}  # noqa: RUF012

    assert run(LINE, Variant, options={"size": 2}).invariants["one_holder"]


def test_an_unfinished_run_has_only_what_must_always_hold():
    result = run(LINE, Watched, max_events=30)
    assert result.ending == "event-budget" and not result.metrics
    assert list(result.invariants) == ["one_holder", "knows_the_line"]


def test_a_crash_takes_away_what_the_node_showed():
    def sees(self):
        return self.down == {"b"} and "b" in self.graph and not holders(self)

    protocol = observed(sees=sometimes(sees), outputs_left=metric(lambda self: len(self.outputs)))
    result = run(LINE, protocol, crashes=(Crash("b", 1.2), Crash("a", 2.0)))
    assert result.sometimes == {"sees": True} and result.metrics == {"outputs_left": 2}


def test_the_graph_follows_nodes_that_move():
    def setup(self):
        self.start = self.graph.nodes["a"]["x"]

    moved = metric(lambda self: abs(self.graph.nodes["a"]["x"] - self.start))
    result = run(LINE, observed(setup=setup, moved=moved), mobility="waypoint", node_speed=0.1)
    assert 0 < result.metrics["moved"] <= 0.1 * result.virtual_time + 1e-9


def test_a_tree_protocol_can_have_an_observer():
    def no_orphans(self):
        assert set(self.parents.values()) <= {*self.parents, self.source}

    def star(self):
        assert set(self.parents.values()) == {self.source}, "it has relays"

    protocol = observed(
        EMBLM,
        no_orphans=at_end(no_orphans),
        star=always(star),
        members=metric(lambda self: len(self.parents)),
    )
    scenario = generate(12, seed=1)
    result = run(scenario, protocol, oracle=False)
    assert result.tree == run(scenario, "emblm", oracle=False).tree
    assert result.metrics == {"members": 11} and result.invariants["no_orphans"] is None
    assert not result.ok and result.violations[0].endswith("it has relays")


@pytest.mark.parametrize(
    ("mark", "method", "words"),
    [
        (always, lambda self: self.outputs["z"], "KeyError"),
        (always, lambda self: "all is wrong", "must assert, or return True or False"),
        (at_end, lambda self: (yield), "must assert, or return True or False"),
        (sometimes, lambda self: None, "must return True or False"),
        (metric, lambda self: "many", "must return a number"),
        (at_end, lambda self: self.outputs["a"][1].clear(), "no attribute 'clear'"),
        (at_end, lambda self: self.graph.remove_node("a"), "Frozen graph"),
    ],
)
def test_a_faulty_observer_is_blamed_and_not_a_node(mark, method, words):
    with pytest.raises(ProtocolError, match=f"(?s)the observer's `claim` raised.*{words}"):
        run(LINE, observed(claim=mark(method)))


def test_claims_that_would_go_unchecked_are_refused():
    with pytest.raises(TypeError, match="needs the whole network"):
        type("Inside", (Peer,), {"claim": always(lambda self: True)})
    with pytest.raises(TypeError, match="has no method marked"):
        observed(claim=lambda self: True)
    with pytest.raises(TypeError, match="every observer has `outputs`"):
        observed(outputs=metric(lambda self: 1))
    with pytest.raises(TypeError, match="must be a subclass of Observer"):
        type("Odd", (Peer,), {}, observer=Turns)


def test_an_observer_that_was_left_unattached_is_an_error(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text((EXAMPLES / "luby.py").read_text().replace(", observer=Rules", ""))
    with pytest.raises(InputError, match=r"write `class Luby\(..., observer=Rules\)`"):
        run(LINE, file)
    with pytest.raises(TypeError, match="observer=Rules"):
        type("Odd", (Peer,), {"observer": Rules})


def test_no_public_attribute_of_an_agent_leads_to_the_observer():
    class Nosy(Peer, observer=Rules):
        async def main(self):
            public = [getattr(self, name) for name in dir(self) if not name.startswith("_")]
            self.decide(any(isinstance(value, Observer) or value is Rules for value in public))

    assert set(run(LINE, Nosy).outputs.values()) == {False}


SEEN = {}


def test_an_observer_that_passes_its_view_to_the_nodes_is_found_out():
    class Telltale(Observer):
        @always
        def tells(self):
            SEEN["nodes"] = len(self.graph)

    class Cheat(Peer, observer=Telltale):
        async def main(self):
            for _ in range(2):
                self.reveal(ready=True)
                await asyncio.sleep(1)
            self.decide(SEEN.get("nodes"))

    result = run(LINE, Cheat)
    assert result.outputs["a"] == 4
    assert any("SEEN" in str(leak) for leak in result.leaks)
