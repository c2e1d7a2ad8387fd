"""The cut model decided in whole numbers, so that a "no" does not rest on any solver.

Each sender picks one option, and every cut must be entered. The search splits on whether a sender
enters a cut, and has two ways to rule options out, or to close a branch:

* A cut that only one sender can still enter leaves that sender only the options that do.
* Give each cut any weight of 0 or more. Picks that enter every cut collect all the weight, so the
  heaviest options of the senders must add up to that much. What they have to spare is the most
  that one sender can give up.

A linear program suggests the weights and the splits. If it errs, the search is only slower.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from emulator.oracle.lifetime.search.options import bits
from emulator.oracle.solver import CoverWeights, check_deadline

Answer = Literal["possible", "impossible", "undecided"]
Flags = NDArray[np.bool_]


class ExactCuts:
    """Can one of its `choices` for each sender enter all the cuts in `wanted`? Sets are bit masks.

    Attributes:
        picks: The option of each sender, once the answer is "possible".
    """

    def __init__(self, choices: Mapping[int, Sequence[int]], wanted: int, deadline: float) -> None:
        self._deadline = deadline
        self._options = [(v, entered) for v, entries in choices.items() for entered in entries]
        sizes = [len(entries) for entries in choices.values() if entries]
        self._sender = np.repeat(np.arange(len(sizes)), sizes)
        self._starts = np.cumsum([0, *sizes[:-1]])
        enters = np.zeros((len(self._options), wanted.bit_length()), bool)
        for row, (_, entered) in zip(enters, self._options, strict=True):
            row[bits(entered & wanted)] = True
        self._enters = enters[:, bits(wanted)]
        self._table = csr_array(self._enters, dtype=np.int64)
        self._blame = np.ones(self._enters.shape[1])
        self.picks: dict[int, int] = {}

    def decide(self, nodes: float) -> Answer:
        """Search at most this many `nodes`. A node is the set of options that are still allowed."""
        stack: list[Flags] = [np.ones(len(self._options), bool)]
        while stack:
            if (nodes := nodes - 1) < 0:
                return "undecided"
            check_deadline(self._deadline)
            allowed = stack.pop()
            if (able := self._propagate(allowed)) is None:
                continue
            if not able.any():
                self.picks = dict(self._options[i] for i in np.flatnonzero(allowed))
                return "possible"
            weights, shares = self._adviser.advise(allowed, able.max(axis=0))
            before = allowed.sum()
            if not self._weigh(allowed, weights):
                self._blame += weights / weights.sum()
            elif allowed.sum() < before:
                stack.append(allowed)
            else:
                sender, cut = self._split(able, shares)
                other, entering = self._sender != sender, self._enters[:, cut]
                stack += [allowed & (other | ~entering), allowed & (other | entering)]
        return "impossible"

    @cached_property
    def _adviser(self) -> CoverWeights:
        return CoverWeights(self._enters, self._sender, self._deadline)

    def _propagate(self, allowed: Flags) -> Flags | None:
        """Apply the first rule to `allowed`. Returns None if some cut cannot be entered.

        Otherwise it says which sender could enter which cut, among the cuts that are still open.
        """
        while True:
            counts = self._by_sender(allowed.astype(np.int64))
            left = np.add.reduceat(allowed, self._starts, dtype=np.int64)
            open_ = ~(counts == left[:, None]).any(axis=0)
            able: Flags = (counts > 0) & open_
            senders = able.sum(axis=0)
            forced = np.flatnonzero(open_ & (senders <= 1))
            if not len(forced):
                return able
            for cut in forced:
                own = self._sender == able[:, cut].argmax()
                allowed &= ~own | self._enters[:, cut]
                if not allowed[own].any():
                    self._blame[cut] += 1
                    return None

    def _weigh(self, allowed: Flags, weights: NDArray[np.int64]) -> bool:
        """Apply the second rule to `allowed`. Returns False if the weight cannot be collected."""
        assert weights.min() >= 0
        collected = self._table @ weights * allowed
        heaviest = np.maximum.reduceat(collected, self._starts)
        spare = int(heaviest.sum()) - int(weights.sum())
        allowed &= heaviest[self._sender] - collected <= spare
        return spare >= 0

    def _split(self, able: Flags, shares: NDArray[np.float64]) -> tuple[int, int]:
        """A sender that half enters a cut which has few senders, and has often closed a branch."""
        entered = np.clip(self._by_sender(shares), 0.0, 1.0)
        urgency = self._blame / np.maximum(able.sum(axis=0), 1) ** 2
        score = able * urgency * (entered * (1 - entered) + 0.01)
        return divmod(int(score.argmax()), len(urgency))

    def _by_sender(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """For each sender and cut, the sum of `amounts` over the options that enter the cut."""
        count = len(amounts)
        grouped = csr_array((amounts, np.arange(count), np.append(self._starts, count)))
        return np.asarray((grouped @ self._table).toarray())
