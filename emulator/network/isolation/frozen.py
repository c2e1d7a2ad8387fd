"""A value as it was at one moment, to compare with and to make copies of.

Pickling does both, and at the speed of C for plain data. Code, and whatever else cannot or must not
be copied, is stored as a reference to the live object.
"""

import asyncio
import functools
import gc
import io
import logging
import pickle
import random
import sys
from contextlib import suppress
from contextvars import Context, ContextVar
from enum import Enum
from types import FunctionType, MappingProxyType, ModuleType
from typing import Any

from nodes.agent import Agent
from nodes.messages import is_immutable

_PROTOCOL = 4
_UNIQUE = (type, FunctionType, ModuleType, Enum, Agent, asyncio.AbstractEventLoop, logging.Logger)
_CACHE = type(functools.cache(len))
GLOBAL_RANDOM: Any = vars(random)["_inst"]


class Frozen:
    """Two of these have equal `data` if the value did not change between them.

    Attributes:
        references: By id, the objects in it that every copy shares.
    """

    def __init__(self, value: object) -> None:
        self.references: dict[int, object] = {}
        try:
            self.data = self._dump(value)
        except Exception:  # Nested too deeply, or its class objects to being pickled.
            self.data = self._dump(_Opaque(value))

    def thaw(self) -> Any:
        """A new copy."""
        return _Thawer(self).load()

    def _dump(self, value: object) -> bytes:
        freezer = _Freezer(file := io.BytesIO(), _PROTOCOL)
        freezer.references = self.references
        freezer.dump(value)
        return file.getvalue()


def is_unique(value: object) -> bool:
    """Whether a copy would be something else: code, an agent, a marker or a global generator."""
    return (
        issubclass(type(value), _UNIQUE)
        or type(value) is object
        or value is GLOBAL_RANDOM
        or value is numpy_random()
    )


def numpy_random() -> Any:
    """The generator behind `numpy.random.rand` and its like, if NumPy has loaded it."""
    return getattr(sys.modules.get("numpy.random.mtrand"), "_rand", None)


class _Opaque:
    def __init__(self, value: object) -> None:
        self.value = value


def _referred(id: int) -> object:
    """Stands in a pickle for a look-up in `Frozen.references`."""
    raise NotImplementedError


def _empty_cache(function: Any, parameters: dict[str, Any], contents: object) -> object:
    return functools.lru_cache(**parameters)(function)


def _context_variable(name: str, default: object) -> object:
    return ContextVar(name, default=default)


def _mutable_contents(cache: Any) -> list[object]:
    """A cache of immutable values can carry nothing from one caller to another."""
    held: list[object] = []
    for part in gc.get_referents(cache):
        if part is not vars(cache):
            held += part.values() if type(part) is dict else [part]
    links = "_lru_list_elem"
    return [x for x in held if not (is_immutable(x) or is_unique(x) or type(x).__name__ == links)]


class _Freezer(pickle.Pickler):
    references: dict[int, object]

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if value is _referred:
            return NotImplemented
        if kind is _Opaque:
            return self._refer(value.value)
        if is_unique(value):
            return self._refer(value)
        if kind is _CACHE:
            parts = value.__wrapped__, value.cache_parameters(), _mutable_contents(value)
            return _empty_cache, parts
        if kind is ContextVar:  # Its values are each node's own, but its default is shared.
            with suppress(LookupError):
                return _context_variable, (value.name, Context().run(value.get))
        if kind is MappingProxyType:
            return kind, tuple(gc.get_referents(value))
        if kind in (staticmethod, classmethod):
            return kind, (value.__func__,)
        try:
            recipe = value.__reduce_ex__(_PROTOCOL)
        except Exception:  # A file, a lock, a task.
            return self._refer(value)
        return self._refer(value) if isinstance(recipe, str) else recipe

    def _refer(self, value: object) -> tuple[object, tuple[int]]:
        self.references[id(value)] = value
        return _referred, (id(value),)


class _Thawer(pickle.Unpickler):
    def __init__(self, frozen: Frozen) -> None:
        super().__init__(io.BytesIO(frozen.data))
        self._references = frozen.references

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == (__name__, _referred.__name__):
            return self._references.__getitem__
        return super().find_class(module, name)
