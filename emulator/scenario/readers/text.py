"""From a path to clean text: the one place that knows compression, encodings and line ends."""

import codecs
import gzip
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from emulator.errors import InputError
from emulator.scenario.readers import limits

_MARKS = (  # UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_STRAY_BYTES = {0xDC00 + b: bytes([b]).decode("cp1252", errors="replace") for b in range(128, 256)}
_FENCED = re.compile(r"(?s)(\s*+)```\w*(\n.*)```\s*+")
_LINE = re.compile(r"\S.*")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\ud800-\udfff]")


class NotText(InputError):
    """The file holds characters that no text has."""


def read_text(path: Path, notes: list[str] | None, encoding: str | None = None) -> str:
    """The text of a file or a pipe, as `to_text` gives it."""
    return to_text(unpacked(read_bytes(path)), notes, encoding)


def to_text(data: bytes, notes: list[str] | None, encoding: str | None = None) -> str:
    """The text, with "\\n" for every line end.

    An encoding that has to be guessed is reported in `notes`, or refused if there are none to take.
    """
    text = _decode(data, notes, encoding).replace("\ufeff", "").rstrip("\x00\x1a")
    for line_end in ("\r\r\n", "\r\n", *"\r\f\v\u2028\u2029"):
        text = text.replace(line_end, "\n")
    if fenced := _FENCED.fullmatch(text):  # Copied from Markdown.
        text = fenced[1] + fenced[2]
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise NotText(f"not a text file: line {line} holds the character {control[0]!r}")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, each with its number in the file."""
    for number, match in numbered_matches(_LINE, text):
        yield number, text[text.rfind("\n", 0, match.start()) + 1 : match.end()]


def joined_lines(text: str) -> Iterator[tuple[int, str]]:
    """As `numbered_lines`, but a line that ends in a backslash goes on in the next."""
    start, parts = 0, list[str]()
    for number, line in numbered_lines(text):
        start = start if parts else number
        parts.append(line.rstrip().removesuffix("\\"))
        if not line.rstrip().endswith("\\"):
            yield start, " ".join(parts)
            parts = []
    if parts:
        yield start, " ".join(parts)


def numbered_matches(pattern: re.Pattern[str], text: str) -> Iterator[tuple[int, re.Match[str]]]:
    """Each match, with the number of the line on which it starts."""
    number, counted_to = 1, 0
    for match in pattern.finditer(text):
        number += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        yield number, match


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(getattr(error, "strerror", None) or str(error)) from None
    limits.check_size(len(data))
    return data


def unpacked(data: bytes) -> bytes:
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MOST_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip file is damaged: {error}") from None
        limits.check_size(len(data))
    return data


def _decode(data: bytes, notes: list[str] | None, encoding: str | None) -> str:
    """A byte-order mark counts before the user's word, and that before any other sign."""
    if encoding is not None:
        try:
            b"?".decode(encoding, errors="ignore")
        except (LookupError, ValueError):
            raise InputError(
                f"--encoding {encoding!r} is not known; try cp1252, cp1251, gbk or shift_jis"
            ) from None
    if encoding and not data.startswith(tuple(mark for mark, _ in _MARKS)):
        try:
            return data.decode(encoding)
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"line {line} is not in the encoding {encoding}") from None
    if encoding := _marked_encoding(data):
        try:
            return data.decode(encoding)
        except (LookupError, UnicodeError) as error:
            raise InputError(f"the file is marked as {encoding}, but: {error}") from None
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        if notes is None:
            raise InputError(f"line {line} is not UTF-8; save the file as UTF-8") from None
        # Code pages agree on digits and separators, so a wrong guess can only misspell a name.
        notes.append(
            f"Line {line} is not UTF-8, so such bytes were read as Windows-1252."
            " If a name looks wrong, give --encoding, such as --encoding cp1251."
        )
        return data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, a pattern of zero bytes or an XML declaration gives."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 8 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = _DECLARED.match(data)
    if declared and not declared[1].lower().startswith(b"utf"):
        return declared[1].decode()
    return None
