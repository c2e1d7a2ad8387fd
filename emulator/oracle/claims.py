"""The one check that a result's value, bound, ratio and proof agree with each other.

An algorithm reports its bound and its proof, and the verifier gives the value of its tree. Nothing
reaches a user before the three have been held together here. A claim that fails is withdrawn, with
a note, since the tree is good whatever was said about it.
"""

import math
from typing import NamedTuple

from emulator.oracle.objectives import Objective
from emulator.oracle.problem import UNCONFIRMED, WITHDRAWN, Solution
from emulator.result import finite

_ROUNDING = 1e-9


class Claim(NamedTuple):
    """What may be said of the optimum.

    Attributes:
        bound: If there is a proof and a tree, it is the tree's value to the last bit.
    """

    objective: Objective
    proved: bool
    bound: float | None
    proof: str | None
    notes: tuple[str, ...]

    def ratio(self, value: float | None) -> float | None:
        """How near a value that was among those checked comes to the bound, from 0 to 1."""
        if value is None or self.bound is None:
            return None
        return self.objective.quality(value, self.bound)


def check_claim(objective: Objective, solution: Solution, value: float | None) -> Claim:
    """The claims of `solution`, if they agree with each other and with `value`.

    Args:
        value: That of the best valid and complete tree that is known, from the algorithm or from
            anywhere else. None if there is none.
    """
    if fault := _fault(objective, solution, value):
        note = f"The bound and any proof are withdrawn, as {fault}. Please report this as a bug."
        return Claim(objective, False, None, f"{WITHDRAWN}: {fault}", (*solution.notes, note))
    bound = value if solution.proved else solution.bound
    return Claim(objective, solution.proved, bound, solution.proof, solution.notes)


def _fault(objective: Objective, solution: Solution, value: float | None) -> str | None:
    bound, proof = solution.bound, solution.proof
    if solution.proved != (bool(proof) and not str(proof).startswith((UNCONFIRMED, WITHDRAWN))):
        return "`proved` and `proof` contradict each other"
    if bound is not None and not bound >= 0:
        return f"the bound is {bound}"
    if value is None:
        if solution.proved and solution.tree is not None:
            return "the tree that was called optimal is invalid or incomplete"
        if solution.proved and finite(bound):
            return "there is a bound on trees that were said not to exist"
        return None
    if bound is None:
        return "a tree exists, and no bound meets it" if solution.proved else None
    if math.isclose(value, bound, rel_tol=_ROUNDING):
        return None
    if objective.beats(value, bound):
        return f"a tree of value {value!r} beats the bound {bound!r}"
    return f"the value {value!r} does not meet the bound {bound!r}" if solution.proved else None
