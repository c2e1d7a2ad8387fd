"""Where results go: JSON or a summary on standard output, and notes on standard error."""

import shutil
import sys
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from emulator.errors import InputError
from emulator.files import write_file

if TYPE_CHECKING:
    from emulator.result import RunResult, SolveResult


def show_notes(notes: Iterable[str]) -> None:
    from emulator.views.text import printable

    for note in notes:
        print(f"Note: {printable(note)}", file=sys.stderr)


def prints_aside(as_json: bool) -> AbstractContextManager[object]:
    """With --json, what a protocol prints goes to standard error."""
    return redirect_stdout(sys.stderr) if as_json else nullcontext()


def show_result(result: "RunResult | SolveResult", as_json: bool) -> None:
    """Print a result, and exit with status 1 unless it is `ok`."""
    show_notes(result.notes)
    if as_json:
        write(result.to_json())
    else:
        from emulator.views.reports.summary import summary
        from emulator.views.text import show

        show(summary(result, shutil.get_terminal_size().lines if sys.stdout.isatty() else None))
    if not result.ok:
        raise typer.Exit(1)


def write(text: str, path: Path | None = None) -> None:
    """Write UTF-8 to standard output, or to a file that is replaced whole or not at all."""
    if path is None:
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()
    else:
        write_file(text.encode(), path)


def refuse_overwrite(output: Path | None, *inputs: Path) -> None:
    """An output file must not be one of the command's inputs."""
    for path in inputs:
        if output and output.is_file() and path.is_file() and output.samefile(path):
            raise InputError(f"{output} is also the input, and would be overwritten")
