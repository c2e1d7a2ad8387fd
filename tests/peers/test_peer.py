"""What a Peer knows, and when its run ends."""

import asyncio
import math

import numpy as np
import pytest

from emulator import Crash, Faults, Freeze, InputError, ProtocolError, run
from emulator.network.settings import KEEP_TRYING
from nodes import Message, Peer, on
from tests.mqtt.in_memory import InMemory, comparable
from tests.networks import network

LINE = network([(0, 0), (1, 0), (2, 0), (3, 0)], min_beamwidth=360, p_max=1.5)
NEIGHBOURS = {"a": ["b"], "b": ["a", "c"], "c": ["b", "d"], "d": ["c"]}


def both(protocol, **arguments):
    """The result, which must be the same over the wire."""
    simulated = run(LINE, protocol, **arguments)
    assert comparable(run(LINE, protocol, transport=InMemory(), **arguments)) == comparable(
        simulated
    )
    return simulated


class Count(Message):
    number: int


class Names(Peer):
    async def main(self):
        self.decide(set(self.neighbour_ids))


class Slow(Peer):
    async def main(self):
        await asyncio.sleep(1 if self.id == "d" else 0)
        self.decide(self.id)


class Relay(Peer):
    """A count goes back and forth between a and b, with a long pause halfway."""

    until_quiet = True

    async def main(self):
        self.decide(0)
        if self.id == "a":
            self.send("b", Count(1))

    @on(Count)
    def counted(self, count, sender):
        self.decide(count.number)
        if count.number < 10:
            pause = 30 * (count.number == 5)
            asyncio.get_running_loop().call_later(pause, self.send, sender, Count(count.number + 1))


def test_an_output_costs_no_message():
    result = both(Names)
    assert result.ok and result.kind == "outputs" and result.oracle is None
    assert result.outputs == NEIGHBOURS
    assert list(result.messages.by_type) == ["Beacon"]


@pytest.mark.parametrize("rooted", [False, True])
def test_nothing_tells_a_node_of_the_group(rooted):
    class Curious(Peer):
        async def main(self):
            own = self.profile
            self.decide([self.is_source, own.is_source, self.is_destination, own.destinations])

    Curious.rooted = rooted
    outputs = run(LINE, Curious).outputs
    assert outputs.pop("a") == [rooted, rooted, False, []]
    assert list(outputs.values()) == [[False, False, False, []]] * 3


@pytest.mark.parametrize("seed", range(4))
def test_main_begins_with_every_neighbour_however_late_it_boots(seed):
    assert both(Names, seed=seed, stagger=3.0, loss=0.3, drift=0.05).outputs == NEIGHBOURS


def test_the_run_ends_with_the_last_output_although_nodes_go_on():
    class Busy(Slow):
        async def main(self):
            await super().main()
            while True:
                await asyncio.sleep(0.3)

    result = both(Busy)
    assert result.ok and 1 < result.virtual_time == result.decision_time < 1.1


@pytest.mark.parametrize("faults", [Faults(), Faults(loss=0.3), Faults(stagger=1.0)])
def test_quiet_means_no_message_and_no_timer(faults):
    result = both(Relay, faults=faults)
    assert result.ok and result.outputs == {"a": 10, "b": 9, "c": 0, "d": 0}
    waited = 2 * KEEP_TRYING if faults.stagger else 0  # For the nodes that boot late.
    assert 30 < result.decision_time - waited < 34


def test_a_frozen_node_is_waited_for():
    result = both(Slow, freezes=(Freeze("d", 0.5, 20.0),))
    assert result.ok and len(result.outputs) == 4 and result.decision_time > 20


def test_a_crashed_node_is_not_waited_for_and_the_source_is_like_any_other():
    result = both(Slow, crashes=(Crash("a", 0.2), Crash("d", 0.5)))
    assert result.ok and result.outputs == {"b": "b", "c": "c"} and result.virtual_time == 0.5


def test_a_node_that_restarts_decides_afresh():
    result = both(Slow, crashes=(Crash("a", 0.2, 1.01),))
    assert result.ok and result.attempts == 1
    assert len(result.outputs) == 4 and result.decision_time > 1.02


def test_a_run_in_which_all_crash_is_not_ok():
    result = run(LINE, Slow, crashes=tuple(Crash(id, 0.001) for id in "abcd"))
    assert not result.ok and "Every node has crashed." in result.notes


@pytest.mark.parametrize("quiet", [False, True])
@pytest.mark.parametrize("loss", [0, 0.1])
def test_a_node_with_no_output_is_a_deadlock(quiet, loss):
    class Stuck(Peer):
        until_quiet = quiet

        async def main(self):
            if self.id == "c":
                await self.collect(Count, ["d"])
            self.decide(1)

    result = run(LINE, Stuck, loss=loss)
    assert (result.ok, result.ending, result.undecided) == (False, "deadlock", ["c"])
    assert "collect(Count" in result.notes[0]


def test_an_output_is_final_unless_the_run_lasts_until_quiet():
    class Fickle(Slow):
        async def main(self):
            await super().main()
            self.decide("other" if self.id == "b" else self.id)

    result = both(Fickle)
    assert not result.ok
    assert (
        result.invariants["outputs_are_final"].message == """'b' decided "b", and then "other\""""
    )


def test_rounds_do_not_mix_when_messages_overtake():
    class Rounds(Peer):
        async def main(self):
            for number in range(30):
                self.send(self.neighbour_ids, Count(number))
                got = await self.collect(Count, self.neighbour_ids, where=self.of_round(number))
                assert {count.number for count in got.values()} == {number}
            self.decide(True)

        def of_round(self, number):
            return lambda count: count.number == number

    class Careless(Rounds):
        def of_round(self, number):
            return None

    assert both(Rounds, jitter=0.05).ok
    with pytest.raises(ProtocolError, match="AssertionError"):
        run(LINE, Careless, jitter=0.05)


def deciding(value):
    class Constant(Peer):
        async def main(self):
            self.decide(value)

    return Constant


def test_an_output_is_as_json_gives_it_back():
    value = {"set": {3, 1, 2}, "pair": (1, None), "numpy": np.arange(2), "big": 2**70, "x": 0.1}
    expected = {"set": [1, 2, 3], "pair": [1, None], "numpy": [0, 1], "big": 2**70, "x": 0.1}
    assert both(deciding(value)).outputs["a"] == expected


@pytest.mark.parametrize("value", [math.inf, [{"x": math.nan}], np.array([math.inf]), object()])
def test_what_json_cannot_hold_is_refused(value):
    with pytest.raises(ProtocolError, match="an output must be a value that JSON can hold"):
        run(LINE, deciding(value))


def test_mistakes_get_a_clear_error():
    class Finisher(Peer):
        rooted = True

        async def main(self):
            self.finish()

    with pytest.raises(ProtocolError, match="give its output with `decide`"):
        run(LINE, Finisher)
    with pytest.raises(ProtocolError, match="does not define `async def main"):
        run(LINE, type("Empty", (Peer,), {}))
    with pytest.raises(InputError, match="--stream needs a tree"):
        run(LINE, Names, stream=True)
    with pytest.raises(TypeError, match="async def"):
        type("Plain", (Peer,), {"main": lambda self: None})
    with pytest.raises(TypeError, match="tolerates must be a tuple"):
        type("Bold", (Peer,), {"tolerates": ("crashes",)})
