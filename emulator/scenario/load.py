"""The one way in for a scenario that the user already has."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Literal

from emulator.errors import InputError
from emulator.scenario.complete import Overrides, complete
from emulator.scenario.document import RadioFields
from emulator.scenario.model import Scenario
from emulator.scenario.readers import read_document


def load(
    path: str | PathLike[str],
    *,
    beams: int | None = None,
    min_beamwidth: float | None = None,
    max_beamwidth: float | None = None,
    alpha: float | None = None,
    p_min: float | None = None,
    p_max: float | None = None,
    rx_power: float | None = None,
    overhead: float | None = None,
    energy: float | tuple[float, float] | None = None,
    source: str | None = None,
    destinations: Sequence[str] | Literal["all"] | None = None,
    columns: str | None = None,
    at: float | None = None,
) -> Scenario:
    """Read a scenario, or any file of positions. The arguments override the file on every node.

    Args:
        energy: One battery for all, or the (low, high) range that each is drawn from.
        columns: The meaning of a table's columns, such as "id,x,y,energy".
        at: The moment, in seconds, at which to take the positions of a movement file.

    Raises:
        InputError: The file or an argument is bad. The message names the place and the cause.
    """
    radio = RadioFields(
        beams, min_beamwidth, max_beamwidth, alpha, p_min, p_max, rx_power, overhead
    )
    overrides = Overrides(radio=radio, energy=energy, source=source, destinations=destinations)
    try:
        return complete(read_document(Path(path), columns=columns, at=at), overrides)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
