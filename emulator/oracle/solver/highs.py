"""HiGHS, driven directly.

PuLP's own driver copies a model row by row with no eye on the clock, cannot be stopped by Ctrl-C,
and in version 3.3 calls a time-out "Optimal". So HiGHS gets the matrix in one piece and runs on a
thread of its own, while the caller's thread watches the deadline, the keyboard and the progress.
"""

import math
import threading
import time
from array import array
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from emulator.errors import InputError
from emulator.oracle.problem import Progress
from emulator.oracle.solver.outcome import Status

_GLANCE = 0.05
"""Seconds between two looks at the solver."""
_GRACE = 0.3
"""Seconds that HiGHS gets to stop. Some of its phases do not listen, and are left to run out."""

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    "mip_feasibility_tolerance": 1e-7,
    "mip_allow_restart": False,  # Version 1.16.1 can prove a wrong optimum after a restart.
}

_OTHER_ROUTE = {"presolve": "off", "mip_detect_symmetry": False, "random_seed": 1}
"""Branch on the model as it was written, with none of the reasoning that rewrites it."""

_FIRST_SOLUTION = {
    "mip_max_improving_sols": 1,
    "presolve": "off",
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pool_soft_limit": 1,
    "mip_lp_age_limit": 1,
}
"""Branch, and do little else. A HiGHS that lacks some of these options is only slower."""


class Matrix:
    """The variables and constraints of a model, in compressed rows."""

    def __init__(self) -> None:
        self.low, self.high, self.integer = array("d"), array("d"), array("i")
        self.row_low, self.row_high = array("d"), array("d")
        self.starts, self.columns, self.coefficients = array("i", [0]), array("i"), array("d")

    def add_column(self, low: float, high: float, integer: bool) -> None:
        self.low.append(low)
        self.high.append(high)
        self.integer.append(integer)

    def add_row(self, terms: Mapping[int, float], low: float, high: float) -> None:
        self.columns.extend(terms)
        self.coefficients.extend(terms.values())
        self.starts.append(len(self.columns))
        self.row_low.append(low)
        self.row_high.append(high)

    def mirrored(self) -> "Matrix":
        """The same model with its rows, and its columns, in the opposite order."""
        mirror, last = Matrix(), len(self.low) - 1
        for name in ("low", "high", "integer", "row_low", "row_high", "coefficients"):
            setattr(mirror, name, getattr(self, name)[::-1])
        mirror.starts = array("i", (len(self.columns) - start for start in reversed(self.starts)))
        mirror.columns = array("i", (last - column for column in reversed(self.columns)))
        return mirror


class Answer(NamedTuple):
    """The result of a minimisation: a solution by column, and a lower bound."""

    status: Status
    values: Sequence[float] | None = None
    bound: float | None = None
    interrupted: bool = False


class _Watch:
    """What HiGHS has said so far through its callbacks, and the flag that stops it."""

    def __init__(self, solver: Any) -> None:
        self.stop = False
        self.values: list[float] | None = None
        self.best: float | None = None
        self.bound: float | None = None
        solver.cbMipImprovingSolution.subscribe(self._improved)
        solver.cbMipInterrupt.subscribe(self._poll)

    def _improved(self, event: Any) -> None:
        self.values = np.asarray(event.data_out.mip_solution).tolist()
        self.best = event.data_out.objective_function_value

    def _poll(self, event: Any) -> None:
        self.bound = _finite(event.data_out.mip_dual_bound)
        if self.stop:
            event.interrupt()


def solve(
    matrix: Matrix,
    costs: Mapping[int, float],
    start: Mapping[int, float],
    deadline: float,
    progress: Progress,
    options: Mapping[str, bool | int | float | str],
    first_solution: bool,
) -> Answer:
    """Minimise `costs`, which like `start` are given by column."""
    solver = load(matrix, costs, options)
    for name, value in _FIRST_SOLUTION.items() if first_solution else ():
        solver.setOptionValue(name, value)
    if start:
        solver.setSolution(
            len(start), np.array(list(start), np.int32), np.array(list(start.values()), float)
        )
    if deadline < math.inf:
        solver.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
    watch, done = _Watch(solver), threading.Event()

    def run() -> None:
        try:
            solver.run()
        finally:
            done.set()

    interrupted = False
    shown: tuple[float | None, float | None] = None, None
    try:
        threading.Thread(target=run, name="HiGHS").start()
        while not done.wait(_GLANCE) and time.monotonic() < deadline:
            if shown != (watch.best, watch.bound):
                shown = watch.best, watch.bound
                progress(*shown)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        watch.stop = True
    if not done.wait(_GRACE):
        solver.setOptionValue("time_limit", 0.0)  # Presolve heeds this, though not the flag.
        return Answer("stopped", watch.values, watch.bound, interrupted)
    return _read(solver, any(matrix.integer))._replace(interrupted=interrupted)


def challenge(matrix: Matrix, costs: Mapping[int, float], cutoff: float, deadline: float) -> Answer:
    """Look for a solution that costs less than `cutoff`, on a path that `solve` does not take.

    The model is mirrored, so that ties in pivoting and branching fall otherwise. It is not
    presolved, and the search has no start and another seed.
    """
    limit = {"objective_bound": cutoff} if any(matrix.integer) else {}
    mirrored = {len(matrix.low) - 1 - column: cost for column, cost in costs.items()}
    options: dict[str, Any] = _OTHER_ROUTE | limit
    answer = solve(matrix.mirrored(), mirrored, {}, deadline, lambda *_: None, options, False)
    values = None if answer.values is None else answer.values[::-1]
    if values is not None and math.fsum(c * values[i] for i, c in costs.items()) >= cutoff:
        values = None  # HiGHS may come upon a worse solution, and even calls it optimal.
    if values is None and answer.status != "stopped" and cutoff < math.inf:
        return Answer("stopped", None, cutoff, answer.interrupted)
    bound = None if answer.bound is None else min(answer.bound, cutoff)
    return answer._replace(values=values, bound=bound)


def load(matrix: Matrix, costs: Mapping[int, float], options: Mapping[str, Any]) -> Any:
    solver = highspy.Highs()
    for name, value in {**_OPTIONS, **options}.items():
        if solver.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name} = {value!r}")
    cost = np.zeros(len(matrix.low))
    cost[list(costs)] = list(costs.values())
    status = solver.passModel(
        len(matrix.low),
        len(matrix.row_low),
        len(matrix.columns),
        int(highspy.MatrixFormat.kRowwise),
        int(highspy.ObjSense.kMinimize),
        0.0,
        cost,
        *map(np.array, (matrix.low, matrix.high, matrix.row_low, matrix.row_high)),
        *map(np.array, (matrix.starts, matrix.columns, matrix.coefficients, matrix.integer)),
    )
    if status == highspy.HighsStatus.kError:
        raise InputError("HiGHS refuses the model: its numbers are too far apart in size")
    return solver


def _read(solver: Any, has_integers: bool) -> Answer:
    status, info, kind = solver.getModelStatus(), solver.getInfo(), highspy.HighsModelStatus
    if status == kind.kInfeasible:
        return Answer("infeasible")
    if status in (kind.kUnbounded, kind.kUnboundedOrInfeasible):
        return Answer("infeasible" if _is_bounded(solver.getLp()) else "stopped")
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = list(solver.getSolution().col_value) if feasible else None
    if status == kind.kOptimal and feasible:
        return Answer("optimal", values)
    limited = status in (kind.kTimeLimit, kind.kInterrupt, kind.kSolutionLimit)
    bound = _finite(info.mip_dual_bound) if has_integers and limited and info.valid else None
    return Answer("stopped", values, bound)


def _is_bounded(lp: Any) -> bool:
    """Whether the limits on the variables alone keep the objective finite."""
    cost = np.array(lp.col_cost_)
    limit = np.where(cost > 0, lp.col_lower_, lp.col_upper_)
    return bool(np.isfinite(limit[cost != 0]).all())


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
