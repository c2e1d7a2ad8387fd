"""The measures that a table may ask for, so that a wrong name is refused before anything runs."""

from collections.abc import Iterator, Sequence

from emulator.errors import InputError, unknown
from emulator.experiments.study.measure import COUNTERS, OF_A_STREAM, OF_DROPS, OF_THE_CHANNEL
from emulator.experiments.study.rows import Trial
from emulator.oracle.objectives import added_objectives
from nodes.messages import Message, phase_of

USUAL = ("lifetime", "total_power", "interference", "cost", "ratio", "transmissions", "receptions")
"""Those of a table that names none, beside the protocols' metrics."""

OWN = ("details.", "metrics.", "sometimes.")
"""How the measures begin that a contestant names itself."""

_OF_ANY_RUN = (
    *("lifetime", "bottleneck_weight", "total_power", "depth", "seconds"),
    *("destinations", "unreached", "network_seed"),
)
_OF_A_PHASE = (*COUNTERS, "rounds")
_NEEDS = {
    **dict.fromkeys(("interference", "cost"), "--sectors"),
    **dict.fromkeys((*_OF_A_PHASE, "arcs", "virtual_time", "decision_time"), "a protocol"),
    **dict.fromkeys(("proved", "bound"), "an algorithm or --oracle"),
    "ratio": "--oracle",
    "lifetime_hours": "--preset",
    **dict.fromkeys(OF_A_STREAM, "--stream"),
    **dict.fromkeys(OF_THE_CHANNEL, "--channel physical"),
    **dict.fromkeys((*OF_DROPS, "radiated_lifetime"), "a protocol"),
}


def check_measures(names: Sequence[str], cells: Sequence[Trial]) -> None:
    """Refuse an unknown name, and a study in which no run could give any of these measures.

    Only its runs can tell which measures of its own a contestant reports.
    """
    needs = [_need(name, cells) for name in names]
    if names and not {None, *_offered(cells)}.intersection(needs):
        raise InputError(f"the measure {names[0]!r} needs {needs[0]}")


def _need(name: str, cells: Sequence[Trial]) -> str | None:
    phase, _, counter = name.rpartition(".")
    of_any_run = [*_OF_ANY_RUN, *(goal.name for goal in added_objectives())]
    if name in of_any_run or name.startswith(OWN):
        return None
    if name in _NEEDS:
        return _NEEDS[name]
    if phase in ("", "drops"):
        raise InputError(unknown("measure", name, [*of_any_run, *_NEEDS]))
    if counter not in _OF_A_PHASE:
        raise InputError(f"{name}: {unknown('measure of a phase', counter, _OF_A_PHASE)}")
    # A user's protocol may count rounds under any heading, with or without messages.
    is_free = counter == "rounds" and any(cell.contestant.digest for cell in cells)
    if not is_free and phase not in (phases := sorted({"link", *_phases(Message)})):
        raise InputError(f"{name}: {unknown('phase', phase, phases)}")
    return _NEEDS[counter]


def _phases(kind: type[Message]) -> Iterator[str]:
    """Those of every message that is loaded. Planning a study loads its protocols."""
    yield phase_of(kind)
    for subclass in kind.__subclasses__():
        yield from _phases(subclass)


def _offered(cells: Sequence[Trial]) -> Iterator[str]:
    for cell in cells:
        yield "a protocol" if cell.contestant.kind == "protocol" else "an algorithm or --oracle"
        if cell.oracle:
            yield from ("--oracle", "an algorithm or --oracle")
        if cell.setting.sectors is not None:
            yield "--sectors"
        if cell.setting.preset:
            yield "--preset"
        yield from {"--stream", "--channel physical"} - {*cell.setting.needs().values()}
