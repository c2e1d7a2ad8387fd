"""A result in words and tables."""

from collections.abc import Callable, Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from emulator.errors import listed
from emulator.oracle.objectives import OBJECTIVES
from emulator.oracle.verify import hop_counts
from emulator.result import (
    REASONS,
    Ending,
    Result,
    RunKind,
    RunResult,
    SolveResult,
    Traffic,
    Verdict,
)
from emulator.views.playback.limits import limits_of
from emulator.views.reports.channel import channel_rows
from emulator.views.reports.details import ALGORITHM_LABELS, detail_rows
from emulator.views.reports.outputs import findings_rows, outputs_headline, outputs_rows
from emulator.views.reports.stream import schedule_words, stream_rows
from emulator.views.text import Row, facts_table, number, printable, share

_ENDINGS: dict[Ending, str] = {
    "finished": "the source finished",
    "deadlock": "deadlock: the network fell idle before the source finished",
    "missed-beam": "the data packet missed a child that is outside its parent's beams",
    "source-crashed": "the source crashed",
    "event-budget": "stopped at the event budget before the source finished",
    "drained": "a battery was empty before the stream could begin",
    "endless": "stopped, since the stream spends no power and so no battery would ever be empty",
}
_MOST_LISTED = 20
_MOST_SHIFTS = 10


def summary(result: RunResult | SolveResult, height: int | None = None) -> RenderableType:
    """The figures of a tree, or the nodes' outputs, and for a run, what it cost in messages.

    Args:
        height: Of the screen. If that is too low, the messages come first and scroll away.
    """
    if isinstance(result, RunResult):
        name, (verdict, rows) = result.protocol, run_words(result)
    else:
        name, verdict = result.algorithm, _tree_headline(result)
        rows = [*_tree_rows(result), *_solve_rows(result)]
    title = Text(printable(f"{name} on {len(result.scenario.nodes)} nodes: "), style="bold")
    title.append(verdict, style="green" if result.ok else "red")
    facts = facts_table(rows)
    if isinstance(result, RunResult):
        traffic = _traffic(result)
        if height and len(rows) + traffic.row_count + 6 > height:
            return Group(traffic, "", title, facts)
        return Group(title, facts, "", traffic)
    if len(result.schedule) > 1 and result.ok:
        return Group(title, facts, "", _shifts(result))
    return Group(title, facts)


def run_words(result: RunResult) -> tuple[str, list[Row]]:
    """How a run came out, in a few words and in the rows of its summary."""
    leaks: list[Row] = [("Warning", str(leak), "bold red") for leak in result.leaks]
    headline, own_rows = _KINDS[result.kind]
    return headline(result), [*leaks, *own_rows(result), *_run_rows(result)]


def verdict_words(verdict: Verdict) -> str:
    """The oracle's judgement in one sentence. It says "optimal" only with a proof."""
    words = schedule_words(verdict) if verdict.over_schedules else _verdict_words(verdict)
    return words if verdict.models_channel else f"on the ideal channel, {words}"


def _verdict_words(verdict: Verdict) -> str:
    because = f" ({verdict.proof})" if verdict.proof else ""
    if verdict.optimal:
        return f"optimal{because}"
    if verdict.tree is None and verdict.proved:
        return f"no tree reaches every destination{because}"
    if verdict.proved:
        because = because.replace("(the tree ", "(the oracle's own tree ")
        best = f"the proved optimum {number(verdict.value)}{because}"
    else:
        found = "no tree found" if verdict.tree is None else f"best found {number(verdict.value)}"
        if verdict.bound is None:
            return f"not proved{because}, and no bound is known; {found}"
        best = f"the bound {number(verdict.bound)}; not proved{because}, {found}"
    if verdict.ratio is None:
        return f"a complete tree has {best}"
    goal = OBJECTIVES.get(verdict.objective)  # A stored run may name one that is not here.
    if not goal or goal.maximise or not verdict.ratio:
        return f"{share(verdict.ratio)} of {best}"
    return f"{1 / verdict.ratio - 1:.2%} above {best}"


def _tree_headline(result: Result) -> str:
    wanted = len(result.scenario.destinations or ())
    unconfirmed = isinstance(result, RunResult) and result.ending != "finished"
    state = "in an unfinished tree" if unconfirmed else "reached"
    return f"{wanted - len(result.unreached)} of {wanted} destinations {state}"


def _tree_rows(result: Result) -> Iterator[Row]:
    hours = f" s, or {number(result.lifetime_hours)} hours" if result.lifetime_hours else ""
    if isinstance(result, SolveResult) and (trees := len(result.schedule)) > 1:
        yield "Lifetime", f"{number(result.lifetime)}{hours} over {trees} trees", "bold"
    elif result.tree.parent or not result.unreached:
        partial = " (of the partial tree)" if result.unreached else ""
        if result.scenario.links is None:
            if isinstance(result, RunResult) and result.stream:
                partial = partial or " (of the first tree, by formula)"
            yield "Lifetime", number(result.lifetime) + hours + partial, "bold"
            if result.bottleneck is not None:
                yield "Bottleneck", result.bottleneck
        beams = sum(map(len, result.tree.beams.values()))
        yield (
            "Total power",
            f"{number(result.total_power)} (relays {len(result.tree.beams)}, beams {beams})",
        )
        if result.interference is not None:
            yield "Interference", number(result.interference)
        for name, value in result.measures.items():
            yield printable(name).capitalize(), number(value)
        yield "Depth", str(result.depth)
    for reason, words in REASONS.items():
        if ids := [id for id in result.unreached if result.reasons.get(id) == reason]:
            yield "Unreached", f"{listed(ids, _MOST_LISTED)} - {words}", "red"
    for violation in result.violations[:_MOST_LISTED]:
        yield "Invalid", violation, "red"
    if len(result.violations) > _MOST_LISTED:
        yield "Invalid", f"and {len(result.violations) - _MOST_LISTED} more", "red"
    if isinstance(result, RunResult) and result.ending != "finished":
        yield "Ending", _ENDINGS[result.ending], "red"


_KINDS: dict[RunKind, tuple[Callable[[RunResult], str], Callable[[RunResult], Iterator[Row]]]] = {
    "tree": (_tree_headline, _tree_rows),
    "outputs": (outputs_headline, outputs_rows),
}
"""The headline and the first rows for each kind of run."""


def _run_rows(result: RunResult) -> Iterator[Row]:
    yield from findings_rows(result)
    yield from stream_rows(result)
    if result.oracle:
        yield "Oracle", verdict_words(result.oracle), "bold"
        if (limits := limits_of(result)) and limits.one_tree:
            best = "the optimal one" if limits.one_tree_proved else "the best that the oracle found"
            yield "One tree", f"{best} lives {number(limits.one_tree)} s"
        if limiting := result.oracle.details.get("limiting_nodes"):
            yield "Its bottleneck", listed(limiting, _MOST_LISTED)
    if rounds := [f"{n} {phase}" for phase, n in result.rounds.items() if phase != "data"]:
        yield "Rounds", ", ".join(rounds)
    if result.attempts > (result.stream.trees if result.stream else 1):
        yield "Attempts", str(result.attempts)
    yield from detail_rows(result.details, result.detail_labels)
    yield from channel_rows(result)
    yield "Virtual time", f"{result.virtual_time:.4g} s"
    yield "Links |A|", f"{result.arcs:,}"


def _solve_rows(result: SolveResult) -> Iterator[Row]:
    because = f" ({result.proof})" if result.proof else ""
    if result.proved:
        claim = "no tree reaches every destination" if result.unreached else "optimal"
        yield "Proved", claim + because, "bold"
    elif result.bound is not None:
        value, gap = result.value, ""
        if value and result.ok:
            gap = f", gap {1 - min(value, result.bound) / max(value, result.bound):.2%}"
        yield "Bound", f"{number(result.bound)}{gap}; not proved optimal", "bold"
    if result.proof and not result.proved:
        yield "Proof", result.proof, "yellow"
    yield from detail_rows(result.details, ALGORITHM_LABELS)


def _shifts(result: SolveResult) -> Table:
    """The trees that run longest, and one row for the rest."""
    table = Table(box=None, pad_edge=False, header_style="cyan")
    table.add_column("Tree")
    for heading in ("Duration", "Share", "Total power", "Relays", "Depth"):
        table.add_column(heading, justify="right")
    durations = [shift.duration or 0.0 for shift in result.schedule]

    def add(name: str, duration: float, *figures: str) -> None:
        table.add_row(name, number(duration), f"{duration / sum(durations):.1%}", *figures)

    for i, shift in enumerate(result.schedule[:_MOST_SHIFTS]):
        power = sum(beam.power for beams in shift.tree.beams.values() for beam in beams)
        depth = max(hop_counts(result.scenario.source or "", shift.tree).values())
        add(str(i + 1), durations[i], number(power), str(len(shift.tree.beams)), str(depth))
    if rest := durations[_MOST_SHIFTS:]:
        add(f"{len(rest)} more", sum(rest))
    return table


def _traffic(result: RunResult) -> Table:
    """The control energy here ignores airtime, so a stream gives its true cost instead."""
    has_energy = not result.stream
    table = Table(box=None, pad_edge=False, header_style="cyan")
    table.add_column("Messages")
    for heading in ("Transmissions", "Receptions", "Bytes", *["Control energy"] * has_energy):
        table.add_column(heading, justify="right")

    def add(label: str, traffic: Traffic, style: str) -> None:
        counts = (traffic.transmissions, traffic.receptions, traffic.bytes)
        cells = [f"{count:,}" for count in counts] + [number(traffic.energy)] * has_energy
        table.add_row(Text(printable(label)), *cells, style=style)

    for phase, traffic in result.messages.by_phase.items():
        add(phase, traffic, "bold")
        for kind, part in traffic.by_type.items():
            add(f"  {kind}", part, "")
    add("total", result.messages, "bold")
    return table
