"""Find a protocol by name, by entry point or in the user's file."""

import importlib.util
import inspect
import math
import os
import pkgutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib.metadata import entry_points
from os import PathLike, fspath
from pathlib import Path
from typing import Any

from emulator.errors import InputError, ProtocolError, unknown
from emulator.network.blame import own_traceback
from nodes.agent import Agent
from nodes.observer import Observer, unattached
from nodes.protocols import PROTOCOLS
from nodes.randomness import derive

PACKAGES = ("emulator", "nodes")
"""beamcast's own."""
ENTRY_POINT_GROUP = "beamcast.protocols"
FILE_MODULES = "beamcast_protocol_"
"""How the module names of users' protocol files begin."""

_KINDS = {bool: "bool: true or false", int: "whole number", float: "finite float"}

ProtocolSpec = str | PathLike[str] | type[Agent]
"""A name, "FILE.py", "FILE.py:Class" or the class itself."""


def protocol_name(spec: ProtocolSpec) -> str:
    """What results call it. A file goes by its name alone, wherever it lies."""
    return spec.__name__ if isinstance(spec, type) else Path(spec).name


def file_and_class(spec: str) -> tuple[str, str] | None:
    """The parts of "FILE.py:Class", or of "FILE.py" with no class. None for a name."""
    file, _, name = spec.rpartition(":") if ".py:" in spec else (spec, "", "")
    return (file, name) if file.endswith(".py") else None


def unknown_protocol(kind: str, spec: str, known: Iterable[str]) -> str:
    """The words for a name that is not `known`. It may be that of a file, without its suffix."""
    stem, colon, name = spec.partition(":")
    if os.path.isfile(f"{stem}.py"):
        return f"unknown {kind} {spec!r}; did you mean {f'{stem}.py{colon}{name}'!r}?"
    words = unknown(kind, spec, known)
    return words if words.endswith("?") else f"{words}, or give a file such as {f'{stem}.py'!r}"


def foreign_files(protocol: type[Agent]) -> dict[str, Path]:
    """By module, the files that define a protocol and its bases, other than beamcast's own."""
    files: dict[str, Path] = {}
    for base in protocol.__mro__:
        with suppress(TypeError, OSError):  # Built in, or made on the fly.
            if base.__module__.partition(".")[0] not in PACKAGES:
                files[base.__module__] = Path(inspect.getfile(base))
    return {module: path for module, path in files.items() if path.is_file()}


def load_protocol(spec: ProtocolSpec, options: Mapping[str, Any] | None = None) -> type[Agent]:
    """The agent class for `spec`, with its `options` set.

    Raises:
        InputError: There is no such protocol or option.
        ProtocolError: The user's code raised on import.
    """
    protocol = spec if isinstance(spec, type) else _find(fspath(spec))
    if not (isinstance(protocol, type) and issubclass(protocol, Agent)):
        raise InputError(f"the protocol {protocol_name(spec)} is not a subclass of nodes.Agent")
    if not options:
        return protocol
    values = dict(protocol.options)
    for name, value in options.items():
        if not values:
            raise InputError(f"the protocol {protocol_name(spec)} has no options, so no {name!r}")
        if name not in values:
            raise InputError(unknown("protocol option", name, values))
        values[name] = _like(protocol.options[name], name, value)
    return type(protocol.__name__, (protocol,), {"options": values})


def _like(default: Any, name: str, value: Any) -> Any:
    """Text from the command line, or a NumPy number, as the type of the option's default."""
    if not isinstance(default, int | float):
        return value
    try:
        if isinstance(default, bool):
            return {"true": True, "false": False}[str(value).lower()]
        number = type(default)(str(value))
        if math.isfinite(number):
            return number
    except (KeyError, ValueError, OverflowError):
        pass
    raise InputError(f"the option {name} is {value!r}, but must be a {_KINDS[type(default)]}")


def _find(spec: str) -> Any:
    if spec in PROTOCOLS:
        return pkgutil.resolve_name(PROTOCOLS[spec])
    if parts := file_and_class(spec):
        return _from_file(Path(parts[0]), parts[1])
    installed = entry_points(group=ENTRY_POINT_GROUP)
    if spec not in installed.names:
        raise InputError(unknown_protocol("protocol", spec, [*PROTOCOLS, *sorted(installed.names)]))
    try:
        return installed[spec].load()
    except Exception as error:
        raise ProtocolError(
            f"the protocol {spec} failed to import\n{own_traceback(error)}"
        ) from error


def _from_file(path: Path, name: str) -> Any:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    # One module for each version of the file: an edit takes effect, a second run imports nothing.
    module_name = f"{FILE_MODULES}{derive(0, str(path.resolve()), source.hex()):x}"
    if module_name not in sys.modules:
        spec = importlib.util.spec_from_file_location(module_name, path)
        assert spec
        module = sys.modules[module_name] = importlib.util.module_from_spec(spec)
        if (folder := str(path.resolve().parent)) not in sys.path:
            sys.path.append(folder)  # As for a script, its neighbours can be imported.
        try:
            exec(compile(source, path, "exec"), vars(module))
        except (Exception, SystemExit) as error:
            del sys.modules[module_name]
            raise ProtocolError(f"{path} failed to import\n{own_traceback(error)}") from error
    classes = inspect.getmembers(sys.modules[module_name], inspect.isclass)
    own = {key: cls for key, cls in classes if cls.__module__ == module_name}
    agents = {key: cls for key, cls in own.items() if issubclass(cls, Agent)}
    if not agents:
        raise InputError(f"{path} defines no subclass of nodes.TreeAgent, Peer or Agent")
    watching = {base for cls in agents.values() for base in (cls._observed_by or object).__mro__}
    for cls in own.values():
        if issubclass(cls, Observer) and cls not in watching:
            raise InputError(f"{path}: {unattached(next(iter(agents.values())), cls)}")
    if name:
        if name not in agents:
            raise InputError(f"{path}: {unknown('class', name, agents)}")
        return agents[name]
    leaves = {
        cls: key
        for key, cls in agents.items()
        if not any(other is not cls and issubclass(other, cls) for other in agents.values())
    }
    if len(leaves) > 1:
        first, *_ = names = list(leaves.values())
        raise InputError(f"{path} defines {' and '.join(names)}; name one, as in {path}:{first}")
    return next(iter(leaves))
