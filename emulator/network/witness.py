"""Holds a run against what the protocol's author claims of it. See `nodes.observer`.

The claims are tried when an instant is over, not after each note. So they never see a node halfway
through a handler, and the order of simultaneous notes, which differs by transport, cannot matter.
"""

import math
import numbers
import traceback
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from msgspec.structs import replace

from emulator.errors import InputError, ProtocolError
from emulator.network.blame import own_traceback
from emulator.network.job import Job
from emulator.network.journal import Journal
from emulator.result import Breach, Findings
from emulator.scenario.graph import as_networkx
from emulator.scenario.motion import nodes_at
from emulator.scenario.world import World
from nodes.observer import Observer, Role, roles


class Witness:
    """Runs one observer. It is told of each change just before the journal takes it in."""

    def __init__(self, observer: type[Observer], job: Job, journal: Journal) -> None:
        if not __debug__:
            raise InputError("invariants cannot be checked under `python -O`, which drops `assert`")
        self._sight = _Sight(job, journal)
        self._roles = roles(observer)
        self._changed: set[str] = set()
        self._error: ProtocolError | None = None
        self._found = Findings(
            invariants=dict.fromkeys(self._named("always")),
            sometimes=dict.fromkeys(self._named("sometimes"), False),
        )
        self._observer = self._guarded("__init__", lambda _: observer(self._sight))
        self._guarded("setup", lambda _: self._observer.setup())
        journal.before_change = self._before_change

    def _before_change(self, time: float, node: str) -> None:
        if time > self._sight.now:
            self._close_instant()
            self._sight.now = time
        self._changed.add(node)

    def conclude(self, time: float, finished: bool) -> Findings:
        """Raises `ProtocolError` if the observer has raised anything but a failed `assert`."""
        self._close_instant()
        self._sight.look(time, ())
        if finished:
            for name in self._named("at_end"):
                self._found.invariants[name] = self._guarded(name, self._breach)
            for name in self._named("metric"):
                self._found.metrics[name] = self._guarded(name, self._measure)
        if self._error:
            raise self._error
        return self._found

    def _close_instant(self) -> None:
        if not self._changed:
            return
        self._sight.look(self._sight.now, tuple(sorted(self._changed)))
        self._changed.clear()
        invariants, sometimes = self._found.invariants, self._found.sometimes
        for name, breach in invariants.items():
            invariants[name] = breach or self._guarded(name, self._breach)
        for name, seen in sometimes.items():
            sometimes[name] = seen or self._guarded(name, self._happens)

    def _named(self, role: Role) -> list[str]:
        return [name for name, own in self._roles.items() if own == role]

    def _guarded(self, name: str, call: Callable[[str], Any]) -> Any:
        """An error waits for the end, since an agent may be on the stack and could catch it."""
        try:
            return None if self._error else call(name)
        except (Exception, SystemExit) as error:
            when = f"at virtual time {self._sight.now:.6f} s"
            self._error = ProtocolError(
                f"the observer's `{name}` raised {when}\n{own_traceback(error)}"
            )
            self._error.__cause__ = error
            return None

    def _breach(self, name: str) -> Breach | None:
        try:
            answer = getattr(self._observer, name)()
        except AssertionError as error:
            line = traceback.extract_tb(error.__traceback__)[-1].line
            return Breach(self._sight.now, str(error) or line or "an assert failed")
        if answer is None or _truth(answer, "an invariant must assert, or"):
            return None
        return Breach(self._sight.now, "it returned False")

    def _happens(self, name: str) -> bool:
        return _truth(getattr(self._observer, name)(), "a method marked @sometimes must")

    def _measure(self, name: str) -> float | None:
        value = getattr(self._observer, name)()
        if isinstance(value, numbers.Integral | np.bool_):
            return int(value)
        if value is not None and not isinstance(value, numbers.Real):
            raise TypeError(f"a metric must return a number or None, not a {type(value).__name__}")
        return float(value) if value is not None and math.isfinite(value) else None


def _truth(answer: object, who: str) -> bool:
    """Anything else, such as a complaint in a string, could pass for True by mistake."""
    if not isinstance(answer, bool | np.bool_):
        raise TypeError(f"{who} return True or False, not {answer!r:.60}")
    return bool(answer)


class _Sight:
    """Read-only copies of what the journal holds, made when they are asked for."""

    def __init__(self, job: Job, journal: Journal) -> None:
        self._scenario, self._seed, self._journal = job.scenario, job.seed, journal
        self.source = job.scenario.source
        self.options: Mapping[str, Any] = _read_only(dict(job.agent.options))
        self.now = 0.0
        self.changed: tuple[str, ...] = ()
        self._outputs: dict[str, Any] = {}
        self._revealed: dict[str, dict[str, Any]] = {}
        self._graph: tuple[float, Any] | None = None

    def look(self, time: float, changed: tuple[str, ...]) -> None:
        self.now, self.changed, journal = time, changed, self._journal
        for id in changed:
            if id in journal.outputs:
                self._outputs[id] = _read_only(journal.outputs[id])
            else:
                self._outputs.pop(id, None)
            facts = journal.revealed.get(id, {})
            for name, values in self._revealed.items():
                if name not in facts:
                    values.pop(id, None)
            for name, value in facts.items():
                self._revealed.setdefault(name, {})[id] = _read_only(value)

    def outputs(self) -> Mapping[str, Any]:
        return MappingProxyType(self._outputs)

    def revealed(self, name: str) -> Mapping[str, Any]:
        return MappingProxyType(self._revealed.get(name, {}))

    def parents(self) -> Mapping[str, str]:
        links = sorted(self._journal.links.items())
        return {id: own.parent for id, own in links if own.parent is not None}

    def down(self) -> frozenset[str]:
        return frozenset(self._journal.down)

    def graph(self) -> Any:
        import networkx

        scenario, world, links = self._scenario, self._scenario.world, None
        time = self.now if world.mobility else 0.0
        if not self._graph or self._graph[0] != time:
            if world.mobility:
                nodes = nodes_at(scenario.nodes, world, self._seed, time)
                scenario = replace(scenario, nodes=nodes, world=World())
            if world.is_physical:
                from emulator.network.physical.survey import Survey

                links = Survey(scenario, world, self._seed).usable
            self._graph = time, networkx.freeze(as_networkx(scenario, links))
        return self._graph[1]


def _read_only(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_read_only, value))
    if isinstance(value, dict):
        return MappingProxyType({key: _read_only(item) for key, item in value.items()})
    return value
