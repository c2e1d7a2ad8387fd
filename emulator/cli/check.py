"""`beamcast check`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from emulator.cli.completion import completer, offering
from emulator.cli.flags import Json, Seed, Settings, parse_settings, with_flag_groups
from emulator.cli.output import prints_aside, show_notes, write
from emulator.errors import InputError

_FAULTS = """Only these, from: perfect, jitter, reordering, loss, bad-links, crash, restart,
source-crash, partition, position-error, collisions, stagger, drift, freeze, motion, stream,
stream-faults, stream-motion."""
_HOLDS = "On 3 and 4 nodes, try every order that holds back up to N frames, however long it takes."


def _schedules() -> list[str]:
    from emulator.experiments.check.schedules import SCHEDULES

    return list(SCHEDULES)


@with_flag_groups
def check(
    name: Annotated[
        str | None,
        Argument(metavar="NAME|FILE.py", help="The protocol to test: {protocols}, or your own."),
    ] = None,
    *,
    protocol: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE.py",
            help="The same, as `run` takes it.",
            autocompletion=completer("FILE.py", "{protocols}"),
        ),
    ] = None,
    against: Annotated[
        str | None,
        Option(
            metavar="NAME|FILE.py",
            help="Fail if clearly worse than this protocol or algorithm.",
            autocompletion=completer("FILE.py", "{protocols} {algorithms}"),
        ),
    ] = None,
    cases: Annotated[int, Option(metavar="N", help="How many networks to try.")] = 220,
    nodes: Annotated[int, Option(metavar="N", help="The size of the largest network.")] = 24,
    faults: Annotated[
        str | None,
        Option(
            metavar="NAME,NAME", help=_FAULTS, autocompletion=offering(_schedules, several=True)
        ),
    ] = None,
    orders: Annotated[
        int, Option(metavar="N", help="The most orders of arrival to sample for a case.")
    ] = 12,
    holds: Annotated[int | None, Option(metavar="N", help=_HOLDS)] = None,
    channel: Annotated[
        str | None, Option(metavar="ideal|physical", help="On which to run every case.")
    ] = None,
    mac: Annotated[
        str | None, Option(metavar="csma|aloha|slotted|none", help="If the channel is physical.")
    ] = None,
    seed: Seed = 0,
    settings: Settings = None,
    shrink: Annotated[bool, Option(help="Make a failure as small as it goes.")] = True,
    workers: Annotated[int | None, Option(metavar="N", help="Processes (all cores).")] = None,
    save: Annotated[Path, Option(metavar="FOLDER", help="For a failing scenario.")] = Path(),
    as_json: Json = False,
) -> None:
    """Test a protocol over many layouts, faults and orders of arrival.

    beamcast check mine.py
    beamcast check mine.py --against emblm --faults loss,crash --cases 40
    """
    from rich.progress import Progress

    from emulator.experiments.check import check
    from emulator.experiments.check.failure import account
    from emulator.experiments.study.dispatch import cores
    from emulator.views.page import plot_page
    from emulator.views.reports.check import check_summary
    from emulator.views.text import console, printable, show

    if name and protocol and name != protocol:
        raise InputError(f"check takes one protocol, but got {name} and --protocol {protocol}")
    if not (subject := name or protocol):
        raise InputError("give the protocol to test, as in `beamcast check emblm`")
    errors = console(stderr=True)
    bar = Progress(console=errors, transient=True, disable=not errors.is_terminal)
    with prints_aside(as_json), bar:
        task = bar.add_task("Checking", total=cases)
        report = check(
            subject,
            cases=cases,
            most_nodes=nodes,
            schedules=None if faults is None else faults.split(","),
            orders=orders,
            holds=holds,
            against=against,
            channel=channel,
            mac=mac,
            seed=seed,
            options=parse_settings(settings),
            shrink=shrink,
            workers=cores() if workers is None else workers,
            save=save,
            progress=lambda done: bar.update(task, completed=done),
        )
    show_notes(report.notes)
    if as_json:
        write(report.to_json())
    else:
        show(check_summary(report))
        if report.failure:
            print("\n".join(map(printable, account(report.failure))))
    if report.failure and report.failure.file and report.failure.trace:
        plot_page(report).save(page := Path(report.failure.file).with_suffix(".html"))
        words = ["To step through it in a browser, open:", f"  {printable(str(page))}"]
        print("", *words, sep="\n", file=sys.stderr if as_json else sys.stdout)
    if not report.passed:
        raise Exit(1)
