"""The names that a flag can take. They come from the name tables, so no help text repeats one.

A flag asks for them with a placeholder in its help, such as `{protocols}`. `--help` lists them
there, and the shell completes them. A table is loaded only when it is needed.
"""

import re
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Any

TABLES = {
    "protocols": "nodes.protocols:PROTOCOLS",
    "objectives": "emulator.oracle.objectives:OBJECTIVES",
    "algorithms": "emulator.oracle.objectives:OBJECTIVES",
    "antennas": "emulator.radio.antennas:ANTENNAS",
    "propagations": "emulator.radio.propagation:PROPAGATIONS",
    "fadings": "emulator.radio.fading:FADINGS",
    "receptions": "emulator.radio.reception:RECEPTIONS",
    "layouts": "emulator.scenario.generate:LAYOUTS",
}
_PLACEHOLDER = re.compile(rf"\{{({'|'.join(TABLES)})\}}")


def names_in(kind: str, objective: str | None = None) -> list[str]:
    """The names of one of the `TABLES`. An `objective` narrows the algorithms to its own."""
    table = resolve_name(TABLES[kind])
    if kind != "algorithms":
        return list(table)
    goals = [table[objective]] if objective in table else table.values()
    return list(dict.fromkeys(name for goal in goals for name in goal.algorithms))


def kinds_in(help: str) -> list[str]:
    """The tables that a help text asks for."""
    return _PLACEHOLDER.findall(help)


def with_names(help: str) -> str:
    """A help text with the names in place of each placeholder."""

    def listing(found: re.Match[str]) -> str:
        return _LISTINGS.get(found[1], ", ".join)(resolve_name(TABLES[found[1]]))

    return _PLACEHOLDER.sub(listing, help)


def _by_objective(objectives: dict[str, Any]) -> str:
    return ". ".join(f"For {name}: {', '.join(o.algorithms)}" for name, o in objectives.items())


def _with_parameters(models: dict[str, Any]) -> str:
    from emulator.radio.choice import form

    return ", ".join(form(name, model) for name, model in models.items())


_LISTINGS: dict[str, Callable[[dict[str, Any]], str]] = {
    "algorithms": _by_objective,
    **dict.fromkeys(("propagations", "fadings", "receptions"), _with_parameters),
}
"""For the tables of which there is more to say than the names."""
