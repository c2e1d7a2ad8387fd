"""`beamcast generate`."""

from typing import Annotated

from typer import Option

from emulator.cli.flags import Json, NetworkFlags, Output, Seed, with_flag_groups
from emulator.cli.output import write
from emulator.errors import InputError


@with_flag_groups
def generate(
    *,
    nodes: Annotated[int, Option("--nodes", "-n", metavar="N", help="How many.")] = 20,
    layout: Annotated[str, Option(metavar="random|grid|clustered")] = "random",
    seed: Seed = 0,
    side: Annotated[float | None, Option(metavar="LENGTH", help="Of the square (10).")] = None,
    degree: Annotated[
        float | None, Option(metavar="D", help="Size the square for this mean degree.")
    ] = None,
    group: Annotated[
        int | None, Option(metavar="M", help="Size of the group, source included (all).")
    ] = None,
    output: Output = None,
    as_json: Json = True,
    network: NetworkFlags,
) -> None:
    """Write a seeded scenario. The defaults are those of Guo et al. 2014."""
    from msgspec.structs import replace

    from emulator.scenario.complete import Overrides, complete
    from emulator.scenario.document import to_document, to_json
    from emulator.scenario.generate import PAPER_ENERGY, PAPER_RADIO, generate

    given = network.overrides()
    energy = given.pop("energy", PAPER_ENERGY)
    request = Overrides(
        source=given.pop("source", None), destinations=given.pop("destinations", None)
    )
    if group is not None and request.destinations is not None:
        raise InputError("give --group or --destinations, not both")
    try:
        radio = replace(PAPER_RADIO, **given)
    except ValueError as error:
        raise InputError(str(error)) from None
    scenario = generate(
        nodes,
        seed=seed,
        layout=layout,
        side=side,
        degree=degree,
        group=group,
        radio=radio,
        energy=energy,
    )
    write(to_json(complete(to_document(scenario), request)), output)
