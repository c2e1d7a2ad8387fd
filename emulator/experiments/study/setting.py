"""One point of a grid, and the network that it gives with a seed."""

import functools
import hashlib
import math
from pathlib import Path
from typing import Any

from msgspec.structs import asdict, replace

from emulator.errors import InputError
from emulator.radio.presets import PRESETS
from emulator.scenario.equipment import ready_to_run
from emulator.scenario.faults import Faults
from emulator.scenario.generate import PAPER_ENERGY, PAPER_RADIO, generate
from emulator.scenario.generate_switched import PAPER_RANGE, generate_switched
from emulator.scenario.graph import longest_link_needed
from emulator.scenario.model import Scenario
from emulator.scenario.reach import radio_with
from emulator.scenario.world import World
from nodes.antenna.radio import Radio
from nodes.profile import Tolerances
from nodes.randomness import derive

FAULTS = (
    *("loss", "duplicate", "reorder", "jitter", "position_error"),
    *("collisions", "stagger", "drift"),
)
WORLD = World.__struct_fields__
CONDITIONS = (*FAULTS, *(name for name in WORLD if name != "preset"), "files")
"""The fields that a protocol runs under. They leave the network as it is."""
FILES = ("antenna", "link_table")
STEERABLE_ONLY = ("beams", "min_beamwidth", "max_beamwidth", "p_max", "range")
SWITCHED_ONLY = ("sector_range", "power_ratio", "interference_ratio", "max_delay")

_DRAWS = 1000


class Setting(World, frozen=True, kw_only=True, forbid_unknown_fields=True, omit_defaults=False):
    """All that makes a network but the seed. The defaults are those of Guo et al. 2014.

    Most fields are those of `generate`, `Radio`, `Faults` and `World`.

    Attributes:
        group_share: m/n, in place of `group`.
        range: How far the narrowest beam reaches, in place of `p_max`.
        connected: Draw the network again until the source can reach every node.
        sectors: If given, nodes have this many switched sectors on average (Li et al. 2009).
        power_ratio, interference_ratio: Their bound ratios, which set the tolerances.
        max_delay: Their DL. The network is drawn again until some tree can keep it, and the
            algorithms that take a delay bound are given this one.
        files: A digest of the files that it names, so that a changed file makes another run.
    """

    nodes: int = 20
    layout: str = "random"
    side: float | None = None
    degree: float | None = None
    connected: bool = False
    group: int | None = None
    group_share: float | None = None
    beams: int = PAPER_RADIO.beams
    min_beamwidth: float = PAPER_RADIO.min_beamwidth
    max_beamwidth: float = PAPER_RADIO.max_beamwidth
    alpha: float = PAPER_RADIO.alpha
    p_min: float = PAPER_RADIO.p_min
    p_max: float = PAPER_RADIO.p_max
    range: float | None = None
    rx_power: float = PAPER_RADIO.rx_power
    min_energy: float = PAPER_ENERGY[0]
    max_energy: float = PAPER_ENERGY[1]
    sectors: int | None = None
    sector_range: float = PAPER_RANGE
    power_ratio: float = 1.0
    interference_ratio: float = 1.0
    max_delay: float | None = None
    loss: float = 0.0
    duplicate: float = 0.0
    reorder: float = 0.0
    jitter: float = 0.0
    position_error: float = 0.0
    collisions: bool = False
    stagger: float = 0.0
    drift: float = 0.0
    files: str = ""

    @property
    def idle(self) -> tuple[str, ...]:
        """The fields that mean nothing for this kind of antenna, or that another replaces."""
        replaced: tuple[str, ...] = () if self.range is None else ("p_max",)
        replaced += ("alpha", "p_min", "p_max", "range", "rx_power") if self.preset else ()
        return (SWITCHED_ONLY if self.sectors is None else STEERABLE_ONLY) + replaced

    @property
    def faults(self) -> Faults:
        return Faults(**{name: getattr(self, name) for name in FAULTS})

    def without(self, *names: str) -> "Setting":
        """With these fields at their defaults."""
        return replace(self, **{name: getattr(_USUAL, name) for name in names})

    def without_conditions(self) -> "Setting":
        """What a central algorithm is given. A preset's powers follow from the propagation."""
        plain = self.without(*CONDITIONS)
        return replace(plain, propagation=self.propagation) if self.preset else plain

    def with_files(self) -> "Setting":
        """With the digest of its files, which `check` has found readable."""
        paths = [Path(name) for field in FILES if isinstance(name := getattr(self, field), str)]
        contents = b"".join(path.read_bytes() for path in paths if path.is_file())
        return replace(self, files=hashlib.sha256(contents).hexdigest()[:12]) if contents else self

    def columns(self) -> dict[str, Any]:
        values = asdict(self) | dict.fromkeys(self.idle)
        return {name: _as_flag(values[name]) for name in FIELDS}

    def check(self) -> None:
        """Raise `InputError` now for what would fail in every run."""
        if self.group is not None and self.group_share is not None:
            raise InputError("give group or group_share, not both")
        if self.group_share is not None and not 0 < self.group_share <= 1:
            raise InputError(f"group_share is {self.group_share:g}, but must be above 0, up to 1")
        for name in ("power_ratio", "interference_ratio"):
            if not 1e-9 <= (ratio := getattr(self, name)) <= 1e9:
                raise InputError(f"{name} is {ratio:g}, but must be from 1e-9 to 1e9")
        if self.max_delay is not None and not 1 <= self.max_delay < math.inf:
            raise InputError(f"max_delay is {self.max_delay:g}, but must be finite and at least 1")
        self.faults.validate(())
        _under(self, _draw(self, 0))


_USUAL = Setting()
FIELDS = (*(name for name in Setting.__struct_fields__ if name not in WORLD), *WORLD)
"""In the order of the columns."""


def _as_flag(value: Any) -> Any:
    """A range from a number to itself is that number, so that it can go on a numeric axis."""
    if not isinstance(value, tuple):
        return value
    return value[0] if len(set(value)) == 1 else ":".join(f"{part:g}" for part in value)


def _under(setting: Setting, scenario: Scenario) -> Scenario:
    return ready_to_run(replace(scenario, faults=setting.faults, world=World(**setting.given())))


@functools.lru_cache(maxsize=4)
def network(setting: Setting, seed: int) -> tuple[Scenario, int]:
    """The scenario, and the seed it was generated from: `seed`, unless it was drawn again.

    It depends on nothing else, so every contestant gets the same one, in whichever process.
    """
    plain = setting.without_conditions()
    scenario, drawn = _network(plain, seed)
    return scenario if setting == plain and not setting.preset else _under(setting, scenario), drawn


@functools.lru_cache(maxsize=4)
def _network(setting: Setting, seed: int) -> tuple[Scenario, int]:
    if setting.sectors is not None:
        return _with_tolerances(setting, seed)
    return _first_fit(setting, seed)


def _first_fit(setting: Setting, seed: int) -> tuple[Scenario, int]:
    for attempt in range(_DRAWS):
        # Below 2^48, a seed survives a spreadsheet's 15 digits.
        drawn = derive(seed, "connected", str(attempt)) % 2**48 if attempt else seed
        scenario = _draw(setting, drawn)
        if _fits(setting, scenario):
            return scenario, drawn
    wanted = "connected" if setting.sectors is None else f"within a delay of {setting.max_delay:g}"
    raise InputError(f"none of {_DRAWS} networks drawn was {wanted}; raise the density")


def _with_tolerances(setting: Setting, seed: int) -> tuple[Scenario, int]:
    """The baselines cost two Steiner trees, so all bound ratios share those of the ratios 1, 1."""
    from emulator.oracle.interference.terms import with_bound_ratios

    plain = replace(setting, power_ratio=1.0, interference_ratio=1.0)
    if setting == plain:
        scenario, drawn = _first_fit(setting, seed)
        return with_bound_ratios(scenario), drawn
    scenario, drawn = _network(plain, seed)
    assert scenario.tolerances
    power = setting.power_ratio * scenario.tolerances.power
    interference = setting.interference_ratio * scenario.tolerances.interference
    return replace(scenario, tolerances=Tolerances(power, interference)), drawn


def _draw(setting: Setting, seed: int) -> Scenario:
    fields = asdict(setting)
    arguments = {name: fields[name] for name in ("nodes", "layout", "side", "degree", "group")}
    if setting.group_share is not None:  # At least the source and one destination.
        arguments["group"] = min(setting.nodes, max(2, round(setting.group_share * setting.nodes)))
    arguments |= {"seed": seed, "energy": (setting.min_energy, setting.max_energy)}
    try:
        radio = radio_with(Radio(), **{name: fields[name] for name in _RADIO_FIELDS})
        if setting.preset:
            radio = replace(radio, **PRESETS[setting.preset].radio_fields(setting.propagation))
        if setting.sectors is None:
            return generate(**arguments, radio=radio)
        return generate_switched(
            **arguments, radio=radio, sectors=setting.sectors, sector_range=setting.sector_range
        )
    except ValueError as error:
        raise InputError(str(error)) from None


_RADIO_FIELDS = (*STEERABLE_ONLY, "alpha", "p_min", "rx_power")


def _fits(setting: Setting, scenario: Scenario) -> bool:
    """The generator of switched sectors gives connected networks only."""
    if setting.sectors is None:
        return not setting.connected or _is_connected(scenario)
    return setting.max_delay is None or _least_delay(scenario) <= setting.max_delay


def _least_delay(scenario: Scenario) -> float:
    from emulator.oracle.interference.auxiliary import AuxiliaryGraph

    aux = AuxiliaryGraph(scenario)
    soonest, _ = aux.digraph.shortest_paths(aux.delay)
    return max((soonest[terminal] for terminal in aux.digraph.terminals), default=0.0)


def _is_connected(scenario: Scenario) -> bool:
    radio = scenario.nodes[0].radio
    return radio.affords(radio.power(longest_link_needed(scenario.nodes), radio.narrowest))
