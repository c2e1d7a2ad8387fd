"""Pick a model from a name table by a text such as "rician:6": a name, then its parameters."""

import inspect
import math
from collections.abc import Callable, Mapping
from typing import TypeVar

from emulator.errors import InputError, unknown

T = TypeVar("T")


def choose(setting: str, text: object, table: Mapping[str, Callable[..., T]]) -> T:
    """The model that `text` names. The numbers are the arguments of its entry in `table`."""
    name, *parts = str(text).split(":")
    if name not in table:
        raise InputError(unknown(setting, name, table))
    try:
        numbers = [float(part) for part in parts]
        inspect.signature(table[name]).bind(*numbers)
    except (TypeError, ValueError):
        expected = form(name, table[name])
        raise InputError(f"{setting} is {text!r}, but must have the form {expected}") from None
    try:
        return table[name](*numbers)
    except InputError as error:
        raise InputError(f"{setting} is {text!r}: {error}") from None


def form(name: str, model: Callable[..., object]) -> str:
    """How a model is written, as in "two-ray[:HEIGHT][:HERTZ]"."""
    return name + "".join(
        f":{p.name.upper()}" if p.default is p.empty else f"[:{p.name.upper()}]"
        for p in inspect.signature(model).parameters.values()
    )


def within(name: str, value: float, low: float, high: float) -> None:
    """Raise `InputError` unless a model's parameter lies between these limits."""
    if not (math.isfinite(value) and low <= value <= high):
        raise InputError(f"{name} is {value:g}, but must be from {low:g} to {high:g}")
