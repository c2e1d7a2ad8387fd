"""The clock of a node that does not keep true time: it drifts, and it stops in a freeze."""

import math
from collections.abc import Callable
from typing import Any

from emulator.network.clock import Clock


class OwnClock:
    """An event loop for one node, which the true clock runs whenever the node has work.

    It shows the true time when the node boots, and goes on from there at its `pace`.
    """

    def __init__(self, true: Clock, pace: float) -> None:
        self.clock = Clock()  # type: ignore[abstract]  # It has no I/O methods.
        self.clock.now = true.now
        self._true, self._pace = true, pace
        self._set = true.now, true.now
        self._alarm = math.inf
        self._frozen = False

    def call(self, function: Callable[[Any], None], argument: Any) -> None:
        """Run `function(argument)` now, on the node's loop. At a frozen node it has to wait."""
        self.clock.schedule(now := self._now(), function, argument)
        self._run(now)

    def pause(self, frozen: bool) -> None:
        self._set = self._true.now, self._now()
        self._frozen, self._alarm = frozen, math.inf
        self._run(self._now())

    def _now(self) -> float:
        true, own = self._set
        return (
            own if self._frozen else max(self.clock.now, own + (self._true.now - true) * self._pace)
        )

    def _ring(self, due: float) -> None:
        if self._true.now == self._alarm:
            self._alarm = math.inf
            self._run(max(due, self._now()))  # Rounding can leave the node's clock just short.

    def _run(self, until: float) -> None:
        clock, true = self.clock, self._true
        if self._frozen:
            return
        before = clock.count
        clock.budget = before + true.budget - true.count
        try:
            clock.advance(until)
        finally:
            true.count += clock.count - before
            clock.budget = math.inf
        due = clock.heap[0][0] if clock.heap else math.inf
        if (when := max(true.now, self._set[0] + (due - self._set[1]) / self._pace)) < self._alarm:
            self._alarm = when
            true.schedule(when, self._ring, due)
