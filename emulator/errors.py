"""The errors that beamcast reports to its user as a message and not as a traceback."""

import difflib
import operator
import shlex
from collections.abc import Collection, Iterable
from typing import SupportsIndex


class InputError(ValueError):
    """Bad input or usage. The message names the place and the cause."""


class ProtocolError(Exception):
    """A protocol failed to load or raised. The message carries its author's own traceback."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """The words for a name that is not among the `known` ones, with the likely fix."""
    names = list(known)
    if close := difflib.get_close_matches(name, names, n=1):
        return f"unknown {kind} {name!r}; did you mean {close[0]!r}?"
    listed = ", ".join(repr(name) for name in names[:12]) + (", ..." if len(names) > 12 else "")
    return f"unknown {kind} {name!r}; choose from {listed}"


def listed(ids: Collection[str], most: int = 4) -> str:
    """The first few ids, and how many more there are."""
    more = f" and {len(ids) - most} more" if len(ids) > most else ""
    return ", ".join(map(str, list(ids)[:most])) + more


def leave_out_hint(ids: Collection[str]) -> str:
    value = shlex.quote(",".join(ids)) if len(",".join(ids)) < 200 else "ID,ID"
    return f"To leave {'it' if len(ids) == 1 else 'them'} out, give --leave-out {value}."


def whole_number(name: str, value: SupportsIndex) -> int:
    """`value` as a plain int. NumPy's integers will do; 1.0 and "1" will not."""
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"{name} is {value!r}, but must be a whole number") from None


def require(name: str, value: object, kind: type, hint: str = "") -> None:
    """Raise `InputError` unless an argument is of this kind."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}{hint}")
