"""The names in a function's bytecode."""

import dis
import functools
from types import CodeType
from typing import NamedTuple


class Mentions(NamedTuple):
    """What a function's code names, with the functions inside it.

    Attributes:
        names: Its globals, attributes and strings.
        globals: Those that may be globals: any but the attributes.
        stored: Those that it may assign to.
        paths: Its dotted names that begin with a global or a closure variable.
        imports: The modules that it imports when it runs.
    """

    names: set[str]
    globals: set[str]
    stored: set[str]
    paths: list[list[str]]
    imports: list[str]


@functools.lru_cache(maxsize=4096)
def mentions(code: CodeType) -> Mentions:
    strings = {text for text in code.co_consts if isinstance(text, str) and text.isidentifier()}
    found = Mentions({*code.co_names, *strings}, set(strings), strings, [], [])
    path: list[str] = []
    for step in dis.get_instructions(code):
        if step.opname.endswith(("_GLOBAL", "_NAME")):
            found.globals.add(step.argval)
        if step.opname in ("LOAD_GLOBAL", "LOAD_DEREF"):
            found.paths.append(path := [step.argval])
        elif step.opname in ("LOAD_ATTR", "LOAD_METHOD"):
            path.append(step.argval)
        elif step.opname != "EXTENDED_ARG":
            path = []
            if step.opname in ("STORE_GLOBAL", "STORE_ATTR", "STORE_DEREF"):
                found.stored.add(step.argval)
            elif step.opname == "IMPORT_NAME":
                found.imports.append(step.argval)
    for inner in (mentions(c) for c in code.co_consts if isinstance(c, CodeType)):
        found.names.update(inner.names)
        found.globals.update(inner.globals)
        found.stored.update(inner.stored)
        found.paths.extend(inner.paths)
        found.imports.extend(inner.imports)
    return found
