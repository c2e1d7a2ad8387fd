"""Every place outside an agent in which a protocol's code could keep something."""

import builtins
import functools
import importlib.util
import os
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from types import CellType, FunctionType, ModuleType
from typing import Any

from emulator.network.isolation.frozen import GLOBAL_RANDOM, Frozen, is_unique, numpy_random
from emulator.network.isolation.mentions import mentions
from emulator.network.protocols import FILE_MODULES, PACKAGES
from nodes.agent import Agent
from nodes.messages import is_immutable

MISSING = object()
"""The value of a variable that does not exist."""

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_PLAIN = (dict, list, set, bytearray, int, float, str, tuple, type(None), type(os.environ))
_BOOKKEEPING = {"_handlers", "_services", "_abc_impl", "_value2member_map_"}
_WRAPPED = ("__wrapped__", "fget", "fset", "func")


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


def generators() -> list[Variable]:
    """The states of the global random generators."""
    python, numpy = GLOBAL_RANDOM, numpy_random()
    found = [Variable((0, "random"), "the global `random`", python.getstate, python.setstate)]
    if numpy:
        state = functools.partial(numpy.get_state, legacy=False)
        found.append(Variable((0, "numpy"), "the global `numpy.random`", state, numpy.set_state))
    return found


class Survey:
    """Follows names from a protocol's class through its author's code, but not into libraries.

    Attributes:
        values: The variables found, with what they held.
        functions: The author's.
        reached: By id, all the code and the uncopyable objects that were met.
        names, stored: As in `Mentions`, over all those functions.
    """

    def __init__(self, protocol: type[Agent]) -> None:
        self.values: dict[Variable, Value] = {}
        self.functions: list[FunctionType] = []
        self.reached: dict[int, object] = {}
        self.names: set[str] = set()
        self.stored: set[str] = set()
        self._packages = {base.__module__.partition(".")[0] for base in protocol.__mro__}
        self._packages -= {*PACKAGES, *sys.stdlib_module_names} - {"__main__"}
        self._spaces: dict[int, _Space] = {}
        self._waiting: list[object] = [protocol, builtins]
        while self._waiting:
            while self._waiting:
                if id(thing := self._waiting.pop()) not in self.reached:
                    self.reached[id(thing)] = thing
                    self._visit(thing)
            for space in list(self._spaces.values()):  # More code may have named more of them.
                for name in space.take(self.names):
                    self._add(space.variable(name))

    def newcomers(self) -> Iterator[Variable]:
        """The variables that have come into being since the survey or the last call."""
        for space in self._spaces.values():
            if len(space.contents) != space.size:
                yield from map(space.variable, space.take_new())

    def _is_authors(self, module: Mapping[str, Any]) -> bool:
        name = str(module.get("__name__"))
        package = name.partition(".")[0]
        if package in PACKAGES:
            return name.startswith("nodes.protocols.")  # People edit these in their clones.
        if package in self._packages:
            return True
        file = module.get("__file__") or ""
        return package not in sys.stdlib_module_names and not file.startswith(_LIBRARIES)

    def _visit(self, thing: Any) -> None:
        if isinstance(thing, Agent) or thing is GLOBAL_RANDOM or thing is MISSING:
            return
        if isinstance(thing, ModuleType):
            self._add_module(vars(thing))
        elif isinstance(thing, FunctionType) and self._is_authors(thing.__globals__):
            self._visit_function(thing)
        elif isinstance(thing, type):
            if thing.__flags__ & 1 << 8:  # Built in, and immutable.
                return
            module = sys.modules.get(thing.__module__)
            own = self._is_authors(vars(module) if module else {"__name__": thing.__module__})
            self._add_space(thing, f"the class attribute `{thing.__name__}.{{}}`", own)
            self._waiting += [*thing.__bases__, type(thing)]
            if own:  # Such as `__init__`, which is code but no variable.
                self._waiting += [x for x in vars(thing).values() if isinstance(x, FunctionType)]
        else:
            self._waiting.append(type(thing))
            if isinstance(getattr(thing, "__dict__", None), dict):
                self._add_space(thing, f"the attribute `{{}}` of a {type(thing).__name__}", False)
            if isinstance(thing, FunctionType | property | functools.cached_property):
                self._waiting += filter(None, (getattr(thing, name, None) for name in _WRAPPED))

    def _visit_function(self, function: FunctionType) -> None:
        code, title = function.__code__, function.__qualname__.replace(".<locals>", "")
        said = mentions(code)
        self.functions.append(function)
        self.names |= said.names
        self.stored |= said.stored
        self._add_module(function.__globals__)
        self._waiting += filter(None, map(self._imported, said.imports))
        self._add_space(function, f"the function attribute `{title}.{{}}`", True)
        for name in ("__defaults__", "__kwdefaults__"):
            if getattr(function, name):
                self._add(_attribute(function, name, f"a default argument of `{title}`"))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self._add(_cell(cell, name, f"the closure variable `{name}` of `{title}`"))

    def _imported(self, name: str) -> ModuleType | None:
        """A module that is imported inside a function. One of the author's is imported early."""
        if name and "." not in name and name not in sys.modules:
            try:
                spec = importlib.util.find_spec(name)
                if spec and self._is_authors({"__name__": name, "__file__": spec.origin}):
                    importlib.import_module(name)
            except Exception:  # The agent will meet it too, if it gets that far.
                return None
        self._waiting += filter(None, [sys.modules.get(name.partition(".")[0])])
        return sys.modules.get(name)

    def _add_module(self, contents: dict[str, Any]) -> None:
        if id(contents) not in self._spaces:
            name = str(contents.get("__name__"))
            nameless = name == "__main__" or name.startswith(FILE_MODULES)
            label = "the global `{}`" if nameless else f"the global `{name}.{{}}`"
            self._spaces[id(contents)] = _Space(None, contents, label, self._is_authors(contents))

    def _add_space(self, owner: object, label: str, own: bool) -> None:
        self._spaces[id(owner)] = _Space(owner, vars(owner), label, own)

    def _add(self, variable: Variable) -> None:
        if variable not in self.values:
            value = self.values[variable] = Value(variable)
            self._waiting += value.frozen.references.values() if value.frozen else ()
            if is_unique(value.object):
                self._waiting.append(value.object)


class _Space:
    """The attributes of a class or a function, or the globals of a module, which has no `owner`."""

    def __init__(self, owner: object, contents: Mapping[str, Any], label: str, own: bool) -> None:
        self._owner, self.contents, self._label, self._own = owner, contents, label, own
        self._known, self._untaken = set(contents), set(contents)
        self.size = len(contents)

    def take(self, mentioned: set[str]) -> list[str]:
        """The names to watch, each once. Of a library's, only plain data can be the author's."""
        whole = self._own and self._owner is not None
        names = set(self._untaken) if whole else self._untaken & mentioned
        self._untaken -= names
        return [
            name
            for name in sorted(names)
            if self._is_variable(name)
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


def _attribute(owner: object, name: str, label: str) -> Variable:
    get, assign = functools.partial(getattr, owner, name), functools.partial(setattr, owner, name)
    return Variable((id(owner), name), label, get, assign)


def _cell(cell: CellType, name: str, label: str) -> Variable:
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
