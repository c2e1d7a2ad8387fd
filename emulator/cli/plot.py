"""`beamcast plot`."""

import contextlib
import math
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import typer
from typer import Argument, Option

from emulator.cli.flags import FaultFlags, ScenarioFlags, Settings, parse_settings, with_flag_groups
from emulator.cli.output import refuse_overwrite, show_notes
from emulator.cli.world_flags import WorldFlags
from emulator.errors import InputError, unknown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emulator.result import RunResult, SolveResult

_FIGURES = (".svg", ".png", ".pdf")
_SUFFIXES = (*_FIGURES, ".gif", ".html", ".graphml")


@dataclass(frozen=True)
class MethodFlags:
    """How to get a tree out of a scenario."""

    heading: ClassVar[str] = "Getting a tree from a scenario"

    protocol: Annotated[
        str | None,
        Option(metavar="NAME|FILE.py", help="Run {protocols}, or your own. The default is emblm."),
    ] = None
    algorithm: Annotated[
        str | None, Option(metavar="NAME", help="Or a central algorithm. {algorithms}.")
    ] = None
    objective: Annotated[str | None, Option(metavar="NAME", help="{objectives}.")] = None
    settings: Settings = None
    seed: Annotated[int | None, Option(metavar="N", help="Fixes all that is random (0).")] = None


@dataclass(frozen=True)
class SpanFlags:
    """The part of a trace that a sequence diagram shows. A page takes the times."""

    heading: ClassVar[str] = "The part that a sequence diagram shows"

    start: Annotated[float | None, Option("--from", metavar="SECONDS", help="Span's start.")] = None
    end: Annotated[float | None, Option("--to", metavar="SECONDS", help="Span's end.")] = None
    rounds: Annotated[str | None, Option(metavar="N|N:M", help="The span, in rounds.")] = None
    nodes: Annotated[str | None, Option(metavar="ID,ID", help="Only these nodes.")] = None
    types: Annotated[str | None, Option(metavar="NAME,NAME", help="Only these messages.")] = None

    def choices(self) -> dict[str, Any]:
        """Keyword arguments for `plot_sequence`."""
        chosen: dict[str, Any] = {"start": self.start, "end": self.end}
        for name, text in (("nodes", self.nodes), ("types", self.types)):
            chosen[name] = None if text is None else [part.strip() for part in text.split(",")]
        if self.rounds is not None:
            first, colon, last = self.rounds.partition(":")
            try:
                chosen["rounds"] = int(first), int(last if colon else first)
            except ValueError:
                raise InputError(f"--rounds is {self.rounds!r}, but must be N or N:M") from None
        return chosen


@with_flag_groups
def plot(
    file: Annotated[Path, Argument(metavar="FILE", help="A result, trace, scenario or antenna.")],
    *,
    output: Annotated[
        list[Path] | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The tree as .svg, .png, .pdf or .graphml, its formation as .gif, or the whole"
            " run as an interactive .html page. Repeat it for several. The default is the input's"
            " name with .svg.",
        ),
    ] = None,
    optimal: Annotated[bool, Option("--optimal", help="Beside the oracle's best tree.")] = False,
    sequence: Annotated[
        bool, Option("--sequence", help="A message sequence diagram in place of the tree.")
    ] = False,
    batteries: Annotated[
        bool, Option("--batteries", help="A stream's batteries over time in place of the tree.")
    ] = False,
    labels: Annotated[bool | None, Option(help="Name the nodes (up to 60 are).")] = None,
    dpi: Annotated[int | None, Option(min=30, max=1200, metavar="N", help="Of PNG, GIF.")] = None,
    frames: Annotated[int, Option(metavar="N", help="Of a GIF.")] = 80,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the oracle.")] = 10.0,
    width: Annotated[
        float | None, Option(min=0.1, max=360, metavar="DEG", help="Of an antenna's beam.")
    ] = None,
    span: SpanFlags,
    method: MethodFlags,
    reading: ScenarioFlags,
    world: WorldFlags,
    faults: FaultFlags,
) -> None:
    """Draw a tree or the nodes' outputs, their formation or the messages, or export them.

    Given an antenna, by its name or its MSI or Radio Mobile file, draw its pattern.

    beamcast plot net.json --optimal -o tree.pdf
    beamcast plot run.jsonl -o run.html
    beamcast plot run.jsonl --sequence --rounds 1:2 -o messages.svg
    beamcast plot stream.jsonl --batteries -o life.pdf
    beamcast plot cosine --width 60 -o antenna.png
    """
    from emulator.files import write_file
    from emulator.network.trace import DamagedTrace
    from emulator.views import plots
    from emulator.views.files.graph_export import to_graphml
    from emulator.views.reports.progress import convergence

    paths = output or [Path(f"{file.stem}.svg")]
    figures, gifs = _ending_in(paths, *_FIGURES), _ending_in(paths, ".gif")
    pages = _ending_in(paths, ".html")
    unused = replace(span, start=None, end=None) if pages and not figures else span
    sequence = sequence or unused != SpanFlags()
    wishes = {"--optimal": optimal, "a sequence diagram": sequence, "--batteries": batteries}
    _check(file, paths, [name for name, wished in wishes.items() if wished])
    if _is_antenna(file):
        others = method, reading, replace(world, side_lobe=None), faults, any(wishes.values())
        plain = MethodFlags(), ScenarioFlags(), WorldFlags(), FaultFlags(), False
        if others != plain or figures != paths:
            raise InputError(
                f"{file} is an antenna: it takes --width and --side-lobe, and is drawn as .svg,"
                " .png or .pdf"
            )
        _save(_pattern(file, width, world.side_lobe), figures, dpi)
        return
    if width is not None:
        raise InputError(f"--width is for the pattern of an antenna, and {file} is none")
    choices = span.choices()
    with tempfile.TemporaryDirectory() as folder, convergence() as progress:
        scratch = Path(folder, "trace") if sequence or batteries or gifs or pages else None
        limits: dict[str, Any] = {"time_limit": time_limit, "progress": progress}
        judged = optimal or bool(pages)
        try:
            result, trace = _subject(file, scratch, judged, method, reading, world, faults, limits)
        except DamagedTrace:
            with contextlib.suppress(InputError):  # How a run came to its bad end is worth seeing.
                _save_pages(file, span, pages, damaged=True)
                if sequence:
                    _save(plots.plot_sequence(file, damaged=True, **choices), figures, dpi)
            raise
        show_notes(result.notes)
        if sequence:
            _save(plots.plot_sequence(trace, **choices), figures, dpi)
        elif batteries:
            _save(plots.plot_batteries(trace, **limits), figures, dpi)
        elif figures:
            _save(plots.plot_tree(result, optimal=optimal, labels=labels, **limits), figures, dpi)
        for path in gifs:
            write_file(
                plots.formation_gif(trace, frames=frames, labels=labels, dpi=dpi or 130), path
            )
            _announce(path)
        _save_pages(trace, span, pages)
    for path in _ending_in(paths, ".graphml"):
        write_file(to_graphml(result), path)
        _announce(path)
    if not result.ok:
        show_notes(["The result is incomplete or not valid. `run` and `solve` say why."])
        raise typer.Exit(1)


def _is_antenna(file: Path) -> bool:
    from emulator.radio.antennas import ANTENNAS
    from emulator.scenario.readers.patterns import is_pattern_file

    return is_pattern_file(file) or (str(file) in ANTENNAS and not file.exists())


def _pattern(file: Path, width: float | None, side_lobe: float | None) -> "Figure":
    from emulator.scenario.channel_settings import ChannelSettings
    from emulator.scenario.equipment import antenna_named
    from emulator.views.plots import plot_pattern

    if width and math.isnan(width):
        raise InputError("--width is nan, but must be a number of degrees")
    level = ChannelSettings(side_lobe=side_lobe).side_lobe
    return plot_pattern(antenna_named(str(file)), width, level)


def _ending_in(paths: list[Path], *suffixes: str) -> list[Path]:
    return [path for path in paths if path.suffix.lower() in suffixes]


def _save(figure: "Figure", paths: list[Path], dpi: int | None) -> None:
    from emulator.views.plots import save_figure

    for path in paths:
        save_figure(figure, path, dpi or 200)
        _announce(path)


def _save_pages(trace: Path, span: SpanFlags, paths: list[Path], *, damaged: bool = False) -> None:
    from emulator.views.page import plot_page

    if paths:
        page = plot_page(trace, start=span.start, end=span.end, damaged=damaged)
        show_notes(page.left_out)
        for path in paths:
            page.save(path)
            _announce(path)


def _announce(path: Path) -> None:
    from emulator.views.text import printable

    print(f"Wrote {printable(str(path))}")


def _check(file: Path, paths: list[Path], pictures: list[str]) -> None:
    """`pictures` are those asked for in place of the plain tree."""
    for path in paths:
        refuse_overwrite(path, file)
        if path.suffix.lower() not in _SUFFIXES:
            raise InputError(f"{path}: {unknown('kind of file', path.suffix, _SUFFIXES)}")
    if pictures[1:]:
        raise InputError(f"{pictures[0]} belongs to another picture than {pictures[1]}; choose one")
    if pictures and not _ending_in(paths, *_FIGURES):
        raise InputError(f"{pictures[0]} needs an output that ends in .svg, .png or .pdf")


def _subject(
    file: Path,
    scratch: Path | None,
    judged: bool,
    method: MethodFlags,
    reading: ScenarioFlags,
    world: WorldFlags,
    faults: FaultFlags,
    limits: dict[str, Any],
) -> tuple["RunResult | SolveResult", Path]:
    """The result to draw, and its trace. `scratch` is given if one is needed, to write it to."""
    from emulator.experiments.run import run
    from emulator.experiments.solve import solve
    from emulator.views.files.inputs import kind_of_file, stored_result

    has_conditions = (world, faults) != (WorldFlags(), FaultFlags())
    if (kind := kind_of_file(file)) != "scenario":
        if (method, reading) != (MethodFlags(), ScenarioFlags()) or has_conditions:
            raise InputError(
                f"{file} is a finished {kind}, so it takes no flags of a scenario or a run"
            )
        if scratch and kind == "result":
            raise InputError(
                f"{file} is a result, and holds no messages or readings; plot the run's --trace"
            )
        return stored_result(file, kind), file

    scenario, seed = reading.load(file), method.seed or 0
    if not (method.algorithm or method.objective or scenario.links is not None):
        result = run(
            scenario,
            method.protocol or "emblm",
            seed=seed,
            faults=faults.over(scenario.faults),
            options=parse_settings(method.settings),
            oracle=judged,
            trace=scratch,
            **limits,
            **world.settings(reading),
        )
        return result, scratch or file
    if method.protocol or method.settings or scratch or has_conditions:
        scenario.require_positions("a distributed protocol")
        raise InputError(
            "--algorithm and --objective choose a central algorithm, which has no protocol,"
            " options, faults, channel or messages"
        )
    objective = method.objective or ("lifetime" if scenario.links is None else "energy")
    algorithm = method.algorithm or "optimal"
    return solve(scenario, algorithm, objective=objective, seed=seed, **limits), file
