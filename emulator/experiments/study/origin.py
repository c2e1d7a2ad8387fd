"""Which code made a row.

The version alone cannot tell: people edit protocols in their clone, and pull between releases. So a
row also carries a digest of all the code that can change it.
"""

import functools
import hashlib
import importlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from emulator.network.protocols import PACKAGES
from emulator.version import VERSION

_SHOWS_ONLY = ("cli", "views")


class Origin(NamedTuple):
    """`code` is empty in a row that was stored without it."""

    version: str
    code: str

    def __str__(self) -> str:
        return f"beamcast {self.version}" + (f" (code {self.code})" if self.code else "")


@functools.cache
def this_origin() -> Origin:
    files: list[Path] = []
    for package in PACKAGES:
        root = Path(importlib.import_module(package).__path__[0])
        found = sorted(path.relative_to(root).parts for path in root.rglob("[!.]*.py"))
        files += [root.joinpath(*parts) for parts in found if parts[0] not in _SHOWS_ONLY]
    return Origin(VERSION, code_digest(files))


def code_digest(files: Iterable[Path]) -> str:
    """The same wherever the files lie, and whichever line ends a checkout gave them."""
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
