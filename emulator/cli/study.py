"""`beamcast study`."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import Field, dataclass, fields, make_dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, get_args

from typer import Argument, Exit, Option

from emulator.cli.flags import FaultFlags, Json, heading_of, parse_settings, with_flag_groups
from emulator.cli.output import show_notes, write
from emulator.cli.world_flags import WorldFlags
from emulator.errors import InputError, unknown
from emulator.experiments.study.folders import RESULTS, study_folder

if TYPE_CHECKING:
    from emulator.experiments.study.report import Report
    from emulator.experiments.study.spec import Study, Table

_INTERRUPTED = 130

Seeds = Annotated[int | None, Option(metavar="N", help="Networks at each point of the grid.")]


def _axis(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=f"{metavar},...", help=help)


@dataclass(frozen=True)
class _Contestants:
    heading: ClassVar[str] = "What to compare"

    protocols: Annotated[
        list[str] | None,
        _axis(
            "NAME|FILE.py", "Distributed: {protocols}, or your own.", "--protocols", "--protocol"
        ),
    ] = None
    algorithms: Annotated[
        list[str] | None, _axis("NAME", "Central. {algorithms}.", "--algorithms", "--algorithm")
    ] = None
    objective: Annotated[
        list[str] | None, _axis("NAME", "Of the algorithms: {objectives}. The default is lifetime.")
    ] = None


@dataclass(frozen=True)
class _Networks(_Contestants):
    heading: ClassVar[str] = "The networks"

    nodes: Annotated[list[str] | None, _axis("N", "Network sizes (20).", "--nodes", "-n")] = None
    layout: Annotated[list[str] | None, _axis("NAME", "{layouts}.")] = None
    side: Annotated[list[str] | None, _axis("LENGTH", "Of the square (10).")] = None
    degree: Annotated[list[str] | None, _axis("D|none", "Density, as the mean degree.")] = None
    group: Annotated[list[str] | None, _axis("M", "Group size, source included (all).")] = None
    group_share: Annotated[list[str] | None, _axis("M/N", "Or as a share of the nodes.")] = None
    beams: Annotated[list[str] | None, _axis("K", "Beams active at once (2).")] = None
    min_beamwidth: Annotated[list[str] | None, _axis("DEG", "Narrowest beam (30).")] = None
    max_beamwidth: Annotated[list[str] | None, _axis("DEG", "Widest beam (360).")] = None
    alpha: Annotated[list[str] | None, _axis("A", "Path-loss exponent (2).")] = None
    p_min: Annotated[list[str] | None, _axis("P", "Least power of a beam (1).")] = None
    p_max: Annotated[list[str] | None, _axis("P", "Most power of a beam (10).")] = None
    range: Annotated[list[str] | None, _axis("DISTANCE", "Or a narrowest beam's reach.")] = None
    rx_power: Annotated[list[str] | None, _axis("P", "Reception power (0).")] = None
    sectors: Annotated[list[str] | None, _axis("DK", "Switched sectors, for interference.")] = None
    max_delay: Annotated[list[str] | None, _axis("HOPS", "Their delay bound (none).")] = None


@dataclass(frozen=True)
class GridFlags(_Networks):
    """Each takes a list with commas, or is repeated. It replaces that axis of the file."""

    heading: ClassVar[str] = FaultFlags.heading

    loss: Annotated[list[str] | None, _axis("P", "Chance of missing a frame.")] = None
    duplicate: Annotated[list[str] | None, _axis("P", "Chance of a second copy.")] = None
    jitter: Annotated[list[str] | None, _axis("SECONDS", "Most extra delay.")] = None
    reorder: Annotated[list[str] | None, _axis("P", "Chance of being held back.")] = None
    position_error: Annotated[list[str] | None, _axis("DISTANCE", "Of a node's own.")] = None
    collisions: Annotated[list[str] | None, _axis("true|false", "On the ideal channel.")] = None
    stagger: Annotated[list[str] | None, _axis("SECONDS", "Latest boot.")] = None
    drift: Annotated[list[str] | None, _axis("SHARE", "Most that a clock is off.")] = None

    def axes(self) -> dict[str, list[str]]:
        return {name: _split(texts) for name, texts in vars(self).items() if texts}


def _as_axis(flag: Field[Any]) -> tuple[str, Any, None]:
    option = get_args(flag.type)[1]
    axis = _axis(option.metavar or "true|false", option.help)
    axis.rich_help_panel = heading_of(WorldFlags, flag.name)
    return flag.name, Annotated[list[str] | None, axis], None


if TYPE_CHECKING:
    AllGridFlags = GridFlags
else:  # Each flag of the world is an axis too.
    _WORLD_AXES = map(_as_axis, fields(WorldFlags))
    AllGridFlags = make_dataclass("AllGridFlags", _WORLD_AXES, bases=(GridFlags,), frozen=True)


def _split(texts: Iterable[str]) -> list[str]:
    return [value.strip() for text in texts for value in text.split(",")]


@dataclass(frozen=True)
class TableFlags:
    """Together they describe one table, which replaces those of the file."""

    heading: ClassVar[str] = "The table"

    measures: Annotated[list[str] | None, _axis("NAME", "What to tabulate and plot.")] = None
    relative_to: Annotated[
        list[str] | None,
        _axis("CONTESTANT|NAME=VALUE", "Divide each run by this one on the same network."),
    ] = None
    across: Annotated[
        str | None, Option(metavar="NAME", help="The setting or option of the columns and x axis.")
    ] = None

    def tables(self) -> "list[Table] | None":
        from emulator.experiments.study.spec import Table

        if not (self.measures or self.relative_to or self.across):
            return None
        baseline: dict[str, Any] = {}
        for text in _split(self.relative_to or ()):
            name, _, value = text.rpartition("=")
            if (column := _column(name or "contestant")) in baseline:
                raise InputError(f"--relative-to has two values of {column}, but takes one")
            baseline[column] = Path(value).name if column == "contestant" else _scalar(value)
        across = self.across and _column(self.across)
        return [Table(measures=_split(self.measures or ()), relative_to=baseline, across=across)]


def _column(name: str) -> str:
    """A setting as its flag spells it. Any other name is that of an option."""
    from emulator.experiments.study.rows import COLUMNS, OPTION

    column = name.replace("-", "_")
    return column if column in COLUMNS else OPTION + name.removeprefix(OPTION)


def _scalar(text: str) -> Any:
    """A number or a truth value, if the text spells one."""
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return {"true": True, "false": False}.get(text.lower(), text)


@dataclass(frozen=True)
class RunningFlags:
    """How to carry a study out. None of these changes a row that is "ok"."""

    heading: ClassVar[str] = "Carrying it out"

    workers: Annotated[int | None, Option(metavar="N", help="Processes (all cores).")] = None
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None
    timeout: Annotated[
        float | None, Option(metavar="SECONDS", help="Kill a run after this long (600).")
    ] = None
    retry: Annotated[bool, Option("--retry", help="Run again what failed or timed out.")] = False
    plots: Annotated[str, Option(metavar="png|svg|pdf|none", help="The figures' format.")] = "png"

    def carry_out(
        self,
        study: "Study",
        folder: Path | Callable[[str], Path],
        reuse: Iterable[Path],
        as_json: bool,
    ) -> "Report":
        """Run the study and draw its figures. Unless `as_json`, print its tables."""
        from emulator.experiments.study.runner import CSV, SUMMARY, run_study
        from emulator.views.study.latex import save_latex
        from emulator.views.study.progress import shown_progress
        from emulator.views.study.tables import report_text
        from emulator.views.text import printable, show

        if self.plots not in (formats := ("png", "svg", "pdf", "none")):
            raise InputError(unknown("format", self.plots, formats))
        if self.timeout is not None:
            study = study.overridden({}, timeout=self.timeout)
        try:
            with shown_progress() as observer:
                report = run_study(
                    study,
                    folder,
                    workers=self.workers,
                    scheduler=self.scheduler,
                    reuse=reuse,
                    retry=self.retry,
                    observer=observer,
                )
        except KeyboardInterrupt:
            show_notes(["Interrupted. The finished runs are saved; the same command resumes."])
            raise Exit(_INTERRUPTED) from None
        files = [CSV, SUMMARY, *(path.name for path in save_latex(report))]
        if self.plots != "none":
            from emulator.views.study.plots import save_plots

            files += [path.name for path in save_plots(report, self.plots)]
        if not as_json:
            show(report_text(report))
            print(f"\nSaved in {printable(str(report.folder))}: {', '.join(files)}", flush=True)
        show_notes(report.notes)
        return report


def write_json(document: dict[str, Any]) -> None:
    from emulator.result import json_text

    write(json_text(document))


@with_flag_groups
def study(
    file: Annotated[
        Path | None, Argument(metavar="STUDY.toml", help="A study file. Flags override it.")
    ] = None,
    *,
    complexity: Annotated[
        bool, Option("--complexity", help="Report how messages grow. Alone, the standard study.")
    ] = False,
    grid: AllGridFlags,
    connected: Annotated[
        bool | None,
        Option(
            "--connected/--any-network",
            help="Redraw until connected.",
            rich_help_panel=_Networks.heading,
        ),
    ] = None,
    settings: Annotated[
        list[str] | None,
        Option(
            "--set",
            metavar="NAME=VALUE,...",
            help="An option, for those that take it.",
            rich_help_panel=_Contestants.heading,
        ),
    ] = None,
    seeds: Seeds = None,
    first_seed: Annotated[int | None, Option("--seed", metavar="N", help="The first (0).")] = None,
    oracle: Annotated[bool | None, Option(help="Have the oracle judge protocols (no).")] = None,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="For the oracle or a search (60).")
    ] = None,
    table: TableFlags,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FOLDER", help="Default: under results/.")
    ] = None,
    reuse: Annotated[
        list[Path] | None, Option(metavar="FOLDER", help="Take equal runs from another study.")
    ] = None,
    running: RunningFlags,
    as_json: Json = False,
) -> None:
    """Sweep parameters over many generated networks, and tabulate and plot the means.

    A flag that ends in ",..." takes a list, and every combination is run. If a study is
    interrupted, the same command resumes it.

    beamcast study --protocols flood,mblm,mine.py --nodes 20,50 --loss 0,0.1 --seeds 20
    beamcast study --protocols emblm,regrow --set effort=10,30,120 --relative-to emblm
    beamcast study --complexity
    """
    from emulator.experiments.study.shipped import COMPLEXITY
    from emulator.experiments.study.spec import Study, read_study
    from emulator.experiments.study.vocabulary import OWN

    path = file or (COMPLEXITY if complexity else None)
    axes: dict[str, Any] = grid.axes()
    axes |= {f"options.{k}": _split([v]) for k, v in parse_settings(settings).items()}
    if connected is not None:
        axes["connected"] = connected
    fields: dict[str, Any] = {
        "seeds": seeds,
        "first_seed": first_seed,
        "oracle": oracle,
        "time_limit": time_limit,
        "complexity": complexity or None,
        "tables": table.tables(),
    }
    chosen = (read_study(path) if path else Study()).overridden(
        axes, **{name: value for name, value in fields.items() if value is not None}
    )
    folder = output or partial(study_folder, RESULTS, path.stem if path else "study")
    report = running.carry_out(chosen, folder, reuse or (), as_json)
    if as_json:
        write_json(report.document())
    if not report.ok or any(name.startswith(OWN) for name in report.unmeasured):
        raise Exit(1)
