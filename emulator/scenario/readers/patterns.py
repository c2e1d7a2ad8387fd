"""Antenna patterns as makers publish them: MSI (Planet) files and Radio Mobile's .ant files.

Both run clockwise, and both hold a horizontal cut and then a vertical one, which is checked but not
used. MSI gives an angle and an attenuation on each line. Radio Mobile gives 360 gains and no more.
"""

import contextlib
import re
from pathlib import Path

from emulator.errors import InputError
from emulator.radio.antennas import Pattern
from emulator.scenario.readers.numbers import is_number, quantity
from emulator.scenario.readers.text import numbered_lines, read_text
from emulator.scenario.readers.wording import counted, quoted

DIPOLE = 2.15
"""The gain of a half-wave dipole in dBi, which is 0 dBd."""

Line = tuple[int, list[str]]

_CUTS = ("HORIZONTAL", "VERTICAL")
_COMMENT = re.compile(r"\s*(#|//|;\s*[^\s;])")
_GAIN = re.compile(r"(?i)(?:\((dB[di])\) )?(\S+?) ?\(?(dB[di]?)?\)?")
_WIDEST_GAP = 90.0
_DEEPEST = 400.0


def read_pattern(path: Path) -> Pattern:
    """The content tells the format. Raises `InputError` with the line and the cause."""
    try:
        lines = [
            (number, words)
            for number, line in numbered_lines(read_text(path, []))
            if not _COMMENT.match(line) and (words := _words(line))
        ]
        if any(words[0].upper() in (*_CUTS, "NAME") for _, words in lines):
            return _read_msi(lines, path.name)
        return _read_radio_mobile(lines, path.name)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def is_pattern_file(path: Path) -> bool:
    """Whether it has a name that patterns go by, or begins like an MSI file."""
    if {".msi", ".pln", ".ant"} & {suffix.lower() for suffix in path.suffixes}:
        return True
    if path.is_file():  # A pipe can be read only once.
        with contextlib.suppress(OSError), path.open("rb") as file:
            return bool(re.search(rb"(?im)^HORIZONTAL\s+\d+\s*$", file.read(4096)))
    return False


def _words(line: str) -> list[str]:
    """A comma between digits is a decimal mark, if something else parts the values."""
    words = [word for word in re.split(r'[\s;"]+', line) if word.strip(",")]
    if len(words) == 1 and re.search(r"[.A-Za-z].*,|,.*[.,]", words[0]):
        words = words[0].split(",")
    return [word.rstrip(",:") for word in words if word]


def _number(word: str, line: int, what: str) -> float:
    value, unit = quantity(word, "," if "," in word else ".", f"line {line}: {what}")
    if unit or abs(value) > _DEEPEST:
        raise InputError(
            f"line {line}: {what} is {quoted(word)}, but must be a plain number within"
            f" {_DEEPEST:g} of zero"
        )
    return value


def _pattern(name: str, clockwise: dict[float, float], peak_dbi: float | None = None) -> Pattern:
    angles, gains = zip(*sorted((-a % 360 + 0.0, g) for a, g in clockwise.items()), strict=True)
    return Pattern(name, angles, gains, peak_dbi)


def _read_radio_mobile(lines: list[Line], name: str) -> Pattern:
    gains: list[float] = []
    for number, words in lines:
        if len(words) != 1 or not (gains or is_number(words[0])):
            raise InputError(
                f"line {number} is {quoted(' '.join(words))}, but an antenna pattern is an MSI"
                " file with a HORIZONTAL section, or a Radio Mobile file with one gain a line"
            )
        gains.append(_number(words[0], number, "the gain"))
    if len(gains) not in (360, 720):
        raise InputError(
            f"the file ends after {counted(len(gains), 'gain')}, but a Radio Mobile pattern has"
            " 360 horizontal ones, and then 360 vertical ones or none"
        )
    return _pattern(name, {float(angle): gain for angle, gain in enumerate(gains[:360])})


def _read_msi(lines: list[Line], name: str) -> Pattern:
    cuts: dict[str, tuple[Line, list[Line]]] = {}
    rows: list[Line] | None = None
    peak_dbi = None
    for number, words in lines:
        keyword = words[0].upper()
        if keyword in cuts:
            raise InputError(f"line {number}: a second {keyword} section; keep one antenna a file")
        if keyword in _CUTS:
            cuts[keyword] = ((number, words), rows := [])
        elif keyword == "NAME":
            name = " ".join(words[1:]) or name
        elif keyword == "GAIN":
            peak_dbi = _stated_gain(number, " ".join(words[1:]))
        elif rows is not None and keyword != "COMMENT":
            rows.append((number, words))
    if "HORIZONTAL" not in cuts:
        raise InputError("the MSI file has no HORIZONTAL section")
    gains = {keyword: _cut(*cut) for keyword, cut in cuts.items()}
    return _pattern(name, gains["HORIZONTAL"], peak_dbi)


def _stated_gain(number: int, text: str) -> float | None:
    """In dBi. The file's own unit is dBd unless it names another."""
    if not text:
        return None
    if not (found := _GAIN.fullmatch(text)):
        raise InputError(f"line {number}: GAIN is {quoted(text)}, but must be in dBd or dBi")
    is_dbi = (found[1] or found[3] or "").lower() == "dbi"
    return round(_number(found[2], number, "GAIN") + (0.0 if is_dbi else DIPOLE), 6)


def _cut(heading: Line, rows: list[Line]) -> dict[float, float]:
    """The gain at each clockwise angle."""
    start, (keyword, *stated) = heading
    gains: dict[float, float] = {}
    for number, words in rows:
        if len(words) == 1 and words[0].count(",") == 1:
            words = words[0].split(",")
        if len(words) != 2:
            raise InputError(
                f"line {number} is {quoted(' '.join(words))}, but must be an angle and an"
                " attenuation"
            )
        angle = _number(words[0], number, "the angle")
        loss = _number(words[1], number, "the attenuation")
        if not -180 <= angle <= 360:
            raise InputError(f"line {number}: the angle is {angle:g}, but must be from 0 to 360")
        if loss < -1:  # Rounding leaves some files a little below 0.
            raise InputError(
                f"line {number}: the attenuation is {loss:g}, but must be 0 or more;"
                " MSI holds the dB below the peak, and not gains"
            )
        closes_circle = angle in (180, 360) and number == rows[-1][0]
        if angle % 360 in gains and not closes_circle:
            raise InputError(f"line {number}: the angle {angle:g} is given twice")
        gains.setdefault(angle % 360, 0.0 - loss)
    if stated and _number(stated[0], start, "the count") not in (len(rows), len(gains)):
        raise InputError(
            f"line {start}: {keyword} announces {stated[0]} values, but {len(rows)} follow"
        )
    angles = sorted(gains)
    gaps = [(b - a) % 360 for a, b in zip(angles, angles[1:] + angles[:1], strict=True)]
    if len(angles) < 4 or max(gaps) > _WIDEST_GAP:
        raise InputError(
            f"line {start}: the {keyword} section must go round the circle, in steps of at most"
            f" {_WIDEST_GAP:g} degrees"
        )
    return gains
