"""The solvers and file formats that PuLP provides, alike in PuLP 3.3 and 4."""

import contextlib
import math
import os
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pulp

from emulator.errors import InputError, unknown
from emulator.oracle.solver.highs import Answer, Matrix

HIGHS = "HiGHS"
_TOLERANCE = 1e-5

_BOTH_GAPS = {"gapRel": 0.0, "gapAbs": 0.0}
_NO_GAP: dict[str, dict[str, Any]] = {
    "COIN_CMD": _BOTH_GAPS,
    "PULP_CBC_CMD": _BOTH_GAPS,
    "SCIP_PY": _BOTH_GAPS,
    "GUROBI": {"MIPGap": 0.0, "MIPGapAbs": 0.0},
    "CPLEX_PY": {"mip.tolerances.mipgap": 0.0, "mip.tolerances.absmipgap": 0.0},
    "COPT": {"RelGap": 0.0, "AbsGap": 0.0},
    "XPRESS_PY": {"options": ["MIPRELSTOP=0", "MIPABSSTOP=0", "MIPRELCUTOFF=0"]},
}
"""The settings with which each driver has been seen to close its gap.

Most are the solver's own, since several drivers take PuLP's `gapRel=0.0` for "not given". A driver
that is not listed keeps its defaults, and its "optimal" is only a solution.
"""


def available_solvers() -> list[str]:
    """The names of the solvers that are installed."""
    with _vendors_code("listing PuLP's solvers"):
        return list(pulp.listSolvers(onlyAvailable=True))


def closes_gap(solver: str | None) -> bool:
    """Whether this solver is known to call a solution optimal only when no gap is left."""
    return solver is None or solver.upper() in (HIGHS.upper(), *_NO_GAP)


def check_options(solver: str | None, export: Path | None) -> str:
    """Refuse a missing solver or an unusable export path. Returns the solver's proper name."""
    if export is not None:
        if export.suffix.lower() not in (".lp", ".mps"):
            raise InputError(f"{export}: the name of an exported model must end in .lp or .mps")
        if not export.parent.is_dir():
            raise InputError(f"{export}: the folder {export.parent} does not exist")
    if solver is None or solver.lower() == HIGHS.lower():
        return HIGHS
    installed = available_solvers()
    for name in installed:
        if name.lower() == solver.lower():
            return name
    if solver.lower() in map(str.lower, pulp.listSolvers()):
        raise InputError(
            f"the solver {solver!r} is not installed; these are: {', '.join(installed)}"
        )
    raise InputError(unknown("solver", solver, installed))


def write(problem: Any, path: Path) -> None:
    """Write `problem` in the format that the suffix of `path` names."""
    check_options(None, path)
    try:
        path.write_bytes(b"")  # PuLP 4 would report a bad path with an error of its own.
        if path.suffix.lower() == ".lp":
            problem.writeLP(str(path))
        else:
            problem.writeMPS(str(path), with_objsense=problem.sense == pulp.LpMaximize)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None


def solve(
    name: str,
    problem: Any,
    variables: Sequence[Any],
    matrix: Matrix,
    costs: Mapping[int, float],
    deadline: float,
) -> Answer:
    """Minimise `costs` with the named solver.

    PuLP's drivers differ in what they call optimal or infeasible after a time-out. So an answer
    that comes at the deadline proves nothing, and a solution is checked before it is believed.
    """
    problem.setObjective(pulp.lpSum([cost * variables[i] for i, cost in costs.items()]))
    sense, problem.sense = problem.sense, pulp.LpMinimize
    settings: dict[str, Any] = {"msg": False, **_NO_GAP.get(name, {})}
    if deadline < math.inf:
        settings["timeLimit"] = max(1, math.ceil(deadline - time.monotonic()))
        if name == "XPRESS_PY":  # Its driver takes `timeLimit`, and never passes it on.
            settings["options"] = [*settings["options"], f"TIMELIMIT={settings['timeLimit']}"]
    try:
        with _vendors_code(f"the solver {name}"):
            statistics = problem.solve(pulp.getSolver(name, **settings))
    except KeyboardInterrupt:
        return Answer("stopped", interrupted=True)
    finally:
        problem.sense = sense

    if isinstance(statistics, int):  # PuLP 3.3
        optimal = problem.sol_status == pulp.LpSolutionOptimal
        infeasible = statistics == pulp.LpStatusInfeasible
    else:
        # PuLP 4 tells reaching the allowed gap from optimality, even where that gap is zero.
        optimal = statistics.status in (pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.GapLimit)
        infeasible = statistics.status == pulp.LpSolveStatus.Infeasible
    in_time = time.monotonic() < deadline
    if infeasible:
        return Answer("infeasible" if in_time else "stopped")
    # A variable that no constraint mentions has no value, and may take any within its limits.
    values = np.clip([variable.varValue or 0.0 for variable in variables], matrix.low, matrix.high)
    if not _satisfies(matrix, values):
        return Answer("stopped")
    closed = optimal and in_time and closes_gap(name)
    return Answer("optimal" if closed else "stopped", values.tolist())


@contextlib.contextmanager
def _vendors_code(what: str) -> Iterator[None]:
    """Make any exception a clear error, and keep banners out of `--json`, even a C library's."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        os.dup2(2, 1)
        with contextlib.redirect_stdout(sys.stderr):
            yield
    except Exception as error:  # Each vendor has its own, as for a licence that is too small.
        raise InputError(f"{what} failed: {str(error).strip() or type(error).__name__}") from None
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _satisfies(matrix: Matrix, values: Any) -> bool:
    terms = np.array(matrix.coefficients) * values[np.array(matrix.columns)]
    starts = np.array(matrix.starts)[:-1]
    rows, sizes = np.add.reduceat(terms, starts), np.add.reduceat(np.abs(terms), starts)
    excess = np.maximum(np.array(matrix.row_low) - rows, rows - np.array(matrix.row_high))
    fraction = np.abs(values - np.round(values)) * np.array(matrix.integer)
    return bool((excess <= _TOLERANCE * (1 + sizes)).all() and (fraction <= _TOLERANCE).all())
