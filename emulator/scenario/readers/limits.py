"""How much a file may hold. Each limit is far above real use, and is checked before the work."""

from emulator.errors import InputError
from emulator.scenario import generate

MOST_NODES = generate.MOST_NODES
MOST_BYTES = 64 * 2**20
MOST_DEPTH = 64
MOST_BRACKETS = 3_000_000
MOST_VALUES = 3_000_000
MOST_COLUMNS = 1_000


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise InputError(f"the file holds more than the limit of {MOST_BYTES // 2**20} MiB")


def check_depth(depth: int) -> None:
    if depth > MOST_DEPTH:
        raise InputError(f"the file is nested deeper than the limit of {MOST_DEPTH} levels")


def check_nodes(count: int) -> None:
    if count > MOST_NODES:
        raise InputError(f"the file lists more than the limit of {MOST_NODES:,} nodes")
