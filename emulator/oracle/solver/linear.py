"""A linear program that changes a little between solves, each of which starts from the last."""

import math
import time
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from emulator.oracle.solver.outcome import check_deadline

LARGEST_ENTRY = 1e9
"""Larger coefficients are cut down to this, as HiGHS would refuse them."""

_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "presolve": "off",
    "solver": "simplex",
    "simplex_strategy": 0,  # Primal or dual, whichever the last basis is still feasible for.
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


class Vertex(NamedTuple):
    """An optimum within the solver's tolerances: the variables, and the price of each row."""

    objective: float
    values: NDArray[np.float64]
    prices: NDArray[np.float64]


class LinearProgram:
    """Minimise `costs @ x` over x >= 0, subject to `rows @ x >= floors`."""

    def __init__(self) -> None:
        self._solver = highspy.Highs()
        self._floors: NDArray[np.float64] = np.zeros(0)
        for name, value in _OPTIONS.items():
            self._solver.setOptionValue(name, value)

    def add_rows(self, floors: ArrayLike, entries: Any = None) -> None:
        """`entries` has a row for each floor and a column for each variable so far."""
        low = np.asarray(floors, float)
        table = sparse.csr_array((len(low), 1) if entries is None else entries, dtype=float)
        self._floors = np.append(self._floors, low)
        self._solver.addRows(len(low), low, np.full(len(low), math.inf), *_packed(table))

    def add_columns(self, entries: Any, costs: ArrayLike = 0.0) -> None:
        """`entries` has a row for each row so far and a column for each new variable."""
        table = sparse.csc_array(entries, dtype=float)
        cost, low, high = (np.full(table.shape[1], each, float) for each in (costs, 0, math.inf))
        self._solver.addCols(len(cost), cost, low, high, *_packed(table))

    def set_floors(self, floors: NDArray[np.float64]) -> None:
        """Give every row a new floor."""
        for row in np.flatnonzero(floors != self._floors).tolist():
            self._solver.changeRowBounds(row, floors[row], math.inf)
        self._floors = floors.copy()

    def allow(self, allowed: NDArray[np.bool_]) -> None:
        """Hold every variable at 0 but these."""
        count = len(allowed)
        columns, high = np.arange(count, dtype=np.int32), np.where(allowed, math.inf, 0.0)
        self._solver.changeColsBounds(count, columns, np.zeros(count), high)

    def drop_rows(self, rows: ArrayLike) -> None:
        """The other rows close ranks, in their order. So do columns."""
        indices = np.asarray(rows, np.int32)
        self._floors = np.delete(self._floors, indices)
        self._solver.deleteRows(len(indices), indices)

    def drop_columns(self, columns: ArrayLike) -> None:
        indices = np.asarray(columns, np.int32)
        self._solver.deleteCols(len(indices), indices)

    def solve(self, deadline: float) -> Vertex | None:
        """None if the solver finds no optimum, even from scratch. Raises `OutOfTime`."""
        solver = self._solver
        for _ in range(2):
            check_deadline(deadline)
            # The limit is on all of this solver's runs together.
            left = max(deadline - time.monotonic(), 0.0)
            solver.setOptionValue("time_limit", solver.getRunTime() + left)
            solver.run()
            if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found = solver.getSolution()
                values, prices = np.maximum(found.col_value, 0.0), np.maximum(found.row_dual, 0.0)
                return Vertex(solver.getObjectiveValue(), values, prices)
            solver.clearSolver()
        check_deadline(deadline)
        return None


def _packed(table: Any) -> tuple[int, NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    starts, indices = table.indptr[:-1].astype(np.int32), table.indices.astype(np.int32)
    return table.nnz, starts, indices, np.clip(table.data, -LARGEST_ENTRY, LARGEST_ENTRY)
