"""The flags of the interference objective, which `generate` and `solve` share."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar

from typer import Option

from emulator.errors import InputError


@dataclass(frozen=True)
class ToleranceFlags:
    """What a tree's power and interference are weighed by."""

    heading: ClassVar[str] = "Weighing power against interference"

    tolerances: Annotated[
        str | None, Option(metavar="P,I", help="Power and interference that count as a cost of 1.")
    ] = None
    bound_ratios: Annotated[
        str | None, Option(metavar="K1,K2", help="Or as multiples of what ap and ai reach.")
    ] = None

    def pairs(self) -> dict[str, Any]:
        """The flag that was given, as a keyword argument for `solve`."""
        if self.tolerances is not None and self.bound_ratios is not None:
            raise InputError("give --tolerances or --bound-ratios, not both")
        if self.tolerances is not None:
            return {"tolerances": _pair("--tolerances", self.tolerances, ",", "P,I")}
        if self.bound_ratios is not None:
            return {"bound_ratios": _pair("--bound-ratios", self.bound_ratios, ",", "K1,K2")}
        return {}


@dataclass(frozen=True)
class SectorFlags:
    """Switched sectors for a generated scenario."""

    heading: ClassVar[str] = "Switched sectors"

    sectors: Annotated[
        int | None,
        Option(metavar="MEAN", help="Switched sectors a node. 6 gives the setting of Li et al."),
    ] = None
    sector_range: Annotated[float | None, Option(metavar="R", help="Their mean range (2).")] = None
    load: Annotated[
        str | None, Option(metavar="L|LOW:HIGH", help="Traffic on each of their links (1).")
    ] = None
    delay: Annotated[
        str | None, Option(metavar="D|LOW:HIGH", help="Delay of each of their links (1).")
    ] = None
    max_delay: Annotated[
        float | None, Option(metavar="D", help="Draw until this delay bound can be kept.")
    ] = None

    def settings(self) -> dict[str, Any]:
        """The flags that were given, as keyword arguments for `generate_switched`."""
        given = {name: value for name, value in vars(self).items() if value is not None}
        for name in given.keys() & {"load", "delay"}:
            given[name] = _pair(f"--{name}", given[name], ":", "X or LOW:HIGH", lone=True)
        return given


def _pair(
    flag: str, text: str, separator: str, form: str, lone: bool = False
) -> tuple[float, float]:
    """Two numbers. With `lone`, one number may stand for both."""
    first, found, second = text.partition(separator)
    try:
        return float(first), float(first if lone and not found else second)
    except ValueError:
        raise InputError(f"{flag} is {text!r}, but must have the form {form}") from None
