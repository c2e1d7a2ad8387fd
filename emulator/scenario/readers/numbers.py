"""Numbers as people write them: decimal commas, grouped digits, units, degrees and minutes.

"1,234" alone may be about one or about a thousand. So the decimal mark is settled once for a whole
file, from the values that can be read in only one way.
"""

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import NamedTuple

from emulator.errors import InputError
from emulator.scenario.readers.wording import quoted

METRES = {
    name: metres
    for names, metres in {
        "m meter meters metre metres": 1.0,
        "km kilometer kilometers kilometre kilometres": 1000.0,
        "dm": 0.1,
        "cm centimeter centimeters centimetre centimetres": 0.01,
        "mm millimeter millimeters millimetre millimetres": 0.001,
        "ft foot feet": 0.3048,
        "in inch inches": 0.0254,
        "yd yard yards": 0.9144,
        "mi mile miles": 1609.344,
    }.items()
    for name in names.split()
}
DEGREES = {"°", "deg", "degree", "degrees", "dd"}

_BLANK = {"", "-", "--", "?", "na", "n/a", "#n/a", "null", "none", "unknown", "\u2013", "\u2014"}
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019\u2032\u2033\u201dº", "--   ''\"\"°"
)
_TYPOGRAPHY |= {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # Full-width forms.
_UNIT = "|".join([*METRES, "[mk]?j", "m?wh", "mah", "%", "px"])
_NOTATIONS = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?P<gap>[{other} '])\d{{3}}(?:(?P=gap)\d{{3}})*)"
        rf"(?:[{mark}](?!(?<=,)$)(?P<fraction>\d*))?(?P<exponent>e[+-]?\d+)? ?(?P<unit>{_UNIT})?"
    )
    for mark, other in (".,", ",.")
}
_ORDINARY = re.compile(r"-?[0-9]++(\.[0-9]++)?")
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[nsew+-]?) ?(?P<degrees>{_PART}) ?"
    rf"(?:° ?(?:(?P<minutes>{_PART}) ?' ?(?:(?P<seconds>{_PART}) ?(?:\"|'')? ?)?)?)?"
    r"(?P<after>[nsew]?)"
)


class Quantity(NamedTuple):
    value: float
    unit: str = ""


def is_blank(value: object) -> bool:
    """Whether `value` is one of the ways to say that nothing is known."""
    return value is None or (isinstance(value, str) and value.strip().casefold() in _BLANK)


def is_number(text: str) -> bool:
    """Whether `text` is a number in any notation. NaN counts, so that it is refused by name."""
    if _ORDINARY.fullmatch(text):
        return True
    text = _plain(text)
    return (
        any(notation.fullmatch(text) for notation in _NOTATIONS.values())
        or text.lstrip("+-") in ("nan", "inf", "infinity")
        or ("°" in text and _ANGLE.fullmatch(text) is not None)
        or re.fullmatch(r"\d+[.,]\d+ ?[nsew]", text) is not None
    )


def as_cell(value: object) -> str:
    """A typed value as the text of a cell. The number 1.234 must not be taken for a thousand."""
    text = "" if value is None else str(value)
    return text + "0" * (isinstance(value, float) and text[-4:-3] == "." and "e" not in text)


def int_if_whole(value: object) -> object:
    """7 for 7.0. Sheets and matrices hold ids as they hold any other number."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def decimal_mark(values: Iterable[tuple[str, str]], usual: str) -> str:
    """The decimal mark of a file, given the place and the text of each of its numbers.

    Args:
        usual: The mark to expect: a comma between semicolons, and otherwise a point.
    """
    proof: dict[str, tuple[str, str]] = {}
    doubt: tuple[str, str] | None = None
    some_whole = False
    for place, text in values:
        if "." not in text and "," not in text:
            some_whole = True
            continue
        fits = [mark for mark, notation in _NOTATIONS.items() if notation.fullmatch(_plain(text))]
        if len(fits) == 1:
            proof.setdefault(fits[0], (place, text))
        elif fits and usual not in text:
            doubt = doubt or (place, text)
    if len(proof) == 2:
        (first, one), (second, other) = proof.values()
        raise InputError(
            f"{second}: {quoted(other)} has another decimal mark than {quoted(one)} ({first});"
            " use the point or the comma throughout"
        )
    if proof or not doubt:
        return next(iter(proof), usual)
    place, text = doubt
    if usual == "," and not some_whole:
        return "."  # Three decimals everywhere is a format; thousands would vary.
    raise InputError(
        f"{place}: {quoted(text)} may have decimals or thousands; write it as"
        f" {re.sub('[.,]', '', text)} or as {text.replace(',', '.')}0"
    )


def quantity(value: object, mark: str, what: str) -> Quantity:
    """A finite number with its unit, if it has one. `what` names it in an error."""
    number, unit = math.nan, ""
    if isinstance(value, str):
        if mark == "." and _ORDINARY.fullmatch(value):
            number = float(value)
        elif found := _NOTATIONS[mark].fullmatch(_plain(value)):
            whole = re.sub(r"\D", "", found["whole"])
            number = float(
                f"{found['sign']}0{whole}.{found['fraction'] or 0}{found['exponent'] or ''}"
            )
            unit = found["unit"] or ""
    elif isinstance(value, Real) and not isinstance(value, bool):
        try:
            number = float(value)
        except OverflowError:
            raise InputError(f"{what} is too large") from None
    if not math.isfinite(number):
        raise InputError(f"{what} is {quoted(value)}, but must be a finite number")
    return Quantity(number, unit)


def angle(value: object, hemispheres: str, what: str) -> float:
    """Degrees, from a number or a text such as 52°22'26"N. `hemispheres` is "ns" or "ew"."""
    found = _ANGLE.fullmatch(_plain(value)) if isinstance(value, str) else None
    if not found:
        number, unit = quantity(value, ".", what)
        if unit:
            raise InputError(f"{what} is {quoted(value)}, but must be in degrees")
        return number
    degrees, minutes, seconds = (
        float((found[part] or "0").replace(",", ".")) for part in ("degrees", "minutes", "seconds")
    )
    side = found["before"] + found["after"]
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        raise InputError(f"{what} is {quoted(value)}, which is not such an angle")
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "s", "w") else 1)


def _plain(text: str) -> str:
    return (text if text.isascii() else text.translate(_TYPOGRAPHY)).strip().lower()
