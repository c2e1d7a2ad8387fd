"""Readers for the files that people keep node positions in."""

import json
from pathlib import Path

from emulator.errors import InputError
from emulator.scenario.document import Document, parse_document


def read_document(path: Path, *, columns: str | None = None, at: float | None = None) -> Document:
    """Read a scenario file."""
    try:
        return parse_document(json.loads(path.read_text(encoding="utf-8")))
    except (OSError, ValueError) as error:
        raise InputError(str(error)) from None
