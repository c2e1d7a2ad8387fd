"""`beamcast solve`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from emulator.cli.flags import Json, ScenarioFile, ScenarioFlags, Seed, with_flag_groups
from emulator.cli.interference_flags import ToleranceFlags
from emulator.cli.output import refuse_overwrite, show_result


@with_flag_groups
def solve(
    file: ScenarioFile,
    *,
    objective: Annotated[str, Option(metavar="NAME", help="{objectives}.")] = "lifetime",
    algorithm: Annotated[str, Option(metavar="NAME", help="{algorithms}.")] = "optimal",
    as_json: Json = False,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="Then return the best tree and bound. Or inf.")
    ] = 60.0,
    seed: Seed = 0,
    solver: Annotated[str | None, Option(metavar="NAME", help="A solver that PuLP finds.")] = None,
    export: Annotated[
        Path | None, Option(metavar="FILE", help="Write the MILP: .lp, .mps.")
    ] = None,
    max_hops: Annotated[int | None, Option(metavar="H", help="Hop limit, for energy.")] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="Steps of lagrangian.")] = None,
    max_delay: Annotated[
        float | None, Option(metavar="D", help="Delay bound, for interference.")
    ] = None,
    weighing: ToleranceFlags,
    reading: ScenarioFlags,
) -> None:
    """Build a tree with a central algorithm, which sees the whole network.

    Ctrl-C ends a search with its best tree so far.

    beamcast solve net.json
    beamcast solve net.json --objective energy --algorithm bip
    beamcast solve net.json --algorithm schedule --time-limit 10 --json
    """
    from emulator.experiments.solve import solve
    from emulator.views.reports.progress import convergence

    refuse_overwrite(export, file)
    scenario = reading.load(file)
    with convergence() as progress:
        result = solve(
            scenario,
            algorithm,
            objective=objective,
            time_limit=time_limit,
            seed=seed,
            solver=solver,
            export=export,
            max_hops=max_hops,
            max_delay=max_delay,
            iterations=iterations,
            progress=progress,
            **weighing.pairs(),
        )
    show_result(result, as_json)
