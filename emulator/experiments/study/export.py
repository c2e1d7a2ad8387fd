"""The rows as a tidy CSV: a line for each run, and a column for each setting and measure."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from emulator.experiments.study.rows import Row
from emulator.files import write_file

_FORMULA_STARTS = tuple("=+-@\uff1d\uff0b\uff0d\uff20")  # With their full-width forms.


def record(row: Row) -> dict[str, Any]:
    """A row as one flat mapping, ready for a data frame."""
    return {
        "format": row.format,
        "version": row.version,
        "code": row.code,
        **row.trial.columns(),
        "status": row.status,
        "detail": row.detail,
        **({"leaks": ". ".join(row.leaks)} if row.leaks else {}),
        "seconds": round(row.seconds, 4),
        **row.values,
    }


def write_csv(records: Iterable[Mapping[str, Any]], path: Path) -> None:
    """Replace the file whole. A value that a record lacks is left empty."""
    records = list(records)
    names = list(dict.fromkeys(name for entry in records for name in entry))
    text = io.StringIO()
    lines = csv.writer(text, lineterminator="\n")
    lines.writerow(map(_inert, names))
    lines.writerows([_inert(entry.get(name)) for name in names] for entry in records)
    write_file(text.getvalue().encode(errors="backslashreplace"), path)


def _inert(value: Any) -> Any:
    """Text on one line that no spreadsheet takes for a formula. Numbers stay as they are.

    Some spreadsheets split lines at semicolons, so what follows one is guarded too.
    """
    if not isinstance(value, str):
        return value
    text = " ".join("".join(c if c.isprintable() else " " for c in value).split())
    return ";".join(
        f"'{piece}" if piece.lstrip(' "').startswith(_FORMULA_STARTS) else piece
        for piece in text.split(";")
    )
