"""Workbooks and MATLAB files as plain values, parsed in a process of their own.

Their parsers are compiled, and trust the sizes that a file states: one stray cell in a far corner
asks for hundreds of gigabytes. Apart, and with its memory capped, a parser fails alone.
This file is that process's whole program, so it imports nothing of beamcast.
"""

import contextlib
import io
import json
import os
import subprocess
import sys
from typing import Any, Literal

_MEMORY = 2 * 2**30
_SECONDS = 300


def parse(kind: Literal["workbook", "matlab"], data: bytes, most: int) -> dict[str, Any]:
    """Each sheet or variable by name. Raises `ValueError` with the cause.

    Args:
        most: The most cells or numbers in one of them. Any that is larger is None.
    """
    try:
        child = subprocess.run(
            [sys.executable, "-P", __file__, kind, str(most)],
            input=data,
            capture_output=True,
            timeout=_SECONDS,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except subprocess.TimeoutExpired:
        raise ValueError(f"it was not read in {_SECONDS} s") from None
    if child.returncode:
        raise ValueError(f"it is damaged, or takes over the limit of {_MEMORY >> 30} GiB of memory")
    if isinstance(answer := json.loads(child.stdout), str):
        raise ValueError(answer)
    return dict(answer)


def _workbook(file: io.BytesIO, most: int) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    book = CalamineWorkbook.from_filelike(file)
    names = [about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]
    sheets: dict[str, Any] = {}
    for name in names:
        sheet = book.get_sheet_by_name(name)
        above, _ = sheet.start or (0, 0)
        fits = above + sheet.width * sheet.height <= most
        sheets[name] = [[]] * above + sheet.to_python() if fits else None
    return sheets


def _matlab(file: io.BytesIO, most: int) -> dict[str, Any]:
    from scipy.io import loadmat

    def plain(value: Any) -> Any:
        if getattr(value, "size", 0) > most:
            return None
        if hasattr(value, "_fieldnames"):
            return {name: plain(getattr(value, name)) for name in value._fieldnames}
        if getattr(value, "ndim", 0) == 2 and 1 in value.shape and value.dtype.kind == "O":
            value = value.ravel()
        value = value.tolist() if hasattr(value, "tolist") else value
        if isinstance(value, complex):
            return [value.real, value.imag]
        return [plain(item) for item in value] or None if isinstance(value, list) else value

    variables = loadmat(file, squeeze_me=True, struct_as_record=False)
    return {name: plain(value) for name, value in variables.items() if not name.startswith("__")}


def _main(kind: str, most: str) -> None:
    if sys.platform != "win32":
        import resource

        with contextlib.suppress(ValueError, OSError):  # A lower limit may be in force.
            resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    read = _workbook if kind == "workbook" else _matlab
    try:
        answer = json.dumps(read(io.BytesIO(sys.stdin.buffer.read()), int(most)), default=str)
    except Exception as error:
        answer = json.dumps(str(error)[:200] or type(error).__name__)
    sys.stdout.write(answer)


if __name__ == "__main__":
    _main(*sys.argv[1:])
