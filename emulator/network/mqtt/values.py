"""A protocol's messages as JSON, and back again exactly as they were.

On the virtual clock nobody checks a message against its annotations, so they cannot be trusted to
restore it. The encoding describes itself instead. Strings, finite numbers, booleans and None stand
for themselves, an array is a tuple, and everything else is `{"type": NAME, "value": ...}`. A name
is only ever looked up among the classes that the protocol has already loaded.
"""

import base64
import dataclasses
import inspect
import math
import sys
from collections.abc import Iterator
from enum import Enum
from typing import Any

import msgspec

import nodes
from emulator.network.mqtt.wire import Payload
from nodes.agent import Agent
from nodes.messages import Message

_BUILT_IN = {"float": float, "bytes": base64.b64decode, "frozenset": frozenset}


class Codec:
    """Encodes and decodes the messages of one protocol.

    A class goes by its name. Where two share one, the protocol's own class keeps it, and the other
    is written with its module.
    """

    def __init__(self, protocol: type[Agent]) -> None:
        self._classes: dict[str, type] = {}
        self._names: dict[type, str] = {}
        for cls in _vocabulary(protocol):
            for name in (cls.__name__, cls.__qualname__, f"{cls.__module__}.{cls.__qualname__}"):
                if name not in self._classes and name not in _BUILT_IN:
                    self._classes[name], self._names[cls] = cls, name
                    break

    def encode(self, message: Message) -> Payload:
        """Raises `TypeError` if the message holds something that the wire cannot carry."""
        return Payload(**self._encode(message))

    def decode(self, payload: Payload) -> Message | None:
        """The message, or None if it is none of this protocol's."""
        try:
            message = self._decode({"type": payload.type, "value": payload.value})
        except (LookupError, TypeError, ValueError, OverflowError, RecursionError):
            return None
        return message if isinstance(message, Message) else None

    def _encode(self, value: Any) -> Any:
        cls = type(value)
        if cls is float:
            return value if math.isfinite(value) else {"type": "float", "value": repr(value)}
        if value is None or cls in (str, int, bool):
            return value
        if cls is tuple:
            return [self._encode(item) for item in value]
        if cls is bytes:
            return {"type": "bytes", "value": base64.b64encode(value).decode()}
        if cls is frozenset:
            return {"type": "frozenset", "value": self._encode(tuple(value))}
        if cls not in self._names:
            raise TypeError(
                f"a {cls.__name__} cannot be sent over MQTT. A message, and any named tuple, enum"
                " or record in it, must be of a class that the protocol defines or imports at the"
                " top of its file"
            )
        if isinstance(value, Enum):
            content = self._encode(value.value)
        elif isinstance(value, tuple):
            content = self._encode(tuple(value))
        else:
            content = {name: self._encode(getattr(value, name)) for name in _field_names(cls)}
        return {"type": self._names[cls], "value": content}

    def _decode(self, data: Any) -> Any:
        if isinstance(data, list):
            return tuple([self._decode(item) for item in data])
        if not isinstance(data, dict):
            return data
        name, content = data["type"], data["value"]
        if name in _BUILT_IN:
            return _BUILT_IN[name](self._decode(content))  # type: ignore[operator]
        cls = self._classes[name]
        if issubclass(cls, Enum):
            return cls(self._decode(content))
        if issubclass(cls, tuple):
            return cls(*self._decode(content))
        return cls(**{field: self._decode(item) for field, item in dict(content).items()})


def class_name(payload: Payload) -> str:
    """The name that the journal counts a message under."""
    return payload.type.rpartition(".")[2]


def plain_fields(payload: Payload) -> dict[str, Any]:
    """A message's fields as a trace shows them, without the type names. Needs no classes."""
    return {name: _plain(value) for name, value in payload.value.items()}


def _plain(data: Any) -> Any:
    if isinstance(data, list):
        return tuple([_plain(item) for item in data])
    if not isinstance(data, dict):
        return data
    content = data.get("value")
    if data.get("type") == "float" and content in ("inf", "-inf", "nan"):
        return float(content)
    if isinstance(content, dict) and content.keys() != {"type", "value"}:
        return {name: _plain(value) for name, value in content.items()}
    return _plain(content)


def _field_names(cls: type[Any]) -> tuple[str, ...]:
    if issubclass(cls, msgspec.Struct):
        return cls.__struct_fields__
    return tuple(field.name for field in dataclasses.fields(cls) if field.init)


def _vocabulary(protocol: type[Agent]) -> list[type]:
    """Every message class, and the records that their modules know. The protocol's come first."""
    own = list(dict.fromkeys(base.__module__ for base in protocol.__mro__))
    classes = set(_descendants(Message))
    modules = {*own, nodes.__name__, *(cls.__module__ for cls in classes)}
    spaces = [vars(sys.modules[name]) for name in modules if name in sys.modules]
    for space in spaces + [vars(base) for base in protocol.__mro__]:
        classes.update(value for value in space.values() if _is_record(value))

    def precedence(cls: type) -> tuple[int, str, str]:
        rank = own.index(cls.__module__) if cls.__module__ in own else len(own)
        return rank, cls.__module__, cls.__qualname__

    return sorted(classes, key=precedence)


def _descendants(cls: type[Message]) -> Iterator[type]:
    for child in cls.__subclasses__():
        yield child
        yield from _descendants(child)


def _is_record(value: object) -> bool:
    return inspect.isclass(value) and (
        issubclass(value, msgspec.Struct | Enum)
        or (issubclass(value, tuple) and hasattr(value, "_fields"))
        or dataclasses.is_dataclass(value)
    )
