"""Find the variables that a protocol's code can reach."""

import builtins
import functools
import importlib.util
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from types import FunctionType, ModuleType
from typing import Any

from emulator.network.isolation.frozen import GLOBAL_RANDOM, is_unique
from emulator.network.isolation.mentions import mentions
from emulator.network.isolation.variables import (
    MISSING,
    Space,
    Value,
    Variable,
    attribute,
    cell_variable,
)
from emulator.network.protocols import FILE_MODULES, PACKAGES
from nodes.agent import Agent

_LIBRARIES = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())
_WRAPPED = ("__wrapped__", "fget", "fset", "func")
_IMMUTABLE_TYPE = 1 << 8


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
        self._globals: set[str] = set()
        self._packages = {base.__module__.partition(".")[0] for base in protocol.__mro__}
        self._packages -= {*PACKAGES, *sys.stdlib_module_names} - {"__main__"}
        self._spaces: dict[int, Space] = {}
        self._waiting: list[object] = [protocol, builtins]
        while self._waiting:
            while self._waiting:
                if id(thing := self._waiting.pop()) not in self.reached:
                    self.reached[id(thing)] = thing
                    self._visit(thing)
            for space in list(self._spaces.values()):  # More code may have named more of them.
                for name in space.take(self.names if space.is_held else self._globals):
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
            self._add_module(vars(thing)).is_held = True
        elif isinstance(thing, FunctionType) and self._is_authors(thing.__globals__):
            self._visit_function(thing)
        elif isinstance(thing, type):
            if thing.__flags__ & _IMMUTABLE_TYPE:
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
            if isinstance(thing, Enum):
                self._add(attribute(thing, "_value_", f"the value of `{thing}`"))
            if isinstance(thing, FunctionType | property | functools.cached_property):
                self._waiting += filter(None, (getattr(thing, name, None) for name in _WRAPPED))

    def _visit_function(self, function: FunctionType) -> None:
        code, title = function.__code__, function.__qualname__.replace(".<locals>", "")
        said = mentions(code)
        self.functions.append(function)
        self.names |= said.names
        self.stored |= said.stored
        self._globals |= said.globals
        self._add_module(function.__globals__)
        for name in said.imports:
            self._waiting += self._imported(name)
        if "modules" in said.names:  # As in `sys.modules[__name__].table`.
            self._spaces[id(function.__globals__)].is_held = True
        self._add_space(function, f"the function attribute `{title}.{{}}`", True)
        for name in ("__defaults__", "__kwdefaults__"):
            if getattr(function, name):
                self._add(attribute(function, name, f"a default argument of `{title}`"))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            self._add(cell_variable(cell, name, f"the closure variable `{name}` of `{title}`"))

    def _imported(self, name: str) -> list[ModuleType]:
        """A module that is imported inside a function. One of the author's is imported early."""
        package = name.partition(".")[0]
        if name not in sys.modules:
            with suppress(Exception):  # The agent will meet it too, if it gets that far.
                spec = importlib.util.find_spec(package)
                if spec and self._is_authors({"__name__": package, "__file__": spec.origin}):
                    importlib.import_module(name)
        return [sys.modules[module] for module in (package, name) if module in sys.modules]

    def _add_module(self, contents: dict[str, Any]) -> Space:
        if id(contents) not in self._spaces:
            name = str(contents.get("__name__"))
            nameless = name == "__main__" or name.startswith(FILE_MODULES)
            label = "the global `{}`" if nameless else f"the global `{name}.{{}}`"
            self._spaces[id(contents)] = Space(None, contents, label, self._is_authors(contents))
        return self._spaces[id(contents)]

    def _add_space(self, owner: object, label: str, own: bool) -> None:
        self._spaces[id(owner)] = Space(owner, vars(owner), label, own)

    def _add(self, variable: Variable) -> None:
        if variable not in self.values:
            value = self.values[variable] = Value(variable)
            self._waiting += value.frozen.references.values() if value.frozen else ()
            if is_unique(value.object):
                self._waiting.append(value.object)
