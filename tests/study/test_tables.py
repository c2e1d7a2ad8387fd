"""Paired comparisons, options as axes, the marks of missing runs, and LaTeX."""

import re
import shutil
import subprocess
from pathlib import Path
from statistics import fmean

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.lines import Line2D
from msgspec.structs import replace

import emulator
from emulator.experiments.study.report import make_report
from emulator.experiments.study.spec import Printed, Study, Table
from emulator.experiments.study.tables import fill
from emulator.views.study.latex import save_latex
from emulator.views.study.layout import layouts
from emulator.views.study.plots import _STYLE, figures
from emulator.views.study.sheet import Sheet
from tests.command import beamcast
from tests.study.test_analysis import row, traffic


def with_options(base, **options):
    who = replace(base.trial.contestant, options=tuple(options.items()))
    return replace(base, trial=replace(base.trial, contestant=who))


def report_of(rows, *tables, folder=Path(), **fields):
    seeds = len({each.trial.seed for each in rows})
    return make_report(Study(tables=list(tables), seeds=seeds, **fields), folder, rows)


def efforts():
    """`keen` gives its effort times what `plain` does, which takes no option."""
    return [row(seed, {"x": seed + 1}, "plain") for seed in range(2)] + [
        with_options(row(seed, {"x": effort * (seed + 1)}, "keen"), effort=effort)
        for effort in (8, 1, 2)
        for seed in range(2)
    ]


def means(table, rows, *names):
    return {tuple(c.at[n] for n in names): c.estimate.mean for c in fill(table, rows).cells}


def test_speed_is_a_numeric_axis_and_a_setting_of_one_contestant_makes_no_panel():
    moving = {"stream": True, "mobility": "waypoint"}
    rows = [
        row(0, {"x": speed}, name, node_speed=(speed, speed), rebuild_every=period, **moving)
        for name, period in (("follows", None), ("rebuilds", 2))
        for speed in (1, 5)
    ]
    ((_, figure),) = figures(report_of(rows, Table(measures=["x"])))
    (axes,) = figure.axes
    assert [[1, 1], [5, 5]] in [line.get_xydata().tolist() for line in axes.lines]
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["follows", "rebuilds, rebuild_every = 2"]


def test_a_numeric_option_is_a_numeric_axis_and_who_lacks_it_is_a_level_line():
    ((_, figure),) = figures(report_of(efforts(), Table(measures=["x"])))
    (axes,) = figure.axes
    level, curve = (line for line in axes.lines if len(line.get_xdata()))
    assert axes.get_xlabel() == "effort"
    assert curve.get_xydata().tolist() == [[1, 1.5], [2, 3], [8, 12]]
    assert list(level.get_ydata()) == [1.5, 1.5]
    assert [text.get_text() for text in figure.legends[0].texts] == ["plain", "keen"]


def test_a_table_may_still_name_the_options_whole():
    table = Table(measures=["x"], across="options", where={"contestant": "keen"})
    assert fill(table, efforts()).axes == ["options"]
    table = replace(table, across=None, relative_to={"options": "effort=2"})
    assert means(table, efforts(), "options")["effort=8",] == 4


@pytest.mark.parametrize(
    ("baseline", "unit"),
    [({"contestant": "plain"}, 1), ({"contestant": "keen", "options.effort": 2}, 2)],
)
def test_the_baseline_need_not_take_the_same_options(baseline, unit):
    assert means(Table(measures=["x"], relative_to=baseline), efforts(), "options.effort") == {
        (None,): 1 / unit,
        **{(effort,): effort / unit for effort in (1, 2, 8)},
    }


def test_the_baseline_has_the_same_kind_and_faults_where_it_can():
    rows = [
        row(0, {"x": 100}, "b", "algorithm"),
        row(0, {"x": 50}, "best", "algorithm"),
        *(row(0, {"x": x}, "b", loss=loss) for loss, x in ((0.1, 2), (0.2, 5))),
        *(row(0, {"x": 10}, "p", loss=loss) for loss in (0.1, 0.2)),
    ]
    table = Table(measures=["x"], where={"contestant": "p"}, relative_to={"contestant": "b"})
    assert means(table, rows, "loss") == {(0.1,): 5, (0.2,): 2}
    table = replace(table, relative_to={"contestant": "best"})
    assert means(table, rows, "loss") == {(0.1,): 0.2, (0.2,): 0.2}


def test_flags_alone_give_a_paired_table_and_its_latex(tmp_path):
    flags = "study --algorithms mblm,emblm --nodes 12 --p-min 0 --min-beamwidth 15,60 --seeds 3"
    flags += " --relative-to mblm,min-beamwidth=60 --workers 1 --plots none"
    outcome = beamcast(*flags.split(), "-o", tmp_path, "--json")

    def lifetime(algorithm, width, seed):
        radio = emulator.generate(1).nodes[0].radio
        scenario = emulator.generate(
            12, seed=seed, radio=replace(radio, p_min=0, min_beamwidth=width)
        )
        return emulator.solve(scenario, algorithm).lifetime

    expected = fmean(lifetime("emblm", 15, s) / lifetime("mblm", 60, s) for s in range(3))
    (table,) = outcome.json["tables"]
    at = {"contestant": "emblm", "min_beamwidth": 15}
    assert table["table"]["measures"] == ["lifetime", "total_power"]
    found = next(cell["estimate"]["mean"] for cell in table["cells"] if cell["at"] == at)
    assert found == pytest.approx(expected)
    text = (tmp_path / "table-1.tex").read_text()
    assert "relative to mblm, min_beamwidth = 60" in text
    assert rf"emblm & 15 & {expected:.2f} $\pm$" in text


def test_a_detail_that_no_run_reports_is_no_success(tmp_path):
    flags = "study --algorithms mblm --nodes 4 --seeds 1 --workers 1 --plots none"
    status, _, err = beamcast(*flags.split(), "-o", tmp_path, "--measures", "details.muu")
    assert status == 1
    assert "did you mean 'details.mu'" in " ".join(err.split())


def test_every_table_of_the_complexity_report_marks_the_runs_that_it_lacks():
    whole, some, none = (traffic(name, lambda n, seed: n**2) for name in ("whole", "some", "none"))
    some[-1] = row(2, {}, "some", status="timeout", nodes=256)
    none[-3:] = [row(seed, {}, "none", status="timeout", nodes=256) for seed in range(3)]
    mean, exponent, claim, _ = layouts(report_of(whole + some + none, complexity=True))

    def figure(layout, column):
        return {line[0]: line[column] for line in layout.lines if line[0]}

    assert figure(mean, 2) == {"whole": "65,536", "some": "65,536 [2/3]", "none": "- [0/3]"}
    assert figure(exponent, 2) == {"whole": "2.00 ± 0.00", "some": "2.00 ± 0.00 [2/3]", "none": "-"}
    assert {line[1]: line[4] for line in claim.lines if line[1]} == {
        "whole": "1.00 to 1.00",
        "some": "1.00 to 1.00 [2/3]",
        "none": "1.00 (n = 16) to 1.00 (n = 64)",
    }
    assert mean.legend == ["[k/n]: only k of the n runs count."]


def test_a_cell_whose_runs_all_failed_differs_from_one_that_does_not_apply():
    rows = [row(0, {"x": 1}), row(0, {}, "broken", status="failed"), row(0, {}, "central")]
    (layout,) = layouts(report_of(rows, Table(measures=["x"])))
    assert layout.lines == [["p", "1.00"], ["broken", "- [0/1]"], ["central", "-"]]


@pytest.fixture
def awkward_latex(tmp_path):
    rows = [
        row(seed, {"x": -beams - seed / 10}, name, beams=beams)
        for name in (r"[a]_&%#$~^\{}.py", "*b-2")
        for beams in (1, 2)
        for seed in range(2)
    ]
    printed = [Printed(at={"contestant": "*b-2"}, relation=">", mean=1)]
    table = Table(title="One\nand two", measures=["x"], across="beams", printed=printed)
    (path,) = save_latex(report_of(rows, table, folder=tmp_path))
    return path


def test_latex_escapes_names_and_keeps_its_columns(awkward_latex):
    lines = awkward_latex.read_text().splitlines()
    head = lines[: lines.index(r"\begin{tabular}{llrr}")]
    assert all(line.startswith("% ") for line in head)
    body = lines[lines.index(r"\midrule") + 1 : lines.index(r"\bottomrule")]
    assert [len(re.findall(r"(?<!\\)&", line)) for line in body] == [3, 3, 3]
    assert body[0].startswith(r"{[}a]\_\&\%\#\$\textasciitilde{}\textasciicircum{}\textbackslash{}")
    assert body[1].startswith(r"$*$b-2 & ours & $-$1.05 $\pm$ 0.64 & ")
    assert body[2] == r" & printed & $*$ $>$ 1.00 & $*$ $>$ 1.00 \\"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(awkward_latex):
    paper = awkward_latex.with_name("paper.tex")
    paper.write_text(
        r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{table-1}\end{document}"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=batchmode", paper.name]
    assert subprocess.run(command, cwd=paper.parent, check=False).returncode == 0


def test_a_figure_is_wide_enough_for_its_legend():
    sheet = Sheet("A title", 1, 1)
    sheet.guides["channel = physical, " * 6] = Line2D([], [])
    with matplotlib.rc_context(_STYLE):
        figure = sheet.finished()
    box = figure.legends[0].get_window_extent(FigureCanvasAgg(figure).get_renderer())
    assert 0 <= box.x0 < box.x1 <= figure.bbox.x1
