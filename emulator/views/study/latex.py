"""A study's tables as LaTeX, each in a file that a paper can `\\input`."""

import re
from collections.abc import Iterable
from pathlib import Path

from emulator.experiments.study.report import Report
from emulator.files import write_file
from emulator.views.study.layout import Layout, layouts, sample_of

_ESCAPES = str.maketrans(
    {
        **{letter: f"\\{letter}" for letter in "#$%&_{}"},
        **{letter: f"${letter}$" for letter in "<>|*"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "±": r"$\pm$",
        "[": "{[}",  # At the start of a line it would be read as an argument of the line break.
    }
)
_MINUS = re.compile(r"(?<![^\s(\[])-(?=\d)")


def save_latex(report: Report) -> list[Path]:
    """Write `table-N.tex` into the study's folder, for each table that is printed."""
    paths = []
    for number, layout in enumerate(layouts(report), 1):
        paths.append(path := report.folder / f"table-{number}.tex")
        write_file(tabular(layout, sample_of(report)).encode(errors="backslashreplace"), path)
    return paths


def tabular(layout: Layout, sample: str) -> str:
    """The comments at its head hold what a caption has to say."""
    comments = filter(None, [layout.title, sample, *layout.legend, r"Needs \usepackage{booktabs}."])
    lines = [
        *(f"% {line}" for comment in comments for line in comment.splitlines()),
        rf"\begin{{tabular}}{{{'l' * len(layout.left)}{'r' * len(layout.right)}}}",
        r"\toprule",
        *_spanner(layout),
        _line([*layout.left, *layout.right]),
        r"\midrule",
        *map(_line, layout.lines),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def _spanner(layout: Layout) -> list[str]:
    """The name of the setting, over the columns that its values head."""
    if not layout.across:
        return []
    before, width = len(layout.left), len(layout.right)
    return [
        rf"{'& ' * before}\multicolumn{{{width}}}{{c}}{{{_escaped(layout.across)}}} \\",
        rf"\cmidrule(l){{{before + 1}-{before + width}}}",
    ]


def _line(cells: Iterable[str]) -> str:
    return " & ".join(map(_escaped, cells)) + r" \\"


def _escaped(text: str) -> str:
    return "--" if text == "-" else _MINUS.sub("$-$", text.translate(_ESCAPES))
