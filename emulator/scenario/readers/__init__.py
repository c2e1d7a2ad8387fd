"""Readers for the files that people keep node positions in."""

import json
from pathlib import Path

from emulator.errors import InputError
from emulator.scenario.document import Document, parse_document
from emulator.scenario.readers.table import read_table
from emulator.scenario.readers.text import read_text


def read_document(path: Path, *, columns: str | None = None, at: float | None = None) -> Document:
    """Read a scenario file."""
    notes: list[str] = []
    text = read_text(path, notes)
    if not text.lstrip().startswith("{"):
        return read_table(text, columns, notes)
    try:
        return parse_document(json.loads(text))
    except ValueError as error:
        raise InputError(str(error)) from None
