"""A linear program that suggests weights for the rows of a covering problem.

Columns come in groups, each group has one unit to share among its columns, and the least covered
row is to be covered as well as possible. The prices of the rows then show where cover is scarce.
They are advice: the caller checks in whole numbers whatever it concludes from them.
"""

import time
from typing import NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from emulator.oracle.solver.highs import Matrix, load

_RESOLUTION = 2**30


class Advice(NamedTuple):
    """A whole number of 0 or more for each row, and the share of each column."""

    weights: NDArray[np.int64]
    shares: NDArray[np.float64]


class CoverWeights:
    """The program for one table. Each solve starts from the basis of the one before.

    Args:
        covers: By column and row, whether the one covers the other.
        group: The group of each column.
    """

    def __init__(self, covers: NDArray[np.bool_], group: NDArray[np.intp], deadline: float) -> None:
        self._deadline = deadline
        self._columns = np.arange(len(covers), dtype=np.int32)
        self._needed = np.ones(covers.shape[1], bool)
        matrix, least = Matrix(), len(covers)
        for _ in range(least + 1):
            matrix.add_column(0.0, least, integer=False)
        for row in covers.T:
            terms = dict.fromkeys(np.flatnonzero(row).tolist(), 1.0)
            matrix.add_row(terms | {least: -1.0}, 0.0, np.inf)
        for own in np.unique(group):
            matrix.add_row(dict.fromkeys(np.flatnonzero(group == own).tolist(), 1.0), -np.inf, 1.0)
        self._solver = load(matrix, {least: -1.0}, {"presolve": "off"})

    def advise(self, allowed: NDArray[np.bool_], needed: NDArray[np.bool_]) -> Advice:
        """Cover the `needed` rows with the `allowed` columns. If that fails, the advice is poor."""
        solver, count = self._solver, len(self._columns)
        solver.changeColsBounds(count, self._columns, np.zeros(count), allowed.astype(float))
        low = np.where(needed, 0.0, -np.inf)
        for row in np.flatnonzero(needed != self._needed).tolist():
            solver.changeRowBounds(row, low[row], np.inf)
        self._needed = needed
        left = max(self._deadline - time.monotonic(), 0.0)
        solver.setOptionValue("time_limit", solver.getRunTime() + left)
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return Advice(needed.astype(np.int64), np.zeros(count))
        solution = solver.getSolution()
        prices = np.clip(solution.row_dual[: len(needed)], 0.0, 1.0)
        return Advice((prices * _RESOLUTION).astype(np.int64), np.array(solution.col_value[:count]))
