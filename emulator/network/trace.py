"""Trace format 1: the journal's events as JSON Lines, written as they happen."""

import contextlib
from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from typing import Self

import msgspec

from emulator.errors import InputError
from emulator.network.events import TRACE_FORMAT, Concluded, Event, Heard, Started

_encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(Event).decode


class DamagedTrace(InputError):
    """The trace is cut short or damaged at `line`. The events before that line are good."""

    def __init__(self, path: str | PathLike[str], line: int, cause: str) -> None:
        super().__init__(f"{path}: line {line}: {cause}")
        self.line = line


class TraceWriter:
    """A listener that streams events to a file. A kill loses at most one run of receptions."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self._path = path
        try:
            self._file = Path(path).open("wb")  # noqa: SIM115
        except OSError as error:
            raise InputError(f"cannot write the trace {path}: {error.strerror}") from None

    def __call__(self, event: Event) -> None:
        try:
            self._file.write(_encode(event) + b"\n")
            if type(event) is not Heard:
                self._file.flush()
        except OSError as error:
            raise InputError(f"cannot write the trace {self._path}: {error.strerror}") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError):  # A write has already reported it.
            self._file.close()


def read_trace(path: str | PathLike[str]) -> Iterator[Event]:
    """The events of a trace, the first of which is `Started`.

    Raises:
        InputError: The file is not a trace that this version reads.
        DamagedTrace: After the last good event, if the trace is damaged or has no end.
    """
    try:
        with Path(path).open("rb") as file:
            event: Event = _first(path, file.readline())
            yield event
            number = 1
            for number, line in enumerate(file, start=2):
                if line.strip():
                    try:
                        event = _decode(line)
                    except (ValueError, RecursionError) as error:
                        cause = str(error) if line.endswith(b"\n") else "the line is cut short"
                        raise DamagedTrace(path, number, cause) from None
                    yield event
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if not isinstance(event, Concluded):
        raise DamagedTrace(path, number + 1, "the trace stops before the end of the run")


def _first(path: str | PathLike[str], line: bytes) -> Started:
    try:
        head = msgspec.json.decode(line.removeprefix(b"\xef\xbb\xbf"))
        if not isinstance(head, dict) or head.get("event") != "started":
            raise ValueError("it does not begin with a `started` event")
        if head.get("format") != TRACE_FORMAT:
            raise ValueError(f"it has format {head.get('format')!r}, not {TRACE_FORMAT}")
        return msgspec.convert(head, Started)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a trace that this version reads: {error}") from None
