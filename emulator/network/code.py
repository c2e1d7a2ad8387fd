"""Digests of code. A version cannot tell two copies apart, since people edit their clone."""

import functools
import hashlib
import importlib
from collections.abc import Iterable
from pathlib import Path

from emulator.network.protocols import PACKAGES

_SHOWS_ONLY = ("cli", "views")


@functools.cache
def own_digest() -> str:
    """Of all of beamcast that can change a result, as it was when this was first asked."""
    files: list[Path] = []
    for package in PACKAGES:
        root = Path(importlib.import_module(package).__path__[0])
        found = sorted(path.relative_to(root).parts for path in root.rglob("[!.]*.py"))
        files += [root.joinpath(*parts) for parts in found if parts[0] not in _SHOWS_ONLY]
    return code_digest(files)


def code_digest(files: Iterable[Path]) -> str:
    """The same wherever the files lie, and whichever line ends a checkout gave them."""
    digest = hashlib.sha256()
    for path in files:
        digest.update(path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()[:16]
