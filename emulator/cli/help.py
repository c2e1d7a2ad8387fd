"""How `--help` is laid out: what a command does, its examples, then its flags under headings.

A command's docstring gives the text. Its first paragraph is the summary in the list of commands,
and the lines that begin with "beamcast" are its examples.
"""

import inspect
import textwrap
from collections.abc import Iterable
from typing import Any

from typer.core import TyperCommand, TyperGroup

from emulator.cli.names import with_names

_EXAMPLE = "beamcast "
_FLAG_COLUMN = 28


class Command(TyperCommand):
    """A flag's heading is its `rich_help_panel`, which `with_flag_groups` sets for a group."""

    @property
    def examples(self) -> list[str]:
        return [line for line in self._lines() if line.startswith(_EXAMPLE)]

    @property
    def paragraphs(self) -> list[str]:
        text = "\n".join(line for line in self._lines() if not line.startswith(_EXAMPLE))
        return [" ".join(part.split()) for part in text.split("\n\n") if part.strip()]

    def _lines(self) -> list[str]:
        return inspect.cleandoc(self.help or "").splitlines()

    def get_short_help_str(self, limit: int = 0) -> str:
        return self.paragraphs[0]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        for paragraph in self.paragraphs:
            formatter.write(f"\n{_filled(paragraph, '  ', 2, formatter.width)}\n")
        formatter.write("\nExamples:\n" + "".join(f"  {line}\n" for line in self.examples))

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows = []
        for flag in self.get_params(ctx):
            if record := flag.get_help_record(ctx):
                spelling, text = record
                if flag.param_type_name == "argument":
                    rows.append(("Arguments", flag.metavar or spelling, with_names(text)))
                else:
                    heading = getattr(flag, "rich_help_panel", None) or "Options"
                    rows.append((heading, spelling, with_names(text)))
        rows.sort(key=lambda row: (row[0] != "Arguments", row[0] != "Options"))
        _write_sections(rows, formatter)


class Commands(TyperGroup):
    """The list of commands, under headings and with their summaries whole."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        rows = (
            (vars(command)["rich_help_panel"], name, command.get_short_help_str())
            for name, command in self.commands.items()
        )
        _write_sections(rows, formatter)


def _write_sections(entries: Iterable[tuple[str, str, str]], formatter: Any) -> None:
    """Each entry is a heading, a name and its text. All texts begin in one column."""
    sections: dict[str, list[tuple[str, str]]] = {}
    for heading, name, text in entries:
        sections.setdefault(heading, []).append((name, text))
    longest = max(len(name) for rows in sections.values() for name, _ in rows)
    column = min(longest, _FLAG_COLUMN) + 4
    for heading, rows in sections.items():
        formatter.write(f"\n{heading}:\n")
        for name, text in rows:
            start = f"  {name}  ".ljust(column)
            if len(start) > column or not text:
                formatter.write(f"  {name}\n")
                start = " " * column
            if text:
                formatter.write(_filled(text, start, column, formatter.width) + "\n")


def _filled(text: str, start: str, indent: int, width: int) -> str:
    """Names such as mst-b and --p-max stay in one piece."""
    return textwrap.fill(
        text,
        width,
        initial_indent=start,
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )
