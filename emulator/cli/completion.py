"""What the shell offers for a flag's value. All of it follows from how the flag is declared.

- A placeholder in its help, such as `{protocols}`, offers the names of that table.
- The words of its metavar that are in lower case, as in `sim|mqtt`, offer themselves.
- `FILE.py` in its metavar offers the Python files, and a comma there makes it a list.

Where nothing is offered, the shell completes the names of files.
"""

import glob
import re
from collections.abc import Callable, Iterable

from typer import Context

from emulator.cli.names import kinds_in, names_in

Completer = Callable[[Context, str], list[str]]


def completer(metavar: str, help: str) -> Completer | None:
    """For a flag with this metavar and help, if it has any values to offer."""
    words = [
        word for word in re.split(r"[|,]", metavar) if re.fullmatch(r"[a-z\d][a-z\d.-]*", word)
    ]
    kinds, takes_code = kinds_in(help), "FILE.py" in metavar

    def candidates(ctx: Context, begun: str) -> list[str]:
        names = [name for kind in kinds for name in names_in(kind, _objective(ctx))]
        files = sorted(glob.glob(f"{glob.escape(begun)}*.py")) if takes_code else []
        return [*names, *words, *files]

    return _completing(candidates, "," in metavar) if words or kinds or takes_code else None


def offering(names: Callable[[], Iterable[str]], *, several: bool = False) -> Completer:
    """For a flag whose names are too many for its help, or too slow to load for it."""
    return _completing(lambda ctx, begun: list(names()), several)


def _completing(candidates: Completer, several: bool) -> Completer:
    def complete(ctx: Context, incomplete: str) -> list[str]:
        done, comma, begun = incomplete.rpartition(",") if several else ("", "", incomplete)
        fitting = (name for name in candidates(ctx, begun) if name.startswith(begun))
        return [
            done + comma + name for name in dict.fromkeys(fitting) if name not in done.split(",")
        ]

    return complete


def _objective(ctx: Context) -> str | None:
    """The one that the user has typed, if any."""
    source = ctx.get_parameter_source("objective")
    given = ctx.params.get("objective") if source and source.name == "COMMANDLINE" else None
    return given if isinstance(given, str) else None
