"""`beamcast generate`."""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from emulator.cli.flags import Json, NetworkFlags, Output, Seed, with_flag_groups
from emulator.cli.interference_flags import SectorFlags, ToleranceFlags
from emulator.cli.output import write
from emulator.errors import InputError

if TYPE_CHECKING:
    from emulator.scenario.model import Scenario


@with_flag_groups
def generate(
    *,
    nodes: Annotated[
        int | None, Option("--nodes", "-n", metavar="N", help="How many (20, or 101 with sectors).")
    ] = None,
    layout: Annotated[str, Option(metavar="NAME", help="{layouts}.")] = "random",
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
    switched: SectorFlags,
    weighing: ToleranceFlags,
) -> None:
    """Write a random, grid or clustered scenario from a seed.

    The defaults are those of Guo et al. 2014 or, with --sectors, those of Li et al. 2009.

    beamcast generate --nodes 20 --seed 3 -o net.json
    beamcast generate --nodes 100 --side 200 --range 40 --group 10 -o field.json
    """
    from emulator.scenario.complete import Overrides, complete
    from emulator.scenario.document import RadioFields, to_document, to_json
    from emulator.scenario.generate import PAPER_ENERGY, PAPER_RADIO, generate
    from emulator.scenario.generate_switched import SWITCHED_RADIO, generate_switched
    from emulator.scenario.reach import radio_with

    given, sectors, tolerances = network.overrides(), switched.settings(), weighing.pairs()
    request: dict[str, Any] = {
        name: given.pop(name) for name in ("source", "destinations") if name in given
    }
    if "range" in given and "p_max" in given:
        raise InputError("give --range or --p-max, not both: each sets the other")
    if group is not None and "destinations" in request:
        raise InputError("give --group or --destinations, not both")
    settings: dict[str, Any] = {} if nodes is None else {"nodes": nodes}
    settings |= {"seed": seed, "layout": layout, "side": side, "degree": degree, "group": group}
    settings["energy"] = given.pop("energy", PAPER_ENERGY)
    if switched.sectors is None:
        _refuse([*sectors, *tolerances], "needs --sectors")
        limits, scenario = {}, generate(**settings, radio=radio_with(PAPER_RADIO, **given))
    else:
        _refuse([name for name in given if "beamwidth" in name], "does not apply to --sectors")
        if switched.max_delay is not None:
            _refuse(list(request), "would undo --max-delay; use --group")
        limits = {name: given.pop(name) for name in ("beams", "p_max") if name in given}
        request |= {"range": given.pop("range")} if "range" in given else {}
        scenario = generate_switched(
            **settings, **sectors, radio=radio_with(SWITCHED_RADIO, **given)
        )
    scenario = complete(to_document(scenario), Overrides(radio=RadioFields(**limits), **request))
    write(to_json(_weighed(scenario, **tolerances)), output)


def _refuse(names: list[str], why: str) -> None:
    if names:
        raise InputError(f"--{names[0].replace('_', '-')} {why}")


def _weighed(
    scenario: "Scenario",
    tolerances: tuple[float, float] | None = None,
    bound_ratios: tuple[float, float] | None = None,
) -> "Scenario":
    from msgspec.structs import replace

    from nodes.profile import Tolerances

    if bound_ratios:
        from emulator.oracle.interference.terms import with_bound_ratios

        return with_bound_ratios(scenario, *bound_ratios)
    return replace(scenario, tolerances=Tolerances(*tolerances)) if tolerances else scenario
