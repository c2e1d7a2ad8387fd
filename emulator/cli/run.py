"""`beamcast run`."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from emulator.cli.output import prints_aside, refuse_overwrite, show_result
from emulator.cli.transport import TransportFlags
from emulator.cli.watch import WatchFlags
from emulator.cli.world_flags import WorldFlags

if TYPE_CHECKING:
    from emulator.result import RunResult


@dataclass(frozen=True)
class RunFlags:
    """What to emulate and how to judge it, whatever the transport."""

    protocol: ProtocolName = "emblm"
    settings: Settings = None
    seed: Seed = 0
    oracle: Annotated[bool, Option(help="Have the oracle judge the tree.")] = True
    time_limit: Annotated[float, Option(metavar="SECONDS", help="For the oracle.")] = 10.0
    trace: Annotated[Path | None, Option(metavar="FILE", help="Record every event.")] = None
    max_events: Annotated[
        int | None, Option(metavar="N", help="Stop a protocol that goes on for ever.")
    ] = None

    def prepare(
        self, file: Path, reading: ScenarioFlags, faults: FaultFlags, world: WorldFlags
    ) -> "partial[RunResult]":
        """Read the scenario, and return the call that runs it."""
        from emulator.experiments.run import run

        refuse_overwrite(self.trace, file, Path(self.protocol))
        scenario = reading.load(file)
        return partial(
            run,
            scenario,
            self.protocol,
            seed=self.seed,
            faults=faults.over(scenario.faults),
            options=parse_settings(self.settings),
            oracle=self.oracle,
            time_limit=self.time_limit,
            max_events=self.max_events,
            trace=self.trace,
            **world.settings(reading),
        )


@with_flag_groups
def run(
    file: ScenarioFile,
    *,
    running: RunFlags,
    as_json: Json = False,
    watching: WatchFlags,
    reading: ScenarioFlags,
    world: WorldFlags,
    faults: FaultFlags,
    carrier: TransportFlags,
) -> None:
    """Emulate a distributed protocol, then have the oracle judge its tree.

    The oracle is a central solver, which finds the best tree that there is. Flags take the place of
    what the scenario's file says.

    beamcast run net.json
    beamcast run net.json --protocol regrow --set effort=30 --trace run.jsonl
    beamcast run positions.csv --range 40 --beams 3 --protocol mine.py
    beamcast run net.json --loss 0.1 --crash n3@0.05 --json
    beamcast run net.json --protocol sustain --stream
    """
    start = partial(running.prepare(file, reading, faults, world), transport=carrier.choose())
    with prints_aside(as_json):
        result = watching.follow(start, as_json)
    show_result(result, as_json)
