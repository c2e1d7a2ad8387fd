"""Groups of flags that several commands share, each declared once as a dataclass."""

import copy
import dataclasses
import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, get_args

from typer import Argument, Option

from emulator.cli.completion import completer
from emulator.errors import InputError

if TYPE_CHECKING:
    from emulator.scenario.faults import Faults
    from emulator.scenario.model import Scenario

ScenarioFile = Annotated[
    Path, Argument(metavar="SCENARIO", help="A scenario, or any file of node positions.")
]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Seed = Annotated[int, Option(metavar="N", help="Fixes everything that is random.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Write here, not to the screen.")
]
ProtocolName = Annotated[str, Option(metavar="NAME|FILE.py", help="{protocols}, or your own.")]
Settings = Annotated[
    list[str] | None,
    Option("--set", metavar="NAME=VALUE", help="An option of the protocol, such as effort=2."),
]


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Replace each parameter whose type is a dataclass by that class's fields, as flags.

    In `--help` they stand under the `heading` of the class that declares them. Every flag also
    gets its shell completion here.
    """
    groups: dict[str, Any] = {}
    parameters: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(command).parameters.items():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[name] = parameter.annotation
            for field in inspect.signature(groups[name]).parameters.values():
                parameters.append(_declared(field, heading_of(groups[name], field.name)))
        else:
            parameters.append(_declared(parameter, None))

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: group(**{f.name: values.pop(f.name) for f in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        command(**values, **built)

    keywords = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__dict__["__signature__"] = inspect.Signature(keywords)
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def heading_of(group: type, field: str) -> str | None:
    """That of the class which declares the field."""
    home = next(base for base in group.__mro__ if field in inspect.get_annotations(base))
    return getattr(home, "heading", None)


def _declared(parameter: inspect.Parameter, heading: str | None) -> inspect.Parameter:
    kind, shared = get_args(parameter.annotation)
    flag = copy.copy(shared)
    flag.rich_help_panel = flag.rich_help_panel or heading
    flag.autocompletion = flag.autocompletion or completer(flag.metavar or "", flag.help or "")
    return parameter.replace(annotation=Annotated[kind, flag])


def _number(text: str, flag: str, whole: str, form: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{flag} is {whole!r}, but must have the form {form}") from None


def parse_settings(settings: list[str] | None) -> dict[str, str]:
    for setting in settings or ():
        if "=" not in setting:
            raise InputError(f"--set is {setting!r}, but must have the form NAME=VALUE")
    return dict(setting.split("=", 1) for setting in settings or ())


@dataclass(frozen=True)
class NetworkFlags:
    """The radio, the batteries and the request. They override the file, on every node."""

    heading: ClassVar[str] = "Radios, batteries and the multicast group"

    beams: Annotated[int | None, Option(metavar="K", help="Beams active at once.")] = None
    min_beamwidth: Annotated[float | None, Option(metavar="DEG", help="Narrowest beam.")] = None
    max_beamwidth: Annotated[float | None, Option(metavar="DEG", help="Widest beam.")] = None
    alpha: Annotated[float | None, Option(metavar="A", help="Path-loss exponent.")] = None
    p_min: Annotated[float | None, Option(metavar="P", help="Least power of a beam.")] = None
    p_max: Annotated[float | None, Option(metavar="P", help="Most power of a beam.")] = None
    range: Annotated[
        float | None,
        Option(metavar="DISTANCE", help="How far the narrowest beam reaches, in place of --p-max."),
    ] = None
    rx_power: Annotated[float | None, Option(metavar="P", help="Reception power.")] = None
    overhead: Annotated[float | None, Option(metavar="P", help="Added to each beam's power.")] = (
        None
    )
    energy: Annotated[
        str | None, Option(metavar="E|LOW:HIGH", help="Every battery, or a range to draw from.")
    ] = None
    source: Annotated[str | None, Option(metavar="ID", help="The node that sends.")] = None
    destinations: Annotated[str | None, Option(metavar="ID,ID|all", help="The nodes to reach.")] = (
        None
    )

    def overrides(self) -> dict[str, Any]:
        """The flags that were given, as keyword arguments for `load`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        if self.energy is not None:
            parts = self.energy.split(":", 1)
            values = [_number(part, "--energy", self.energy, "E or LOW:HIGH") for part in parts]
            given["energy"] = values[0] if len(values) == 1 else tuple(values)
        if self.destinations is not None and self.destinations != "all":
            given["destinations"] = [id.strip() for id in self.destinations.split(",")]
        return given


@dataclass(frozen=True)
class ScenarioFlags(NetworkFlags):
    """All that it takes to read a scenario."""

    heading: ClassVar[str] = "Reading a file of positions"

    columns: Annotated[
        str | None, Option(metavar="NAMES", help="A table's columns, such as id,x,y,energy.")
    ] = None
    at: Annotated[
        float | None, Option(metavar="SECONDS", help="The moment to take from a movement file.")
    ] = None
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="That of a text file, such as cp1251.")
    ] = None
    part: Annotated[
        str | None, Option(metavar="NAME", help="The sheet, array, list or config with the nodes.")
    ] = None
    coordinates: Annotated[
        str | None, Option(metavar="metres|lonlat|latlon|EPSG:N", help="What x and y are.")
    ] = None
    leave_out: Annotated[
        str | None, Option(metavar="ID,ID", help="Read the file without these nodes.")
    ] = None

    def load(self, path: Path) -> "Scenario":
        from emulator.scenario.load import load

        given = self.overrides()
        if self.leave_out is not None:
            given["leave_out"] = [id.strip() for id in self.leave_out.split(",")]
        return load(path, **given)


@dataclass(frozen=True)
class FaultFlags:
    """Faults. Rates replace the scenario's; crashes, partitions and lossy links add to them."""

    heading: ClassVar[str] = "Faults"

    loss: Annotated[float | None, Option(metavar="P", help="Chance of missing a frame.")] = None
    duplicate: Annotated[float | None, Option(metavar="P", help="Chance of a second copy.")] = None
    reorder: Annotated[float | None, Option(metavar="P", help="Chance of being held back.")] = None
    jitter: Annotated[float | None, Option(metavar="SECONDS", help="Most extra delay.")] = None
    position_error: Annotated[
        float | None, Option(metavar="DISTANCE", help="How wrong a node may be about its place.")
    ] = None
    collisions: Annotated[
        bool | None, Option("--collisions/--no-collisions", help="Overlapping frames are lost.")
    ] = None
    link_loss: Annotated[
        list[str] | None, Option(metavar="FROM,TO@P", help="Loss on one link, one way.")
    ] = None
    crash: Annotated[
        list[str] | None, Option(metavar="ID@SECONDS[:RESTART]", help="Crash a node.")
    ] = None
    partition: Annotated[
        list[str] | None, Option(metavar="ID,ID@SECONDS[:HEAL]", help="Cut nodes off.")
    ] = None
    stagger: Annotated[
        float | None, Option(metavar="SECONDS", help="Each node boots at a moment up to this.")
    ] = None
    drift: Annotated[
        float | None, Option(metavar="SHARE", help="Most by which a clock is fast or slow.")
    ] = None
    freeze: Annotated[
        list[str] | None, Option(metavar="ID@SECONDS:RESUME", help="Stop a node for a while.")
    ] = None

    def over(self, faults: "Faults") -> "Faults":
        """The scenario's `faults` with these flags applied."""
        from msgspec.structs import replace

        from emulator.scenario.faults import Crash, Freeze, LinkLoss, Partition

        links, crashes, partitions = [*faults.links], [*faults.crashes], [*faults.partitions]
        for text in self.link_loss or ():
            ends, loss, extra = _timed(text, "--link-loss", "FROM,TO@P")
            if ends.count(",") != 1 or extra is not None:
                raise InputError(f"--link-loss is {text!r}, but must have the form FROM,TO@P")
            sender, receiver = ends.split(",")
            links.append(LinkLoss(sender, receiver, loss))
        for text in self.crash or ():
            crashes.append(Crash(*_timed(text, "--crash", "ID@SECONDS[:RESTART]")))
        for text in self.partition or ():
            ids, at, heal = _timed(text, "--partition", "ID,ID@SECONDS[:HEAL]")
            partitions.append(Partition(tuple(ids.split(",")), at, heal))
        freezes = [*faults.freezes]
        for text in self.freeze or ():
            id, at, resume = _timed(text, "--freeze", "ID@SECONDS:RESUME")
            if resume is None:
                raise InputError(f"--freeze is {text!r}, but must have the form ID@SECONDS:RESUME")
            freezes.append(Freeze(id, at, resume))
        rates = {k: v for k, v in vars(self).items() if isinstance(v, float | bool)}
        return replace(
            faults,
            **rates,
            links=tuple(links),
            crashes=tuple(crashes),
            partitions=tuple(partitions),
            freezes=tuple(freezes),
        )


def _timed(text: str, flag: str, form: str) -> tuple[str, float, float | None]:
    """Split "WHO@FIRST[:SECOND]"."""
    who, at, numbers = text.rpartition("@")
    first, colon, second = numbers.partition(":")
    start = _number(first if at else "", flag, text, form)
    return who, start, _number(second, flag, text, form) if colon else None
