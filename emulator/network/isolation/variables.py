"""Every place outside an agent in which a protocol's code could keep something."""

import functools
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import CellType, MemberDescriptorType, ModuleType
from typing import Any

from emulator.network.isolation.frozen import GLOBAL_RANDOM, Frozen, is_unique, numpy_random
from nodes.messages import is_immutable

MISSING = object()
"""The value of a variable that does not exist."""

_PLAIN = (dict, list, set, bytearray, int, float, str, tuple, type(None), type(os.environ))
_BOOKKEEPING = {"_handlers", "_services", "_abc_impl", "_value2member_map_", "_field_defaults"}


@dataclass(frozen=True)
class Variable:
    """A place that holds a value, and how to tell the protocol's author which.

    Attributes:
        key: Equal for the same place, for as long as the variable is kept.
    """

    key: tuple[int, str]
    label: str = field(compare=False)
    get: Callable[[], Any] = field(compare=False)
    set: Callable[[Any], None] = field(compare=False)


class Value:
    """What a variable held at one moment."""

    def __init__(self, variable: Variable) -> None:
        self.object = held = variable.get()
        plain = type(held) in (int, float, str, bool, type(None))
        self.frozen = None if plain or is_unique(held) else Frozen(held)
        wrapper = type(held) in (staticmethod, classmethod) and is_unique(held.__func__)
        self.mutable = bool(
            self.frozen
            and id(held) not in self.frozen.references
            and not (wrapper or is_immutable(held))
        )

    def equals(self, other: object) -> bool:
        if other is self.object and not self.mutable:
            return True
        return self.frozen is not None and Frozen(other).data == self.frozen.data


def random_states() -> list[Variable]:
    """Those of the global random generators."""
    python, numpy = GLOBAL_RANDOM, numpy_random()
    found = [Variable((0, "random"), "the global `random`", python.getstate, python.setstate)]
    if numpy:
        state = functools.partial(numpy.get_state, legacy=False)
        found.append(Variable((0, "numpy"), "the global `numpy.random`", state, numpy.set_state))
    return found


class Space:
    """The attributes of a class or a function, or the globals of a module, which has no `owner`.

    Attributes:
        is_held: Whether code holds the owner or the module itself, and so can use its attributes.
    """

    def __init__(self, owner: object, contents: Mapping[str, Any], label: str, own: bool) -> None:
        self._owner, self.contents, self._label, self._own = owner, contents, label, own
        self._known, self._untaken = set(contents), set(contents)
        self.size, self.is_held = len(contents), owner is not None

    def take(self, mentioned: set[str]) -> list[str]:
        """The names to watch, each once. Of a library's, only plain data can be the author's."""
        whole = self._own and self._owner is not None
        names = set(self._untaken) if whole else self._untaken & mentioned
        self._untaken -= names
        return [
            name
            for name in sorted(names)
            if self._is_variable(name)
            and not isinstance(self.contents[name], MemberDescriptorType)
            and (self._own or isinstance(self.contents[name], (*_PLAIN, type, ModuleType)))
        ]

    def take_new(self) -> list[str]:
        names = [name for name in list(self.contents) if name not in self._known]
        self._known.update(names)
        self.size = len(self.contents)
        return [
            name
            for name in names
            if self._is_variable(name) and not isinstance(self.contents[name], ModuleType)
        ]

    def variable(self, name: str) -> Variable:
        owner, contents = self._owner, self.contents

        def assign(value: Any) -> None:
            if isinstance(contents, dict):
                contents[name] = value
                if value is MISSING:
                    del contents[name]
            elif value is not MISSING:
                type.__setattr__(owner, name, value)
            elif name in contents:
                type.__delattr__(owner, name)

        key = id(contents if owner is None else owner), name
        return Variable(key, self._label.format(name), lambda: contents.get(name, MISSING), assign)

    def _is_variable(self, name: str) -> bool:
        if self.contents is vars(sys) and name in ("modules", "path"):
            return False
        dunder = name.startswith("__") and name.endswith("__")
        return name == "__wrapped__" or not (dunder or name in _BOOKKEEPING)


def attribute(owner: object, name: str, label: str) -> Variable:
    get, assign = functools.partial(getattr, owner, name), functools.partial(setattr, owner, name)
    return Variable((id(owner), name), label, get, assign)


def cell_variable(cell: CellType, name: str, label: str) -> Variable:
    def get() -> Any:
        try:
            return cell.cell_contents
        except ValueError:
            return MISSING

    def assign(value: Any) -> None:
        cell.cell_contents = value
        if value is MISSING:
            del cell.cell_contents

    return Variable((id(cell), name), label, get, assign)
