"""Which code made a row.

The version alone cannot tell: people edit protocols in their clone, and pull between releases. So a
row also carries a digest of all the code that can change it.
"""

from typing import NamedTuple

from emulator.network.code import own_digest
from emulator.version import VERSION


class Origin(NamedTuple):
    """`code` is empty in a row that was stored without it."""

    version: str
    code: str

    def __str__(self) -> str:
        return f"beamcast {self.version}" + (f" (code {self.code})" if self.code else "")


def this_origin() -> Origin:
    return Origin(VERSION, own_digest())
