"""Write a file so that it is replaced whole or not at all."""

import os
from os import PathLike
from pathlib import Path

from emulator.errors import InputError


def write_file(content: bytes, path: str | PathLike[str]) -> None:
    """Raises `InputError` if it cannot, and leaves what was there."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # A device or a pipe cannot be replaced.
            target.write_bytes(content)
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}")
        try:
            draft.write_bytes(content)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
