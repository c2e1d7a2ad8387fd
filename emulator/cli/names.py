"""The names that a flag can take. They come from the name tables, so no help text repeats one."""

import re
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand


def _protocols() -> list[str]:
    from nodes.protocols import PROTOCOLS

    return list(PROTOCOLS)


def _objectives() -> list[str]:
    from emulator.oracle.objectives import OBJECTIVES

    return list(OBJECTIVES)


def _algorithms() -> list[str]:
    from emulator.oracle.objectives import OBJECTIVES

    lists = (f"For {name}: {', '.join(goal.algorithms)}" for name, goal in OBJECTIVES.items())
    return [". ".join(lists)]


def _antennas() -> list[str]:
    from emulator.radio.antennas import ANTENNAS

    return list(ANTENNAS)


def _models(table: str) -> Callable[[], list[str]]:
    def forms() -> list[str]:
        from pkgutil import resolve_name

        from emulator.radio.choice import form

        return [form(name, model) for name, model in resolve_name(table).items()]

    return forms


NAMES: dict[str, Callable[[], list[str]]] = {
    "protocols": _protocols,
    "objectives": _objectives,
    "algorithms": _algorithms,
    "antennas": _antennas,
    "propagations": _models("emulator.radio.propagation:PROPAGATIONS"),
    "fadings": _models("emulator.radio.fading:FADINGS"),
    "receptions": _models("emulator.radio.reception:RECEPTIONS"),
}
"""What a flag's help may ask for in braces. Each loads its table only when it is called."""


class ListingCommand(TyperCommand):
    """A command whose help has the names in place of `{protocols}` and the like."""

    def format_help(self, ctx: Any, formatter: Any) -> None:
        placeholder = re.compile(rf"\{{({'|'.join(NAMES)})\}}")
        for flag in self.params:
            if text := getattr(flag, "help", None):
                vars(flag)["help"] = placeholder.sub(lambda m: ", ".join(NAMES[m[1]]()), text)
        super().format_help(ctx, formatter)
