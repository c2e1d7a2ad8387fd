"""Pickle a protocol for another process, even one that is defined in a notebook or a script.

cloudpickle stores what cannot be imported by value. It does not know msgspec's classes, whose
fields are fixed when they are made, nor cached functions; those are added here.
"""

import functools
import hashlib
import io
import sys
from contextlib import ExitStack
from importlib.machinery import PathFinder
from types import CodeType, MemberDescriptorType, new_class
from typing import Any

import cloudpickle
import msgspec

from emulator.errors import InputError
from emulator.network.protocols import PACKAGES, ProtocolSpec, protocol_name

_CACHE = type(functools.cache(len))
_CONFIG = ("frozen", "eq", "order", "array_like", "gc", "weakref", "dict", "cache_hash")
_GENERATED = ("__struct_", "__slots__", "__match_args__", "__dict__", "__weakref__", "__annotat")


def pack(value: object, protocol: ProtocolSpec) -> bytes:
    """For `pickle.loads`. Raises `InputError` if the `protocol` in the value cannot be pickled."""
    return _pickled(_Packer, value, protocol)


def digest(protocol: type) -> str:
    """Of a class's code and data, whichever cell or line they were written in."""
    return hashlib.sha256(_pickled(_Placeless, protocol, protocol)).hexdigest()[:16]


def _pickled(packer: type["_Packer"], value: object, protocol: ProtocolSpec) -> bytes:
    bases = protocol.__mro__ if isinstance(protocol, type) else ()
    with ExitStack() as stack:
        for name in {base.__module__ for base in bases} & sys.modules.keys():
            if _is_private(name) and name not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(sys.modules[name])
                stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
        try:
            packer(file := io.BytesIO()).dump(value)
        except Exception as error:
            raise InputError(
                f"{protocol_name(protocol)} cannot be copied to another process ({error});"
                " put it in a file, and give the file's name"
            ) from None
    return file.getvalue()


def _is_private(module: str) -> bool:
    """Whether another process with the same search path would fail to import it."""
    package = module.partition(".")[0]
    if package in PACKAGES or package in sys.stdlib_module_names:
        return False
    return module == "__main__" or module not in sys.modules or not PathFinder.find_spec(package)


def _goes_by_value(thing: Any) -> bool:
    return "<locals>" in thing.__qualname__ or _is_private(thing.__module__)


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, msgspec.StructMeta) and _goes_by_value(value):
            return _struct, _parts_of_struct(value)
        if type(value) is _CACHE and _goes_by_value(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        recipe = super().reducer_override(value)
        if recipe is not NotImplemented and recipe[0].__name__.startswith("_make_skeleton"):
            # Without its random tracking id, each load gives a fresh class and each dump the same.
            make, (*arguments, _, extra), *rest = recipe
            return make, (*arguments, None, extra), *rest
        return recipe


class _Placeless(_Packer):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            constants = [
                sorted(map(repr, c)) if type(c) is frozenset else c for c in value.co_consts
            ]
            return tuple, ((value.co_code, value.co_names, constants),)
        return super().reducer_override(value)


def _cached(function: Any, parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _parts_of_struct(kind: Any) -> tuple[object, ...]:
    fields = kind.__struct_fields__
    hints = {name: hint for name, hint in kind.__annotations__.items() if name in fields}
    body = {
        name: value
        for name, value in vars(kind).items()
        if not name.startswith(_GENERATED) and not isinstance(value, MemberDescriptorType)
    }
    factories = {}
    for name, default in zip(reversed(fields), reversed(kind.__struct_defaults__), strict=False):
        if name in hints and type(default).__name__ == "Factory":
            factories[name] = default.factory
        elif name in hints and default is not msgspec.NODEFAULT:
            body[name] = default
    config = {name: getattr(kind.__struct_config__, name) for name in _CONFIG}
    config["kw_only"] = any(name not in kind.__match_args__ for name in hints)
    body |= {"__annotations__": hints, "__qualname__": kind.__qualname__}
    return kind.__name__, kind.__bases__, body, factories, config


def _struct(
    name: str,
    bases: tuple[type, ...],
    body: dict[str, Any],
    factories: dict[str, Any],
    config: dict[str, bool],
) -> object:
    body = body | {field: msgspec.field(default_factory=f) for field, f in factories.items()}
    return new_class(name, bases, config, lambda namespace: namespace.update(body))
