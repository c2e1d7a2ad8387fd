"""What changes while a protocol runs: a stream that drains batteries, motion, and the channel.

Each field is at once a field of the scenario file, an argument of `run`, a setting of a study
and, with hyphens, a flag.
"""

from typing import Any

from msgspec.structs import force_setattr

from emulator.errors import InputError, unknown
from emulator.scenario.channel_settings import ON_EITHER_CHANNEL, ChannelSettings, as_float

MOBILITIES = ("file", "waypoint", "gauss-markov")
FIRST_DEATH = "first-death"


class World(ChannelSettings, frozen=True, kw_only=True, omit_defaults=True):
    """The defaults are the papers' world: one tree, over nodes that stand still.

    Attributes:
        stream: Whether the source keeps sending once the tree stands.
        until: For how many seconds it does, or "first-death".
        bitrate: In bits a second. It gives a control frame its airtime, and so its cost.
        free_control: Whether the batteries pay for the stream alone.
        rebuild_every: The seconds between one discovery and construction and the next.
        keep_trying: For how many seconds the source looks for destinations that its first tree
            misses. The default is 5 if nodes can be late or move, and otherwise 0.
        mobility: How nodes move: along their tracks, or by a random model.
        node_speed: The least and the greatest speed in a random model.
        area: The (left, bottom, right, top) within which it keeps the nodes. The default is the
            bounding box of the layout.
    """

    stream: bool = False
    until: float | str = FIRST_DEATH
    bitrate: float = 250_000.0
    free_control: bool = False
    rebuild_every: float | None = None
    keep_trying: float | None = None
    mobility: str | None = None
    node_speed: tuple[float, float] | None = None
    area: tuple[float, float, float, float] | None = None

    def __post_init__(self) -> None:
        """Each setting by itself. It may be given as the text of its flag."""
        super().__post_init__()
        self._switch("stream")
        self._switch("free_control")
        if self.until != FIRST_DEATH:
            self._number("until", 1e-3, 1e100, f"{FIRST_DEATH!r} or ")
        self._number("bitrate", 1, 1e15)
        self._number("rebuild_every", 1e-3, 1e100)
        self._number("keep_trying", 0, 1e6)
        if self.mobility is not None and self.mobility not in MOBILITIES:
            raise InputError(unknown("mobility", str(self.mobility), MOBILITIES))
        if speeds := self._numbers("node_speed", "LOW:HIGH", (1, 2)):
            force_setattr(self, "node_speed", (speeds[0], speeds[-1]))
            if not 0 < speeds[0] <= speeds[-1]:
                raise InputError(
                    f"node_speed is {speeds[0]:g}:{speeds[-1]:g}, but must be positive and rising:"
                    " with a least speed of 0, nodes get slower and slower"
                )
        if area := self._numbers("area", "LEFT:BOTTOM:RIGHT:TOP", (4,)):
            force_setattr(self, "area", area)
            if area[0] > area[2] or area[1] > area[3]:
                raise InputError("area must be LEFT:BOTTOM:RIGHT:TOP, with the low ends first")

    @property
    def duration(self) -> float | None:
        """The seconds that the stream lasts, or None if it ends at the first death."""
        return None if isinstance(self.until, str) else self.until

    def airtime(self, size: int) -> float:
        """The seconds that a frame of so many bytes is on the air."""
        return 8 * size / self.bitrate

    def given(self) -> dict[str, Any]:
        """The settings that differ from their defaults."""
        values = {name: getattr(self, name) for name in World.__struct_fields__}
        return {name: value for name, value in values.items() if value != getattr(_PLAIN, name)}

    def needs(self) -> dict[str, str]:
        """The settings that can have no effect here, each with the flag that it needs."""
        physical = [n for n in ChannelSettings.__struct_fields__ if n not in ON_EITHER_CHANNEL]
        table = self.link_table
        of_strengths = isinstance(table, str) or getattr(table, "kind", "") == "dbm"
        needs = [
            (
                physical,
                self.is_physical or (self.preset and not self.channel),
                "--channel physical",
            ),
            (("slot",), self.mac == "slotted", "--mac slotted"),
            (("link_column",), table is not None, "--link-table"),
            (("sensitivity",), of_strengths, "a --link-table of strengths"),
            (("until", "free_control", "rebuild_every"), self.stream, "--stream"),
            (
                ("node_speed", "area"),
                self.mobility not in (None, "file"),
                "--mobility waypoint or gauss-markov",
            ),
        ]
        return {name: what for names, is_met, what in needs[::-1] if not is_met for name in names}

    def validate(self) -> None:
        """Raise `InputError` if a setting would have no effect without another, or against one."""
        given, needs, table = self.given(), self.needs(), self.link_table
        for name in given:
            if name in needs:
                raise InputError(f"--{name.replace('_', '-')} needs {needs[name]}")
        for name in ("shadowing", "propagation", "mobility", "localise") if table else ():
            if name in given:
                raise InputError(
                    f"--{name} contradicts --link-table: measured links hold the site as it was,"
                    " and stand in for the model of it"
                )
        if getattr(table, "kind", "") == "ratio" and self.fading != "none":
            raise InputError("--fading contradicts a table of delivery ratios, which include it")

    def _numbers(self, name: str, form: str, counts: tuple[int, ...]) -> tuple[float, ...]:
        if (value := getattr(self, name)) is None:
            return ()
        parts = value.split(":") if isinstance(value, str) else value
        numbers = tuple(map(as_float, parts if hasattr(parts, "__len__") else [parts]))
        if len(numbers) not in counts or not all(abs(number) <= 1e12 for number in numbers):
            raise InputError(f"{name} is {value!r}, but must have the form {form}")
        return numbers


_PLAIN = World()
