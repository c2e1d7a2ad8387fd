"""`beamcast reproduce`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from emulator.cli.completion import offering
from emulator.cli.flags import Json, with_flag_groups
from emulator.cli.output import write
from emulator.cli.study import RunningFlags, Seeds, write_json
from emulator.errors import InputError
from emulator.experiments.study.folders import RESULTS, study_folder


def _experiments() -> list[str]:
    from emulator.experiments.study.shipped import EXPERIMENTS

    return [*EXPERIMENTS, "all"]


@with_flag_groups
def reproduce(
    name: Annotated[
        str | None,
        Argument(
            metavar="EXPERIMENT|all",
            help="Leave it out for the list.",
            autocompletion=offering(_experiments),
        ),
    ] = None,
    *,
    quick: Annotated[bool, Option("--quick", help="The same grid on a few networks.")] = False,
    seeds: Seeds = None,
    show: Annotated[bool, Option("--show", help="Print its study file and run nothing.")] = False,
    output: Annotated[
        Path, Option("--output", "-o", metavar="FOLDER", help="Gets a folder for each experiment.")
    ] = RESULTS,
    running: RunningFlags,
    as_json: Json = False,
) -> None:
    """Run one of the papers' experiments, and print our figures beside theirs.

    Experiments in the same folder share the runs that they have in common. A figure that differs
    from the printed one is marked, and does not change the exit status.

    beamcast reproduce
    beamcast reproduce guo2014-table4 --quick
    """
    from emulator.experiments.study.report import Report
    from emulator.experiments.study.shipped import EXPERIMENTS, experiment_file
    from emulator.experiments.study.spec import FORMAT, read_study
    from emulator.experiments.study.store import ROWS

    if quick and seeds is not None:
        raise InputError("give --quick or --seeds, not both")
    if show:
        if name in (None, "all") or as_json:
            raise InputError("--show prints the TOML file of one experiment")
        write(experiment_file(str(name)).read_text(encoding="utf-8"))
        return
    if name is None:
        _list(as_json)
        return
    reports: dict[str, Report] = {}
    for experiment in EXPERIMENTS if name == "all" else [name]:
        study = read_study(experiment_file(experiment))
        study = study.quick() if quick else study
        study = study if seeds is None else study.overridden({}, seeds=seeds)
        earlier = [
            rows.parent for e in EXPERIMENTS for rows in sorted(output.glob(f"{e}-*/{ROWS}"))
        ]
        if reports and not as_json:
            print()
        folder = partial(study_folder, output, experiment)
        reports[experiment] = running.carry_out(study, folder, earlier, as_json)
    if as_json:
        documents = {experiment: report.document() for experiment, report in reports.items()}
        write_json(
            {"format": FORMAT, "experiments": documents} if name == "all" else documents[name]
        )
    if not all(report.ok for report in reports.values()):
        raise Exit(1)


def _list(as_json: bool) -> None:
    from emulator.experiments.study.shipped import EXPERIMENTS, experiment_file
    from emulator.experiments.study.spec import FORMAT, read_study

    titles = {name: read_study(experiment_file(name)).title for name in EXPERIMENTS}
    if as_json:
        write_json({"format": FORMAT, "experiments": titles})
    else:
        write("".join(f"{name:18}{title}\n" for name, title in titles.items()))
