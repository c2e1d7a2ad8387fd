"""A user's protocol as it was when the study began.

A copy of its files travels with each run. So a cluster needs no shared disk, and an edit half way
through a study cannot give rows from two versions of the protocol.
"""

import ast
import hashlib
import pickle
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath

import msgspec
from msgspec import Struct

from emulator.errors import InputError, ProtocolError
from emulator.experiments import parcel
from emulator.network.code import code_digest
from emulator.network.protocols import (
    FILE_MODULES,
    PACKAGES,
    ProtocolSpec,
    file_and_class,
    foreign_files,
    load_protocol,
)
from nodes.agent import Agent


class Files(Struct, frozen=True, tag=True):
    """A protocol file, with the modules and packages beside it that it imports.

    Attributes:
        name: "FILE.py" or "FILE.py:Class".
        files: The contents of each file, by its path from `folder`.
    """

    folder: str
    name: str
    files: dict[str, bytes]

    @property
    def digest(self) -> str:
        return hashlib.sha256(msgspec.json.encode(sorted(self.files.items()))).hexdigest()[:16]


class Pickled(Struct, frozen=True, tag=True):
    """A protocol that was given as a class, perhaps from a notebook."""

    name: str
    digest: str
    data: bytes


Source = Files | Pickled


def snapshot(protocol: str | type[Agent]) -> Source | None:
    """None for a protocol that goes by a name."""
    if isinstance(protocol, type):
        digest = parcel.digest(load_protocol(protocol)) + installed_digest(protocol)
        return Pickled(protocol.__name__, digest, parcel.pack(protocol, protocol))
    if not (parts := file_and_class(protocol)):
        return None
    file, _ = parts
    path = Path(file).resolve()
    folder, files, waiting = path.parent, dict[str, bytes](), {path.name}
    while waiting:
        name = waiting.pop()
        try:
            files[name] = (folder / name).read_bytes()
        except OSError as error:
            place = file if name == path.name else folder / name
            raise InputError(f"{place}: {error.strerror}") from None
        for module in _imports(files[name], PurePosixPath(name).parent.parts):
            waiting.update(other for other in _files_of(module, folder) if other not in files)
    return Files(str(folder), path.name + protocol.removeprefix(file), files)


def installed_digest(agent: type[Agent]) -> str:
    """Of the modules that define an installed protocol and its bases. Empty for our own."""
    files = [
        path
        for module, path in foreign_files(agent).items()
        if module.partition(".")[0] not in (*sys.stdlib_module_names, "__main__")
    ]
    return code_digest(files) if files else ""


def _imports(code: bytes, package: tuple[str, ...]) -> Iterator[list[str]]:
    """The dotted names, as parts, of all that may be modules in the import statements."""
    try:
        tree = ast.parse(code)
    except (SyntaxError, ValueError):
        return  # Loading the protocol reports it, with the line.
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) + 1 - node.level]] if node.level else []
            base += node.module.split(".") if node.module else []
            yield from ([*base, alias.name] for alias in node.names)


def _files_of(module: list[str], folder: Path) -> Iterator[str]:
    """The files under `folder` that importing the module may run."""
    if module[0] not in PACKAGES:  # A protocol may lie beside them, in a clone.
        for depth in range(1, len(module) + 1):
            stem = "/".join(module[:depth])
            names = f"{stem}.py", f"{stem}/__init__.py"
            yield from (name for name in names if (folder / name).is_file())


@contextmanager
def unpacked(source: Source) -> Iterator[ProtocolSpec]:
    """The class, or a path from which it loads: the original if it is here unchanged, or a copy.

    Its modules are forgotten afterwards: what one run leaves in them must not reach the next, and
    another protocol may have some of the same name.
    """
    if isinstance(source, Pickled):
        yield pickle.loads(source.data)
        return
    with ExitStack() as stack:
        folder = source.folder
        if not _is_intact(source):
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="beamcast-"))
            for name, code in source.files.items():
                Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
                Path(folder, name).write_bytes(code)
        search_path, modules = list(sys.path), set(sys.modules)
        sys.path.append(folder)
        try:
            yield str(Path(folder, source.name))
        except ProtocolError as error:
            raise ProtocolError(str(error).replace(folder, source.folder)) from error
        finally:
            sys.path[:] = search_path
            own = {file.partition("/")[0].removesuffix(".py") for file in source.files}
            for name in sys.modules.keys() - modules:
                if name.partition(".")[0] in own or name.startswith(FILE_MODULES):
                    del sys.modules[name]


def _is_intact(source: Files) -> bool:
    try:
        return all(Path(source.folder, n).read_bytes() == code for n, code in source.files.items())
    except OSError:
        return False
