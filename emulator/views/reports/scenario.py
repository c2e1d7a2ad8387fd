"""A scenario in words."""

from collections.abc import Iterator

from msgspec.structs import asdict

from emulator.errors import listed
from emulator.scenario.faults import Faults
from emulator.scenario.model import Scenario
from emulator.scenario.readers.wording import counted
from emulator.views.text import Row, number
from nodes.antenna.radio import Radio


def scenario_rows(scenario: Scenario) -> Iterator[Row]:
    """Only what it says itself: no link is worked out."""
    wanted = scenario.destinations
    everybody = len(wanted) == len(scenario.nodes) - 1
    yield "Source", scenario.source
    yield "Destinations", "every other node" if everybody else listed(wanted, 8) or "none"
    if scenario.links is not None:
        yield "Links", f"{len(scenario.links):,}, given by their powers"
    else:
        yield "Batteries", _span([node.energy for node in scenario.nodes])
        yield from _radio_rows({node.radio for node in scenario.nodes})
    faults = {k: v for k, v in asdict(scenario.faults).items() if v != getattr(Faults(), k)}
    for label, settings in (("World", scenario.world.given()), ("Faults", faults)):
        if settings:
            yield label, ", ".join(_setting(name, value) for name, value in settings.items())


def _radio_rows(radios: set[Radio]) -> Iterator[Row]:
    widths = _span([width for radio in radios for width in (radio.narrowest, radio.widest)])
    yield "Beams", f"{_span([radio.beams for radio in radios])} at once, {widths} degrees wide"
    yield "Beam power", _span([power for radio in radios for power in (radio.p_min, radio.p_max)])
    yield "Range", _span([radio.reach(radio.narrowest) for radio in radios])


def _span(values: list[float]) -> str:
    low, high = number(min(values)), number(max(values))
    return low if low == high else f"{low} to {high}"


def _setting(name: str, value: object) -> str:
    words = name.replace("_", " ")
    if isinstance(value, str | int | float) and value is not True:
        return f"{words} {number(value) if isinstance(value, float) else value}"
    return words


def scenario_headline(scenario: Scenario) -> str:
    return f"A scenario of {counted(len(scenario.nodes), 'node')}"
