"""What users do by mistake, and what they are told."""

import dataclasses

import numpy
import pytest
from msgspec.structs import replace

from emulator import (
    Crash,
    Faults,
    InputError,
    Partition,
    ProtocolError,
    check,
    generate,
    run,
    solve,
)
from nodes import MBLM, GrowthRule, Message, TreeAgent, on, serves
from tests.command import beamcast
from tests.networks import network

NETWORK = generate(8, seed=3)
PAIR = network([(0, 0), (1, 0)])


class Ping(Message):
    phase: object = None


def text_of(result):
    return replace(result, timing={}).to_json()


def test_numpy_numbers_and_empty_lists_change_nothing():
    assert generate(numpy.int64(8), seed=numpy.int64(3)) == NETWORK
    plain = run(NETWORK, "regrow", seed=1, faults=Faults(jitter=0.5), options={"effort": 2.0})
    faults = Faults(jitter=numpy.float64(0.5), crashes=[], links=[], partitions=[])
    options = {"effort": numpy.int64(2)}
    odd = run(NETWORK, "regrow", seed=numpy.int64(1), faults=faults, options=options)
    assert text_of(odd) == text_of(plain)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: run(NETWORK, seed=1.0), "whole number"),
        (lambda: generate(seed=None), "whole number"),
        (lambda: solve("file.json"), "`load` reads a file"),
        (lambda: run(NETWORK, faults={"loss": 0.1}), "must be a Faults"),
        (lambda: Faults(crashes=[("n1", 0.02)]), "must be a Crash"),
        (lambda: run(NETWORK, "regrow", options={"effort": "nan"}), "finite"),
    ],
)
def test_a_wrong_argument_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_fault_that_comes_too_late_is_noted():
    faults = Faults(crashes=[Crash("n1", 9)], partitions=[Partition("n1", 8)])
    notes = run(NETWORK, faults=faults, oracle=False).notes
    assert [note.partition(" never")[0] for note in notes] == [
        "The crash of 'n1' at 9 s",
        "The partition at 8 s",
    ]


def test_a_tree_over_all_survivors_gets_a_ratio():
    result = run(NETWORK, faults=Faults(crashes=[Crash("n1", 0.02)]))
    assert result.unreached == ["n1"]
    best = solve(NETWORK.without({"n1"}))
    assert result.oracle.ratio == pytest.approx(result.lifetime / best.lifetime)


def test_a_tiny_position_error_costs_few_extra_transmissions():
    exact, unsure = (
        run(generate(20), faults=faults, oracle=False).messages.by_type["Joined"].transmissions
        for faults in (Faults(duplicate=1e-9), Faults(position_error=1e-6))
    )
    assert unsure < 1.2 * exact


@pytest.mark.parametrize("command", [["run"], ["compare"], ["check", "--cases", 2]])
def test_a_protocols_prints_stay_out_of_the_json(tmp_path, command):
    file = tmp_path / "chatty.py"
    file.write_text(
        "from nodes import MBLM\nprint('hello')\nclass Chatty(MBLM):\n"
        "    def setup(self):\n        super().setup()\n        print('hello')\n"
    )
    (tmp_path / "net.txt").write_text("0 0\n1 1\n")
    subject = [file] if command[0] == "check" else [tmp_path / "net.txt", "--protocol", file]
    outcome = beamcast(*command, *subject, "--json")
    assert outcome.json["format"] == 1
    assert "hello" in outcome.err


def test_natural_names_and_numpy_details_are_free_to_use():
    class Plain(MBLM):
        async def build(self):
            self.start = self.stop = True
            self.details["mean"] = numpy.mean([1, 2])
            self.broadcast(Ping(phase=1))
            await super().build()

    result = run(PAIR, Plain, oracle=False)
    assert '"mean": 1.5' in result.to_json()
    assert "Ping" in result.messages.by_phase["construction"].by_type


@dataclasses.dataclass(eq=False)
class Box:
    things: tuple


@pytest.mark.parametrize(
    ("act", "cause"),
    [
        (lambda agent: agent.broadcast(Ping((1, Box(())))), "cannot be sent"),
        (lambda agent: agent.details.update(me=agent), "JSON-ready"),
        (lambda agent: agent.adopt("nobody"), "'nobody' is not a neighbour"),
    ],
)
def test_a_mistake_at_run_time_is_explained(act, cause):
    class Mistaken(TreeAgent):
        async def build(self):
            act(self)

    with pytest.raises(ProtocolError, match=cause):
        run(PAIR, Mistaken, oracle=False)


def handler():
    return on(Ping)(lambda self, message, sender: None)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda: {"build": lambda self: None}, "async def"),
        (lambda: {"heard": on(lambda self, message, sender: None)}, "@on"),
        (lambda: {"one": handler(), "two": handler()}, "two methods for Ping"),
        (lambda: {"heard": on(Ping)(lambda self, message: None)}, "self, message, sender"),
        (lambda: {"asked": serves(Ping)(lambda self, request, sender: None)}, "self, request"),
    ],
)
def test_a_mistake_in_the_class_is_explained(body, cause):
    with pytest.raises(TypeError, match=cause):
        type("Mistaken", (TreeAgent,), body())


def test_a_rule_that_was_not_called_is_explained():
    with pytest.raises(TypeError, match=r"write `rule = GrowthRule\(\)`"):
        type("Mistaken", (MBLM,), {"rule": GrowthRule})


def test_a_deadlock_says_who_waits_at_which_line():
    class Waiting(TreeAgent):
        async def build(self):
            if self.is_source:
                await self.collect(Ping, "b")

    first, second = run(PAIR, Waiting, oracle=False).notes
    assert first.startswith("Waiting at test_mistakes.py:")
    assert first.endswith("""`await self.collect(Ping, "b")`: 'a'""")
    assert second == "Waiting for a request, having built their part: 'b'"


def test_check_tells_state_kept_between_runs_from_a_bug(tmp_path):
    (tmp_path / "leaky.py").write_text(
        "from nodes import MBLM\nclass Leaky(MBLM):\n    seen = set()\n"
        "    async def build(self):\n        assert self.id not in self.seen\n"
        "        self.seen.add(self.id)\n        await super().build()\n"
    )
    failure = check(tmp_path / "leaky.py", cases=2, most_nodes=2).failure
    assert failure.property == "determinism"
    assert "class attribute" in failure.complaint
