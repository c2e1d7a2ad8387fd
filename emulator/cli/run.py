"""`beamcast run`."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from emulator.cli.flags import (
    FaultFlags,
    Json,
    ProtocolName,
    ScenarioFile,
    ScenarioFlags,
    Seed,
    Settings,
    parse_settings,
    with_flag_groups,
)
from emulator.cli.output import refuse_overwrite, show_result
from emulator.cli.transport import TransportFlags
from emulator.cli.watch import WatchFlags


@with_flag_groups
def run(
    file: ScenarioFile,
    *,
    protocol: ProtocolName = "emblm",
    settings: Settings = None,
    seed: Seed = 0,
    as_json: Json = False,
    oracle: Annotated[bool, Option(help="Have the oracle judge the tree.")] = True,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the oracle.")] = 10.0,
    trace: Annotated[Path | None, Option(metavar="FILE", help="Record every event.")] = None,
    max_events: Annotated[
        int | None, Option(metavar="N", help="Stop a protocol that goes on for ever.")
    ] = None,
    watching: WatchFlags,
    reading: ScenarioFlags,
    faults: FaultFlags,
    carrier: TransportFlags,
) -> None:
    """Emulate a distributed protocol, then have the oracle judge its tree."""
    from emulator.experiments.run import run

    refuse_overwrite(trace, file, Path(protocol))
    scenario = reading.load(file)
    start = partial(
        run,
        scenario,
        protocol,
        seed=seed,
        faults=faults.over(scenario.faults),
        options=parse_settings(settings),
        oracle=oracle,
        time_limit=time_limit,
        max_events=max_events,
        trace=trace,
        transport=carrier.choose(),
    )
    show_result(watching.follow(start, as_json), as_json)
