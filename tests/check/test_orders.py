"""The search over orders: which it reaches, that it keeps the promised delays, and its replay."""

import asyncio
import math
import shlex
from itertools import permutations

import pytest

from benchmarks.planted import BUGS
from emulator import Faults, InputError, Node, Scenario, check, generate, run, save
from emulator.experiments.check.cases import Case, make_case
from emulator.experiments.check.search import exhaust, sampler
from emulator.experiments.check.trial import Subject, attempt
from emulator.network.events import Heard, Sent
from emulator.network.holds import Hold, Replayed, order_json
from emulator.network.settings import link_settings
from nodes import Message, Peer, Radio, on
from tests.command import beamcast

OMNI = Radio(min_beamwidth=360)
PLACES = {"hub": (0, 0), "a": (3, 0), "b": (-3, 0), "c": (0, 3)}
STAR = Scenario(
    nodes=[Node(id, x, y, radio=OMNI) for id, (x, y) in PLACES.items()],
    source="hub",
    destinations=(),
)


class Ping(Message):
    pass


def orders_at_the_hub(holds, senders, **timers):
    """All the sequences in which the hub hears these senders and these timers."""
    seen = set()

    class Listener(Peer):
        async def main(self):
            self.heard = ""
            if self.id in senders:
                self.send("hub", Ping())
            if self.id == "hub":
                for name, delay in timers.items():
                    asyncio.get_running_loop().call_later(delay, self.ping, Ping(), name)
                await asyncio.sleep(self.settings.hop_time)
                seen.add(self.heard)
            self.decide(None)

        @on(Ping)
        def ping(self, ping, sender):
            self.heard += sender

    case = Case("star", "perfect", STAR, 0)
    trial, coverage = exhaust(Subject(Listener, {}), case, math.inf, holds)
    assert not trial.broken
    return seen, coverage.holds


def every_order(letters):
    return {"".join(order) for order in permutations(letters)}


def test_one_hold_moves_one_frame_back():
    assert orders_at_the_hub(0, ["a", "b", "c"]) == ({"abc"}, 0)
    assert orders_at_the_hub(1, ["a", "b", "c"]) == ({"abc", "bac", "bca", "acb"}, 1)


def test_with_enough_holds_every_order_is_tried():
    assert orders_at_the_hub(3, ["a", "b", "c"]) == (every_order("abc"), None)


@pytest.mark.parametrize("timer", [0.001, 0.0015])
def test_a_timer_inside_the_window_takes_every_place(timer):
    assert orders_at_the_hub(2, ["a", "b"], t=timer)[0] == every_order("abt")


def test_only_timers_that_are_tied_change_places():
    assert orders_at_the_hub(2, [], t=0.0015, u=0.0015, v=0.0015)[0] == every_order("tuv")
    assert orders_at_the_hub(2, [], t=0.0015, u=0.0014)[0] == {"ut"}


def test_no_frame_beats_a_timer_that_rings_before_its_window():
    assert orders_at_the_hub(2, ["a", "b"], t=0.0009)[0] == {"tab", "tba"}


@pytest.mark.parametrize(
    "schedule", ["perfect", "jitter", "loss", "stagger", "drift", "motion", "stream-faults"]
)
def test_a_sampled_order_keeps_the_promise_and_replays_exactly(schedule):
    subject, held = Subject("emblm", {}), 0
    for index in range(3):
        case, first, second = make_case(7, index, 5, schedule), [], []
        trial, _ = attempt(subject, case, sampler(case, 0), listeners=[first.append])
        replay, _ = attempt(subject, trial.case, listeners=[second.append])
        assert (first, trial) == (second, replay)
        sent = {event.frame: event.time for event in first if isinstance(event, Sent)}
        delays = [event.time - sent[event.frame] for event in first if isinstance(event, Heard)]
        promise = link_settings(case.scenario).hop_time
        assert all(0.001 - 1e-9 < delay < promise for delay in delays)
        held += len(trial.case.order)
    assert held > 5


def test_a_race_of_two_microseconds_is_found_shrunk_told_and_replayed(tmp_path):
    protocol = BUGS["race-of-2-us"].plant(tmp_path / "narrow.py")
    outcome = beamcast("check", "--protocol", protocol, "--save", tmp_path, "--workers", 1)
    assert outcome.status == 1
    lines = outcome.out.splitlines()
    complaint = lines[1].removeprefix("Broken: validity. ")
    assert "which names the parent" in complaint
    assert "but for 1 held back: Invite" in outcome.out
    assert any("hears" in line and "held back" in line for line in lines)
    (words,) = [shlex.split(line)[1:] for line in lines if line.lstrip().startswith("beamcast run")]
    assert beamcast(*words, "--json", "--no-oracle").json["violations"][0] == complaint
    assert beamcast(*words[:-2], "--no-oracle").status == 0


def test_the_exhaustive_search_finds_it_without_luck(tmp_path):
    protocol = BUGS["race-of-2-us"].plant(tmp_path / "narrow.py")
    failure = check(protocol, cases=1, most_nodes=3, schedules=["jitter"], holds=1).failure
    assert (failure.layout, len(failure.order)) == ("triangle", 1)


def test_an_order_that_does_not_fit_is_noted():
    result = run(
        STAR, "flood", transport=Replayed([Hold("a", "b", "Wave", 1, 0.002)]), oracle=False
    )
    assert "1 of the order's 1 holds had no effect" in result.notes[0]
    with pytest.raises(InputError, match="frames collide"):
        run(STAR, faults=Faults(collisions=True), transport=Replayed([]))


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("{", [], "not an order"),
        ('{"format": 9, "holds": []}', [], "has format 9"),
        (order_json(()), ["--transport", "mqtt"], "--order needs --transport sim"),
    ],
)
def test_a_bad_order_is_explained(tmp_path, text, flags, cause):
    save(generate(3), tmp_path / "net.json")
    (tmp_path / "order.json").write_text(text)
    outcome = beamcast("run", tmp_path / "net.json", "--order", tmp_path / "order.json", *flags)
    assert (outcome.status, cause in outcome.err) == (2, True)
