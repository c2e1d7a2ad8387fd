"""The fault schedules: what goes wrong in a case, and in what kind of world."""

from collections.abc import Callable
from random import Random
from typing import Any, NamedTuple

from msgspec.structs import replace

from emulator.scenario.faults import Crash, Faults, Freeze, LinkLoss, Partition
from emulator.scenario.model import Scenario

Settings = dict[str, Any]
"""Fields of `Faults` and of `World`."""

_KEEP_TRYING = 0.6
"""Shorter than the default, since a source with a destination out of range uses it all."""


class Schedule(NamedTuple):
    """A kind of case.

    Attributes:
        draw: The settings of one case, from its node ids with the source's first.
        needs: What a protocol has to cope with, beyond what the link layer hides: "stream", or one
            of `nodes.peer.FAULTS`.
        timed: Whether the times of its faults are shares of the undisturbed run's length.
        scale: The size of its networks, as a share of the others'.
    """

    draw: Callable[[list[str], Random], Settings]
    needs: str | None = None
    timed: bool = False
    scale: float = 1.0


def _crash(ids: list[str], rng: Random, restart: bool = False) -> Settings:
    at = rng.random()
    back = at + rng.choice([0.01, 0.3, 3]) * rng.random() + 1e-6 if restart else None
    return {"crashes": (Crash(rng.choice(ids), at, back),), "loss": rng.choice([0, 0.1])}


def _partition(ids: list[str], rng: Random) -> Settings:
    side, at = rng.sample(ids, rng.randint(1, max(1, len(ids) // 2))), rng.random()
    heal = rng.choice([None, at + 0.2, at + 2, at + 6])
    return {"partitions": (Partition(tuple(side), at, heal),)}


def _bad_links(ids: list[str], rng: Random) -> Settings:
    pairs = {(rng.choice(ids), rng.choice(ids)): rng.choice([0.5, 0.9, 1.0]) for _ in ids}
    return {"links": tuple(LinkLoss(a, b, loss) for (a, b), loss in pairs.items() if a != b)}


def _stagger(ids: list[str], rng: Random) -> Settings:
    return {"stagger": rng.choice([0.005, 0.02, 0.1]), "keep_trying": _KEEP_TRYING}


def _drift(ids: list[str], rng: Random) -> Settings:
    return {"drift": rng.choice([1e-4, 0.01, 0.1]), "jitter": rng.choice([0, 0.002])}


def _freeze(ids: list[str], rng: Random) -> Settings:
    at = rng.random()
    freeze = Freeze(rng.choice(ids), at, at + rng.choice([0.05, 0.5, 5]) * rng.random() + 1e-6)
    return {"freezes": (freeze,), "keep_trying": _KEEP_TRYING}


def _motion(ids: list[str], rng: Random) -> Settings:
    return {
        "mobility": rng.choice(["waypoint", "gauss-markov"]),
        "node_speed": rng.choice([(0.01, 0.05), (0.1, 0.5)]),
        "keep_trying": _KEEP_TRYING / 4,
    }


def short_stream(rng: Random) -> Settings:
    """Two seconds, with a bitrate at which the smallest battery outlasts discovery."""
    rebuild_every = rng.choice([None, 0.6, 0.6, 0.9])
    return {"stream": True, "until": 2.0, "rebuild_every": rebuild_every, "bitrate": 1e7}


def _stream(ids: list[str], rng: Random) -> Settings:
    if rng.random() < 0.3:
        return {"stream": True, "bitrate": 1e7, "free_control": rng.random() < 0.3}
    return short_stream(rng) | {"jitter": rng.choice([0, 0.002])}


def _stream_with_faults(ids: list[str], rng: Random) -> Settings:
    """Times are in seconds here, and fall into the first construction or the stream."""
    stream = short_stream(rng) | {"keep_trying": _KEEP_TRYING / 4}
    draws = [_crash, lambda ids, rng: _crash(ids, rng, True), _freeze, _partition, _stagger, _drift]
    return rng.choice(draws)(ids, rng) | stream


SCHEDULES = {
    "perfect": Schedule(lambda ids, rng: {}),
    "jitter": Schedule(lambda ids, rng: {"jitter": rng.choice([0.001, 0.02])}),
    "reordering": Schedule(lambda ids, rng: {"reorder": 0.3}),
    "loss": Schedule(lambda ids, rng: {"loss": 0.2, "duplicate": 0.05, "reorder": 0.1}),
    "bad-links": Schedule(_bad_links, "link"),
    "crash": Schedule(lambda ids, rng: _crash(ids[1:] or ids, rng), "crash", timed=True),
    "restart": Schedule(lambda ids, rng: _crash(ids, rng, restart=True), "restart", timed=True),
    "source-crash": Schedule(lambda ids, rng: _crash(ids[:1], rng), "crash", timed=True),
    "partition": Schedule(_partition, "partition", timed=True),
    "position-error": Schedule(
        lambda ids, rng: {"position_error": rng.choice([0.02, 0.2])}, "position-error"
    ),
    "collisions": Schedule(lambda ids, rng: {"collisions": True}),
    "stagger": Schedule(_stagger, scale=0.6),
    "drift": Schedule(_drift, scale=0.6),
    "freeze": Schedule(_freeze, "freeze", timed=True, scale=0.6),
    "motion": Schedule(_motion, "mobility", scale=0.5),
    "stream": Schedule(_stream, "stream", scale=0.5),
    "stream-faults": Schedule(_stream_with_faults, "stream", scale=0.4),
    "stream-motion": Schedule(
        lambda ids, rng: short_stream(rng) | _motion(ids, rng), "stream", scale=0.4
    ),
}


def calm(scenario: Scenario) -> Scenario:
    """The scenario with the link layer on, and nothing that breaks at a set time."""
    never = Crash(scenario.source, 1e6)
    faults = replace(scenario.faults, crashes=(never,), partitions=(), freezes=())
    return replace(scenario, faults=faults)


def stretched(faults: Faults, length: float) -> Faults:
    """The faults with all their times multiplied by `length`."""

    def scale(time: float | None) -> float | None:
        return None if time is None else time * length

    return replace(
        faults,
        crashes=tuple(Crash(c.node, c.at * length, scale(c.restart)) for c in faults.crashes),
        partitions=tuple(
            Partition(p.nodes, p.at * length, scale(p.heal)) for p in faults.partitions
        ),
        freezes=tuple(Freeze(f.node, f.at * length, f.resume * length) for f in faults.freezes),
    )
