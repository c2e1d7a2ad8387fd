"""The study files that come with beamcast: the papers' experiments, and three of its own."""

from pathlib import Path

from emulator.errors import InputError, unknown

_FILES = Path(__file__).with_name("files")

COMPLEXITY = _FILES / "complexity.toml"

EXPERIMENTS = (
    "guo2014-table4",
    "guo2014-table5",
    "guo2014-table6",
    "guo2014-fig7",
    "guo2014-fig8",
    "guo2014-fig9",
    "guo2014-fig10",
    "guo2014-section6",
    "guo2009-table3",
    "lin-nodes",
    "lin-radius",
    "lin-destinations",
    "li2009-fig3",
    "li2009-fig4",
    "li2009-delay",
    "real-radio",
    "motion",
)


def experiment_file(name: str) -> Path:
    if name not in EXPERIMENTS:
        raise InputError(unknown("experiment", name, EXPERIMENTS))
    return _FILES / f"{name}.toml"
