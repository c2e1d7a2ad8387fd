"""The flags for the channel. Each is a field of `World`."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from typer import Option

from emulator.cli.flags import ScenarioFlags
from emulator.errors import InputError


def _flag(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


@dataclass(frozen=True)
class ChannelFlags:
    heading: ClassVar[str] = "The channel"

    channel: Annotated[
        str | None, _flag("ideal|physical", "The flags after --mtu need physical.")
    ] = None
    preset: Annotated[
        str | None, _flag("802.15.4", "A real radio, in metres, watts and joules.")
    ] = None
    mtu: Annotated[int | None, _flag("BYTES", "Split a longer message into frames.")] = None
    antenna: Annotated[str | None, _flag("NAME|FILE", "{antennas}, or an MSI or .ant file.")] = None
    side_lobe: Annotated[float | None, _flag("DB", "A floor on the gain, such as -20.")] = None
    propagation: Annotated[
        str | None, _flag("power-law|MODEL", "The other models: {propagations}.")
    ] = None
    shadowing: Annotated[float | None, _flag("DB", "Its standard deviation.")] = None
    fading: Annotated[str | None, _flag("MODEL", "{fadings}.")] = None
    link_table: Annotated[
        str | None, _flag("FILE", "Measured strengths or delivery ratios, in place of the model.")
    ] = None
    link_column: Annotated[str | None, _flag("NAME", "The column of that table to use.")] = None
    sensitivity: Annotated[float | None, _flag("DBM", "For measured strengths (-95).")] = None
    reception: Annotated[
        str | None, _flag("MODEL", "{receptions}. The default is threshold:6.")
    ] = None
    cutoff: Annotated[float | None, _flag("DB", "Ignore signals this far below noise (10).")] = None
    mac: Annotated[
        str | None,
        _flag("csma|aloha|slotted|none", "Access to the air. With none, nothing contends."),
    ] = None
    slot: Annotated[float | None, _flag("SECONDS", "Default: the longest frame's.")] = None
    fade_margin: Annotated[
        float | None, _flag("DB", "What nodes ask of a link. The default suits the fading.")
    ] = None
    localise: Annotated[
        bool | None,
        Option("--localise", help="Nodes have no coordinates."),
    ] = None

    def settings(self, reading: ScenarioFlags) -> dict[str, Any]:
        """Keyword arguments for `run`, on a scenario that was read with these flags."""
        for name in ("alpha", "p_min", "p_max", "rx_power", "overhead", "range"):
            if self.preset and getattr(reading, name) is not None:
                raise InputError(
                    f"--{name.replace('_', '-')} contradicts --preset, which sets the radio's"
                    " powers; --propagation log-distance:EXPONENT changes its range"
                )
        return vars(self)
