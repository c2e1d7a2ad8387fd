"""A user's protocol file as it was when the study began.

The copy travels with each run. So a cluster needs no shared disk, and an edit half way through a
study cannot give rows from two versions of the protocol.
"""

import ast
import hashlib
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import msgspec
from msgspec import Struct

from emulator.errors import InputError, ProtocolError


class Source(Struct, frozen=True):
    """A protocol file, with the modules beside it that it imports.

    Attributes:
        name: "FILE.py" or "FILE.py:Class".
        files: The contents of each file in `folder`, by name.
    """

    folder: str
    name: str
    files: dict[str, bytes]

    @property
    def digest(self) -> str:
        return hashlib.sha256(msgspec.json.encode(sorted(self.files.items()))).hexdigest()[:16]


def snapshot(protocol: str) -> Source | None:
    """None for a protocol that goes by a name."""
    file, colon, cls = protocol.rpartition(":") if ".py:" in protocol else (protocol, "", "")
    if not file.endswith(".py"):
        return None
    path = Path(file).resolve()
    files: dict[str, bytes] = {}
    waiting = [path]
    while waiting:
        module = waiting.pop()
        try:
            files[module.name] = module.read_bytes()
        except OSError as error:
            raise InputError(f"{file if module == path else module}: {error.strerror}") from None
        beside = (path.with_name(f"{name}.py") for name in _imports(files[module.name]))
        waiting += [other for other in beside if other.name not in files and other.is_file()]
    return Source(str(path.parent), path.name + colon + cls, files)


def _imports(code: bytes) -> Iterator[str]:
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return  # Loading the protocol reports it, with the line.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module:
            yield node.module


@contextmanager
def unpacked(source: Source) -> Iterator[str]:
    """A path from which the protocol loads: the original if it is here and unchanged, or a copy.

    Its modules are forgotten afterwards, because another protocol may have some of the same name.
    """
    with ExitStack() as stack:
        folder = source.folder
        if not _is_intact(source):
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="beamcast-"))
            for name, code in source.files.items():
                Path(folder, name).write_bytes(code)
        search_path, modules = list(sys.path), set(sys.modules)
        sys.path.append(folder)
        try:
            yield str(Path(folder, source.name))
        except ProtocolError as error:
            raise ProtocolError(str(error).replace(folder, source.folder)) from error
        finally:
            sys.path[:] = search_path
            for name in {Path(file).stem for file in source.files} - modules:
                sys.modules.pop(name, None)


def _is_intact(source: Source) -> bool:
    try:
        return all(Path(source.folder, n).read_bytes() == code for n, code in source.files.items())
    except OSError:
        return False
