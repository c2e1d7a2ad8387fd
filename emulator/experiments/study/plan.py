"""Expand a study into its trials, and refuse a bad one before anything runs."""

import hashlib
import itertools
import math
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import msgspec
from msgspec.structs import replace

from emulator.errors import InputError, unknown
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.rows import OPTION, Contestant, Order, Trial
from emulator.experiments.study.setting import CONDITIONS, FIELDS, WORLD, Setting
from emulator.experiments.study.sources import Source, installed_digest, snapshot, unpacked
from emulator.experiments.study.spec import Grid, Scalar, Study, listed
from emulator.network.protocols import load_protocol
from emulator.oracle.objectives import find_objective

MOST_TRIALS = 1_000_000

_KEYS = ("protocols", "algorithms", "objective", *(name for name in FIELDS if name != "files"))
_SETTING_TYPES = {field.name: field.type for field in msgspec.structs.fields(Setting)}
_ALGORITHM_OPTIONS = {"max_hops": int, "max_delay": float, "iterations": int, "solver": str}


@dataclass(frozen=True)
class Plan:
    """The trials of a study.

    Attributes:
        cells: The trials of the first seed. Every other seed repeats them.
        sources: The users' protocols, by name.
    """

    cells: list[Trial]
    seeds: range
    sources: dict[str, Source]

    def trials(self) -> list[Trial]:
        """In the order of the tables."""
        return [replace(cell, seed=seed) for cell in self.cells for seed in self.seeds]

    def order(self, trial: Trial) -> Order:
        return Order(trial, self.sources.get(trial.contestant.name))

    @property
    def digest(self) -> str:
        """Equal for studies that ask this code for the same runs, however they are written."""
        cells = sorted(map(msgspec.json.encode, self.cells))
        asked = repr((*this_origin(), cells, len(self.seeds)))
        return hashlib.sha256(asked.encode()).hexdigest()[:16]


def make_plan(study: Study) -> Plan:
    """Raises `InputError` for a bad grid, and `ProtocolError` for a file that fails to import."""
    cells: dict[Trial, None] = {}
    sources: dict[str, Source] = {}
    for part in study.parts or [{}]:
        axes = _axes(study.grid | part)
        if math.prod(len(values) or 1 for values in axes.values()) * study.seeds > MOST_TRIALS:
            raise InputError(f"the study has more than {MOST_TRIALS:,} runs; split it")
        contestants = _contestants(axes, sources)
        for setting in _settings(axes):
            cells |= dict.fromkeys(_trial(study, who, setting) for who in contestants)
    sizes = {cell.setting.nodes for cell in cells if cell.contestant.kind == "protocol"}
    if study.complexity and len(sizes) < 2:
        raise InputError("the complexity report needs a protocol and at least two sizes")
    if study.oracle and not sizes:
        raise InputError("the oracle judges protocols only; add the algorithm `optimal` instead")
    return Plan(list(cells), range(study.first_seed, study.first_seed + study.seeds), sources)


def _trial(study: Study, who: Contestant, setting: Setting) -> Trial:
    """Leave out what cannot affect the run, so that it is not made twice."""
    central = who.kind == "algorithm"
    searches = (central or study.oracle) and math.isfinite(study.time_limit)
    return Trial(
        contestant=who,
        setting=setting.without_conditions() if central else setting,
        seed=study.first_seed,
        oracle=study.oracle and not central,
        time_limit=float(study.time_limit) if searches else None,
    )


def _axes(grid: Grid) -> dict[str, list[Any]]:
    axes = {name: listed(values) for name, values in grid.items()}
    for name, values in axes.items():
        if name not in _KEYS and not name.startswith(OPTION):
            raise InputError(unknown("setting", name, _KEYS))
        if not values and name not in ("protocols", "algorithms"):
            raise InputError(f"{name} has no values")
    if not (axes.get("protocols") or axes.get("algorithms")):
        raise InputError("the study has no contestants: give protocols or algorithms")
    if not axes.get("protocols") and (faults := [name for name in CONDITIONS if name in axes]):
        raise InputError(f"{faults[0]} affects protocols only, and this grid has none")
    if "max_delay" in axes and "options.max_delay" in axes:
        raise InputError("give max_delay as a setting or as an option, not both")
    return axes


def _combinations(axes: dict[str, list[Any]]) -> Iterator[dict[str, Any]]:
    for values in itertools.product(*axes.values()):
        yield dict(zip(axes, values, strict=True))


def _typed(name: str, value: Any, kind: Any) -> Any:
    """Read a value from a file or a flag. "none" leaves an optional setting out."""
    try:
        return msgspec.convert(None if value == "none" else value, kind, strict=False)
    except msgspec.ValidationError as error:
        expected = str(error).partition(", got")[0].replace("null", "none").lower()
        raise InputError(f"{name} is {value!r}: {expected}") from None


def _value(name: str, value: Any) -> Any:
    """`World` reads the text of its own flags. For some of them, "none" is a choice."""
    if name not in WORLD or _SETTING_TYPES[name] is bool:
        return _typed(name, value, _SETTING_TYPES[name])
    if not isinstance(value, Scalar):
        raise InputError(f"{name} is {value!r}, but must be written as for its flag")
    return getattr(Setting(), name) if value == "none" and name != "mac" else value


def _settings(axes: dict[str, list[Any]]) -> Iterator[Setting]:
    """A setting that needs another is left out at the points that lack it, if some have it. So a
    grid can put the ideal channel beside several antennas."""
    given = {name: [_value(name, value) for value in axes[name]] for name in FIELDS if name in axes}
    settings = list(_points(given))
    used = {name for setting in settings for name in setting.given().keys() - setting.needs()}
    for setting in settings:
        setting = setting.without(*used.intersection(setting.needs()))
        setting.check()
        yield setting.with_files()


def _points(given: dict[str, list[Any]]) -> Iterator[Setting]:
    for point in _combinations(given):
        switched = point.get("sectors") is not None
        setting = replace(Setting(p_min=0.0) if switched else Setting(), **point)
        if idle := [name for name in setting.idle if name in point]:
            cause = f"with{'' if switched else 'out'} sectors"
            if idle[0] not in replace(setting, preset=None).idle:
                cause = "with a preset"
            elif idle[0] not in replace(setting, range=None).idle:
                cause = "with a range, which sets it"
            raise InputError(f"{idle[0]} means nothing {cause}")
        yield setting


def _contestants(axes: dict[str, list[Any]], sources: dict[str, Source]) -> list[Contestant]:
    """Each protocol and algorithm, with every combination of the options that it takes."""
    options = {k.removeprefix(OPTION): v for k, v in sorted(axes.items()) if k.startswith(OPTION)}
    found: list[Contestant] = []
    for name in axes.get("protocols", ()):
        spec = name if isinstance(name, type) else _typed("a protocol", name, str)
        found += _protocol(spec, options, sources)
    for objective in axes.get("objective", ["lifetime"]):
        for name in axes.get("algorithms", ()):
            pair = _typed("an algorithm", name, str), _typed("objective", objective, str)
            found += _algorithm(*pair, options)
    if "objective" in axes and not axes.get("algorithms"):
        raise InputError("objective is for central algorithms; a protocol has its own")
    taken = {name for who in found for name, _ in who.options}
    if unused := [name for name in options if name not in taken]:
        raise InputError(f"no contestant takes the option {unused[0]!r}")
    return found


def _protocol(
    spec: Any, options: dict[str, list[Any]], sources: dict[str, Source]
) -> Iterator[Contestant]:
    source = snapshot(spec)
    if source and sources.setdefault(source.name, source).digest != source.digest:
        raise InputError(f"two different protocols are called {source.name}; rename one")
    with unpacked(source) if source else nullcontext(spec) as path:
        known = load_protocol(path).options
        own = {name: values for name, values in options.items() if name in known}
        agents = [load_protocol(path, chosen) for chosen in _combinations(own)]
    for agent in agents:
        yield Contestant(
            kind="protocol",
            name=source.name if source else spec,
            objective=agent.objective,
            options=tuple((name, _option(name, agent.options[name], Scalar)) for name in own),
            digest=source.digest if source else installed_digest(agent),
        )


def _algorithm(name: str, objective: str, options: dict[str, list[Any]]) -> Iterator[Contestant]:
    known = find_objective(objective).algorithm(name).options
    own = {
        option: [_option(option, value, kind) for value in options[option]]
        for option, kind in sorted(_ALGORITHM_OPTIONS.items())
        if option in known and option in options
    }
    for chosen in _combinations(own):
        yield Contestant(
            kind="algorithm", name=name, objective=objective, options=tuple(chosen.items())
        )


def _option(name: str, value: Any, kind: Any) -> Any:
    """A row must read back as it was written, and JSON has no infinity."""
    if kind is not Scalar or not isinstance(value, str):
        value = _typed(f"the option {name}", value, kind)
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"the option {name} is {value}, but must be finite")
    return value
