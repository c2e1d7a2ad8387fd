"""`beamcast compare`."""

from typing import Annotated

from typer import Exit, Option

from emulator.cli.flags import Json, ScenarioFile, ScenarioFlags, Seed, with_flag_groups
from emulator.cli.output import prints_aside, show_notes, write
from emulator.cli.world_flags import WorldFlags
from emulator.errors import InputError

_USUAL_ALGORITHMS = ["optimal", "emblm", "energy:optimal", "bip"]
_USUAL_PROTOCOLS = ["flood", "mblm", "emblm", "regrow"]
_STREAM_ALGORITHMS = ["optimal", "schedule"]
_STREAM_PROTOCOLS = ["flood", "emblm", "sustain"]


@with_flag_groups
def compare(
    file: ScenarioFile,
    *,
    algorithms: Annotated[
        list[str] | None,
        Option(
            "--algorithms",
            "--algorithm",
            metavar="NAME,OBJECTIVE:NAME",
            help="Central. {algorithms}.",
        ),
    ] = None,
    protocols: Annotated[
        list[str] | None,
        Option(
            "--protocols",
            "--protocol",
            metavar="NAME,FILE.py",
            help="Distributed: {protocols}, or your own.",
        ),
    ] = None,
    objective: Annotated[
        str, Option(metavar="NAME", help="For bare names: {objectives}.")
    ] = "lifetime",
    seed: Seed = 0,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For each search.")] = 10.0,
    max_hops: Annotated[int | None, Option(metavar="H", help="Hop limit, for energy.")] = None,
    max_delay: Annotated[float | None, Option(metavar="D", help="Bound, for interference.")] = None,
    as_json: Json = False,
    reading: ScenarioFlags,
    world: WorldFlags,
) -> None:
    """Set algorithms and protocols side by side on one scenario.

    beamcast compare net.json
    beamcast compare net.json --algorithms optimal,bip --protocols emblm,mine.py
    beamcast compare net.json --stream --rebuild-every 20
    """
    from emulator.experiments.compare import compare
    from emulator.views.reports.comparison import comparison_table
    from emulator.views.text import show

    with prints_aside(as_json):
        scenario = reading.load(file).with_settings(**world.settings(reading))
        if not (algorithms or protocols):
            algorithms, protocols = _USUAL_ALGORITHMS, _USUAL_PROTOCOLS
            if scenario.world.stream:
                algorithms = [] if scenario.world.mobility else _STREAM_ALGORITHMS
                protocols = _STREAM_PROTOCOLS
        comparison = compare(
            scenario,
            [name for names in algorithms or () for name in names.split(",")],
            [name for names in protocols or () for name in names.split(",")],
            objective=objective,
            seed=seed,
            time_limit=time_limit,
            max_hops=max_hops,
            max_delay=max_delay,
        )
    if all(entry.refusal for entry in comparison.entries):
        raise InputError("\n".join(f"{e.name}: {e.refusal}" for e in comparison.entries))
    show_notes(comparison.notes)
    if as_json:
        write(comparison.to_json())
    else:
        show(comparison_table(comparison))
    if not all(entry.ok for entry in comparison.entries):
        raise Exit(1)
