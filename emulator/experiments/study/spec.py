"""Study format 1: what to run, and which tables to make of it."""

import tomllib
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import msgspec
from msgspec import Meta, Struct
from msgspec.structs import force_setattr, replace

from emulator.errors import InputError, unknown
from emulator.scenario.readers.text import read_text

FORMAT = 1

Scalar = bool | int | float | str | None
Grid = dict[str, Any]
"""One value or a list for `protocols`, `algorithms`, `objective`, `options.NAME` and each field of
`Setting`. Every combination is run."""

Selection = dict[str, Scalar | list[Scalar]]
"""The value, or the values, that each named column must have."""


def listed(value: Any) -> list[Any]:
    """A single value stands for a list of one. NumPy's arrays and numbers become Python's."""
    value = _plain(value)
    return list(map(_plain, value)) if isinstance(value, list | tuple | range) else [value]


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "dtype") else value


class Printed(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """What a paper says of the cells of a table that `at` selects.

    Attributes:
        mean: One figure for all those cells, or one for each value of the table's `across`.
        relation: Whether the paper gives the mean itself, or a limit that it stays under or over.
        networks: How many networks the paper's mean and variance were taken over.
    """

    at: Selection = {}
    mean: float | list[float]
    variance: float | list[float] | None = None
    relation: Literal["=", "<", ">"] = "="
    networks: Annotated[int, Meta(ge=2)] = 50


class Table(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """Means over seeds, with a line for each combination of the settings that vary.

    Attributes:
        measures: What to average. The default is the usual ones that the runs have.
        where: Take only these rows.
        relative_to: Divide each run by the run on the same network that has these values instead.
        equals: Give the share of runs in which the measure has this value, not its mean.
        across: The setting that heads the columns, and is the plot's x axis.
        panels: The settings that get a panel for each value in the plot.
    """

    title: str = ""
    measures: list[str] = []
    where: Selection = {}
    relative_to: dict[str, Scalar] = {}
    equals: float | None = None
    across: str | None = None
    panels: list[str] | None = None
    show: Literal["both", "table", "plot"] = "both"
    printed: list[Printed] = []

    @property
    def name(self) -> str:
        """For messages."""
        return f"table {self.title!r}" if self.title else "the table"


def _as_table(table: Any) -> Table:
    try:
        return table if isinstance(table, Table) else msgspec.convert(table, Table)
    except msgspec.ValidationError as error:
        raise InputError(f"a table of the study: {error}") from None


class Study(Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """A parameter sweep.

    Attributes:
        seeds: The number of networks at each point of the grid. `quick_seeds` replaces it in a
            quick look.
        grid: A value or a list for each setting, such as `protocols` or `nodes`.
        parts: If there are any, each is laid over `grid`, and the study is their union.
        oracle: Whether the oracle judges each protocol's tree.
        time_limit: Seconds for the oracle or a central search, which then give their best so far.
        timeout: Seconds after which any run is killed.
        complexity: Whether to make the complexity report.
        tables: Each a `Table`, or a dictionary of its fields as a study file has them.
    """

    format: int = FORMAT
    title: str = ""
    description: str = ""
    seeds: int = 10
    quick_seeds: int = 2
    first_seed: int = 0
    grid: Grid = {}
    parts: list[Grid] = msgspec.field(name="part", default_factory=list)
    oracle: bool = False
    time_limit: float = 60.0
    timeout: float = 600.0
    complexity: bool = False
    tables: list[Table] = msgspec.field(name="table", default_factory=list)

    def __post_init__(self) -> None:
        force_setattr(self, "tables", list(map(_as_table, self.tables)))
        for name in ("seeds", "quick_seeds"):
            if (count := getattr(self, name)) < 1:
                raise InputError(f"{name} is {count}, but must be 1 or more")
        if not abs(self.first_seed) < 2**62:
            raise InputError(f"first_seed is {self.first_seed}, but must be within 2^62 of zero")
        for name in ("time_limit", "timeout"):
            if not (seconds := getattr(self, name)) > 0:
                raise InputError(f"{name} is {seconds:g}, but must be a positive number of seconds")

    def overridden(self, axes: Mapping[str, Any], **fields: Any) -> Self:
        """The study with these axes in place of its own, in every part, and with these fields."""
        parts = [{name: part[name] for name in part if name not in axes} for part in self.parts]
        study = replace(self, grid={**self.grid, **axes}, parts=parts, **fields)
        study.__post_init__()
        return study

    def quick(self) -> Self:
        """The same grid on fewer networks."""
        return replace(self, seeds=min(self.seeds, self.quick_seeds))


def _own_network(path: str | PathLike[str]) -> str:
    """The hint for a file that may be a scenario."""
    if Path(path).suffix == ".toml" or not Path(path).is_file():
        return ""
    return ". A study generates its networks; for one of your own, use `beamcast compare`"


def read_study(path: str | PathLike[str]) -> Study:
    """Read a TOML study file. Protocol files that it names are found relative to it."""
    try:
        data = tomllib.loads(read_text(Path(path), notes=None))
    except InputError as error:
        raise InputError(f"{path}: {error}{_own_network(path)}") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not a TOML file: {error}{_own_network(path)}") from None
    if data.get("format", FORMAT) != FORMAT:
        raise InputError(
            f"{path}: the study has format {data['format']!r}, but this version reads {FORMAT}"
        )
    for key in data:
        if key not in Study.__struct_encode_fields__:
            problem = unknown("key", key, Study.__struct_encode_fields__)
            raise InputError(f"{path}: {problem} (settings and contestants go under [grid])")
    try:
        study = msgspec.convert(data, Study)
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {error}") from None
    folder = Path(path).parent
    parts = [_as_written(part, folder) for part in study.parts]
    return replace(study, grid=_as_written(study.grid, folder), parts=parts)


def _as_written(grid: Grid, folder: Path) -> Grid:
    """Undo TOML's nesting of `options.NAME`, and anchor the paths of the files that it names."""
    flat = dict(grid)
    if isinstance(flat.get("options"), dict):
        flat |= {f"options.{name}": values for name, values in flat.pop("options").items()}
    if "protocols" in flat:
        flat["protocols"] = [
            str(folder / name) if isinstance(name, str) and ".py" in name else name
            for name in listed(flat["protocols"])
        ]
    for setting in flat.keys() & {"antenna", "link_table"}:
        flat[setting] = [
            str(folder / name) if isinstance(name, str) and (folder / name).is_file() else name
            for name in listed(flat[setting])
        ]
    return flat
