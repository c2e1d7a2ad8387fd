"""Watch a run for changes to shared variables, and find out whether they mattered."""

import asyncio
import importlib
import io
import sys
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from inspect import getgeneratorlocals, getgeneratorstate, isgenerator
from typing import Any

from msgspec.structs import replace

from emulator.errors import ProtocolError
from emulator.network.isolation.frozen import Frozen
from emulator.network.isolation.outside import calls_outside, peepholes
from emulator.network.isolation.private import copies
from emulator.network.isolation.survey import Survey
from emulator.network.isolation.variables import MISSING, Value, Variable, random_states
from emulator.network.job import Factory
from emulator.result import Leak, LeakKind
from nodes.agent import Agent
from nodes.antenna.radio import Beam
from nodes.discovery import Beacon
from nodes.messages import Frame
from nodes.physical.link import Sounding
from nodes.port import Port

UNTESTED = "Locality was not tested"
"""How each of an audit's notes begins."""

_SMALL, _LARGE = 2000, 100_000
"""Bytes. Only a small value is compared in mid-run, and a large one copied only if it changed."""
_MOST_NAMED = 8
"""Variables to try one by one, each at the cost of a run."""
_WRITING = {"open", "write_text", "write_bytes", "savetxt", "to_csv"}

_LEFT_BEHIND: OrderedDict[Variable, tuple[object, Value]] = OrderedDict()
"""For the variables that recent runs changed: a copy from before the first, and what the last left.
A second run may write what is there already, and must not pass for one that changes nothing."""
_MOST_REMEMBERED = 64


def _progress(generator: Any) -> bytes:
    return Frozen((getgeneratorstate(generator), dict(getgeneratorlocals(generator)))).data


class Audit:
    """Of one run, which takes place inside `watching` and gets its agents from `create`.

    Attributes:
        notes: What it could not find out.
    """

    def __init__(self, protocol: type[Agent]) -> None:
        self._protocol = protocol
        self.notes: list[str] = []
        try:
            survey = Survey(protocol)
        except Exception as error:  # Any object can be in a variable, and can object to a look.
            self.notes.append(f"{UNTESTED}: reading a variable raised {error!r}.")
            survey = Survey(Agent)
        self._survey = survey
        if "random" in survey.names and "numpy" in sys.modules:
            importlib.import_module("numpy.random")  # NumPy would load it only on first use.
        self._random_states = random_states()
        self._generators = {
            thing: _progress(thing) for thing in survey.reached.values() if isgenerator(thing)
        }
        self._before = survey.values | {
            variable: Value(variable) for variable in self._random_states
        }
        mutable = {variable: v.object for variable, v in self._before.items() if v.mutable}
        self._copied, self._copy = list(mutable), Frozen(list(mutable.values()))
        self._inherited = {
            variable: first
            for variable, (first, last) in _LEFT_BEHIND.copy().items()
            if variable in survey.values and last.equals(variable.get())
        }
        self._changed = dict.fromkeys(self._inherited)
        self._often = self._changeable(_SMALL)
        self._first: dict[Variable, Any] = {}
        self._calls: dict[LeakKind, Leak] = {}
        self._loop: dict[str, object] = {}
        self._loop_began_with: set[str] = set()
        self._boots = self._sent = 0
        self._next_look = 1

    @contextmanager
    def watching(self) -> Iterator[None]:
        try:
            with calls_outside(self._survey) as self._calls:
                yield
        finally:
            self.remember()

    def is_current(self) -> bool:
        """Whether every variable still holds what the survey found."""
        self._look(self._before)
        return not self._changed

    def remember(self) -> None:
        """Note what the run has left in the variables, for the audits of later runs."""
        self._look(self._before)
        for variable in [one for one in self._changed if one not in self._random_states]:
            _LEFT_BEHIND[variable] = self._initial(variable), Value(variable)
            _LEFT_BEHIND.move_to_end(variable)
        while len(_LEFT_BEHIND) > _MOST_REMEMBERED:
            _LEFT_BEHIND.popitem(last=False)

    def create(self, port: Port) -> Agent:
        """A variable may be back as it was by the end, so look now and then, ever more seldom."""

        def transmit(beam: Beam, frame: Frame) -> None:
            if type(frame.message) not in (Beacon, Sounding):
                self._sent += 1
                if self._sent >= self._next_look:
                    self._next_look *= 2
                    self._look(self._often)
            port.transmit(beam, frame)

        self._boots += 1
        if self._boots == 1:
            self._loop = vars(asyncio.get_running_loop())
            self._loop_began_with = set(self._loop)
        elif self._boots == 2:
            self._look([*self._often, *self._random_states])
        return self._protocol(replace(port, transmit=transmit))

    def leaks(
        self, outcome: object, again: Callable[[Factory], object], *, thorough: bool, alone: bool
    ) -> list[Leak]:
        """What the agents used besides their ports.

        Args:
            outcome: That of the run, and `again` repeats it for another.
            thorough: Also separate the variables that were not seen to change.
            alone: Whether only the agents can have drawn from the global generators.
        """
        drawn = [variable for variable in self._random_states if variable in self._changed]
        if drawn and (alone or drawn != self._random_states[:1]):
            self._calls.setdefault("global-random", Leak("global-random", drawn[-1].label))
        suspects = [variable for variable in self._changed if thorough or variable not in drawn]
        if suspects and not thorough and self._writes_files():
            self.notes.append(
                f"{UNTESTED}: the protocol changed {suspects[0].label}, but it may also write files"
                " and so was not run again. `check` tests it."
            )
            suspects = []
        if thorough:
            suspects = list(dict.fromkeys([*suspects, *self._changeable(_LARGE)]))
        shared = self._that_matter(suspects, drawn, outcome, again) if suspects else []
        added = sorted(self._loop.keys() - self._loop_began_with & self._survey.names)
        shared += [f"the event loop's attribute `{name}`" for name in added]
        shared += [
            f"the generator `{generator.__name__}`"  # It cannot be copied for an experiment.
            for generator, before in self._generators.items()
            if _progress(generator) != before
        ]
        shared += peepholes(self._survey)
        return [*(Leak("shared-state", label) for label in shared), *self._calls.values()]

    def _look(self, variables: Iterable[Variable]) -> None:
        for variable in variables:
            if variable not in self._changed and not self._before[variable].equals(variable.get()):
                self._changed[variable] = None
        self._changed |= dict.fromkeys(self._survey.newcomers())

    def _initial(self, variable: Variable) -> object:
        """What it held before any run. Copies are made together, so that aliases stay aliases."""
        if not self._first:
            self._first = {variable: value.object for variable, value in self._before.items()}
            with suppress(Exception):  # Some classes can be pickled, but not unpickled.
                self._first |= zip(self._copied, self._copy.thaw(), strict=True)
            self._first |= self._inherited
        return self._first.get(variable, MISSING)

    def _changeable(self, most_bytes: int) -> list[Variable]:
        """Those that hold something mutable, or that the code may assign to."""
        return [
            variable
            for variable, value in self._survey.values.items()
            if (value.mutable or variable.key[1] in self._survey.stored)
            and not (value.frozen and len(value.frozen.data) > most_bytes)
        ]

    def _writes_files(self) -> bool:
        survey = self._survey
        files = (thing for thing in survey.reached.values() if isinstance(thing, io.IOBase))
        return bool(_WRITING & (survey.names - survey.stored) or any(files))

    def _that_matter(
        self,
        suspects: list[Variable],
        drawn: list[Variable],
        outcome: object,
        again: Callable[[Factory], object],
    ) -> list[str]:
        variables = list(dict.fromkeys([*suspects, *drawn]))
        initial = Frozen([self._initial(variable) for variable in variables])
        try:
            initial.thaw()
        except Exception as error:
            self.notes.append(f"{UNTESTED}: a variable cannot be copied ({error!r}).")
            return []

        def with_private(private: Collection[Variable]) -> object:
            with (
                copies(self._protocol, variables, initial, private) as create,
                redirect_stdout(io.StringIO()),
                redirect_stderr(io.StringIO()),
            ):
                try:
                    return again(create)
                except ProtocolError as error:
                    return str(error)

        if (apart := with_private(suspects)) == outcome:
            return []
        together = with_private(())
        if together != outcome and together != with_private(()):
            return []  # No two runs agree, so the experiment shows nothing.
        if together == apart:
            return [f"{variable.label}, as an earlier run left it" for variable in self._inherited]
        named = suspects
        if len(suspects) > 1:
            named = [one for one in suspects[:_MOST_NAMED] if with_private([one]) != together]
        return [one.label for one in named or [*self._changed] or suspects]


_SPARE: dict[type[Agent], Audit] = {}
_MOST_SPARE = 4


@contextmanager
def unaudited(protocol: type[Agent]) -> Iterator[None]:
    """For a run whose leaks nobody asks for. A later audit has to know what it left behind.

    A survey takes as long as a small run, so one serves for as long as no variable changes.
    """
    audit = _SPARE.pop(protocol, None)
    if not (audit and audit.is_current()):
        audit = Audit(protocol)
    try:
        yield
    finally:
        audit.remember()
        if len(_SPARE) >= _MOST_SPARE:
            _SPARE.clear()
        _SPARE[protocol] = audit
