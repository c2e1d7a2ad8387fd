"""A study's folder: `study.json` says which runs it is for, and `rows.jsonl` holds those done.

A row is one line, appended as its run finishes. A kill can leave at most half a line at the end,
which is cut off when the study resumes. The file is locked while a study writes to it.
"""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import msgspec
from msgspec import Struct

from emulator.errors import InputError
from emulator.experiments.study.origin import Origin, this_origin
from emulator.experiments.study.plan import Plan
from emulator.experiments.study.rows import COLUMNS, Row, Trial
from emulator.experiments.study.spec import FORMAT

MANIFEST = "study.json"
ROWS = "rows.jsonl"


class _Stamp(Struct):
    format: int


class Manifest(Struct, frozen=True):
    """`digest` identifies the runs. `grid` is for people, and for saying what has changed."""

    format: int
    version: str
    digest: str
    grid: dict[str, list[Any]]
    code: str = ""


class Store:
    """The rows so far, by trial, and the code that made them."""

    def __init__(self, file: BinaryIO, rows: dict[Trial, Row], origin: Origin) -> None:
        self._file, self.rows, self.origin = file, rows, origin

    def add(self, row: Row) -> None:
        """Save a row. It supersedes any earlier one of its trial."""
        with writing(Path(self._file.name)):
            self._file.write(msgspec.json.encode(row) + b"\n")
            self._file.flush()
        self.rows[row.trial] = row


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Report a full disk or a forbidden folder as a message."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def open_store(folder: Path, plan: Plan) -> Iterator[Store]:
    """Begin a study in `folder`, or resume the one there if it is the same."""
    with writing(folder):
        if folder.is_dir() and not (folder / ROWS).exists() and any(folder.iterdir()):
            raise InputError(f"{folder} has files that are not a study's; choose a new folder")
        folder.mkdir(parents=True, exist_ok=True)
        file = (folder / ROWS).open("a+b")
    with file:
        _lock(file, folder)
        with writing(folder):
            file.seek(0)
            lines = _whole_lines(file.read())
            rows = _decode_rows(lines, folder / ROWS)
            if rows:
                manifest = _decode(_read(folder / MANIFEST), Manifest, str(folder / MANIFEST))
                _refuse_another(folder, manifest, rows, plan)
            else:
                manifest = _manifest(plan)
                (folder / MANIFEST).write_bytes(msgspec.json.format(msgspec.json.encode(manifest)))
            file.truncate(len(lines))
        yield Store(file, rows, Origin(manifest.version, manifest.code))


def read_rows(folder: str | Path) -> list[Row]:
    """The rows in a study's folder, even while it runs."""
    path = Path(folder, ROWS)
    return list(_decode_rows(_whole_lines(_read(path)), path).values())


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None


def _whole_lines(data: bytes) -> bytes:
    return data[: data.rfind(b"\n") + 1]


def _decode_rows(lines: bytes, path: Path) -> dict[Trial, Row]:
    numbered = enumerate(lines.splitlines(), 1)
    rows = (_decode(line, Row, f"{path}, line {number}") for number, line in numbered)
    return {row.trial: row for row in rows}


def _decode(data: bytes, kind: Any, place: str) -> Any:
    try:
        if (found := msgspec.json.decode(data, type=_Stamp).format) != FORMAT:
            raise InputError(f"{place} has format {found}, but this version reads {FORMAT}")
        return msgspec.json.decode(data, type=kind)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(f"{place} is damaged: {error}") from None


def _lock(file: BinaryIO, folder: Path) -> None:
    """The system lifts the lock when the process ends, however it ends."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"another study is running in {folder}") from None
        except OSError:
            pass  # Some network file systems have no locks. Rows are keyed by trial anyway.


def _manifest(plan: Plan) -> Manifest:
    grid: dict[str, dict[Any, None]] = {"seeds": {len(plan.seeds): None}}
    for cell in plan.cells:
        columns = {name: value for name, value in cell.columns().items() if name in COLUMNS}
        columns["first_seed"] = columns.pop("seed")
        columns |= {"oracle": cell.oracle, "time_limit": cell.time_limit}
        if cell.contestant.digest:
            columns[f"the code of {cell.contestant.name}"] = cell.contestant.digest
        for name, value in columns.items():
            grid.setdefault(name, {})[value] = None
    version, code = this_origin()
    return Manifest(FORMAT, version, plan.digest, {k: list(v) for k, v in grid.items()}, code)


def _refuse_another(folder: Path, old: Manifest, rows: dict[Trial, Row], plan: Plan) -> None:
    """A digest holds for the code that made it. For other code, the rows say what the study is."""
    new = _manifest(plan)
    same_code = (old.version, old.code) == (new.version, new.code)
    if (old.digest == new.digest) if same_code else (rows.keys() <= set(plan.trials())):
        return
    changes = [
        f"{name} was {_words(old.grid[name])} and is now {_words(values)}"
        for name, values in new.grid.items()
        if name in old.grid and set(map(str, values)) != set(map(str, old.grid[name]))
    ]
    reuse = f", with --reuse {folder} to keep the runs that are the same" if same_code else ""
    raise InputError(
        f"{folder} holds a different study: {'; '.join(changes) or 'its parts differ'}."
        f" Choose a new folder{reuse}"
    )


def _words(values: list[Any]) -> str:
    return ",".join(f"{v:g}" if isinstance(v, float) else str(v).lower() or "none" for v in values)
