"""The public names with their parameters, and the commands with their flags.

Run on a release, `python tests/formats/surface.py` prints the `surface.txt` to keep for it.
"""

import inspect

import typer

import emulator
import nodes
from emulator.cli import app

_BUILT_IN = {*dir(Exception), *dir(tuple)}


def parameters(thing):
    """Their names, with `*` before keyword-only ones and `=` after optional ones."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        "*" * (p.kind is p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty)
        for p in found
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    ]


def surface():
    found = {}
    for package in (emulator, nodes):
        for name in package.__all__:
            thing = getattr(package, name)
            found[path := f"{package.__name__}.{name}"] = parameters(thing)
            for member in set(dir(thing)) - _BUILT_IN if isinstance(thing, type) else ():
                if not member.startswith("_"):
                    found[f"{path}.{member}"] = parameters(getattr(thing, member))
    commands = typer.main.get_command(app)
    for name in commands.list_commands(None):
        flags = commands.get_command(None, name).params
        words = [word for flag in flags for word in flag.opts + flag.secondary_opts]
        found[name] = [f"*{word}=" for word in words if word.startswith("-")]
    return found


if __name__ == "__main__":
    for name, words in sorted(surface().items()):
        print(name, *words)
