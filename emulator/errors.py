"""The errors that beamcast reports to its user as a message and not as a traceback."""

import difflib
from collections.abc import Iterable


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
