"""Show how far a study has come and how long the rest will take, on standard error."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import timedelta

from rich.progress import BarColumn, Progress, TextColumn

from emulator.experiments.study.rows import Contestant, Row, Trial
from emulator.experiments.study.runner import Observer
from emulator.experiments.study.setting import Setting
from emulator.views.text import console, printable

_LIVE_SECONDS = 0.25
_PIPED_SECONDS = 10.0

Kind = tuple[Contestant, Setting]


class Forecast:
    """The time left. Runs differ a thousandfold in length, so counting them would mislead.

    A run is expected to take as long as those that differ from it only in the seed. Until one of
    these has finished, it is expected to take the mean of all.
    """

    def __init__(self, waiting: Sequence[Trial]) -> None:
        self._waiting = Counter((trial.contestant, trial.setting) for trial in waiting)
        self._done = Counter[Kind]()
        self._seconds: dict[Kind, float] = {}

    def record(self, row: Row) -> None:
        kind = row.trial.contestant, row.trial.setting
        self._waiting[kind] -= 1
        self._done[kind] += 1
        self._seconds[kind] = self._seconds.get(kind, 0.0) + row.seconds

    def seconds_left(self, elapsed: float) -> float | None:
        """At the pace of the `elapsed` seconds so far, however many workers set it."""
        if not (work := sum(self._seconds.values())):
            return None
        usual = work / self._done.total()
        left = sum(
            count * (self._seconds[kind] / self._done[kind] if self._done[kind] else usual)
            for kind, count in self._waiting.items()
        )
        return elapsed * left / work


class _Shown(Observer):
    def __init__(self) -> None:
        self._errors = errors = console(stderr=True)
        columns = BarColumn(), TextColumn("{task.description}", markup=False)
        self.bar = Progress(*columns, console=errors, transient=True)

    def note(self, text: str) -> None:
        self._errors.print(f"Note: {printable(text)}", soft_wrap=True)

    def begin(self, waiting: Sequence[Trial], total: int) -> None:
        self._forecast = Forecast(waiting)
        self._done, self._total, self._bad = total - len(waiting), total, 0
        self._start: float | None = None
        self._last = time.monotonic()
        self._task = self.bar.add_task("", total=total)
        if self._errors.is_terminal:
            self.bar.start()
        self._show()

    def finish(self, row: Row) -> None:
        if self._start is None:  # The time that the workers took to start will not recur.
            self._start = time.monotonic() - row.seconds
        self._forecast.record(row)
        self._done += 1
        self._bad += row.status != "ok"
        pause = _LIVE_SECONDS if self._errors.is_terminal else _PIPED_SECONDS
        if time.monotonic() - self._last >= pause:
            self._show()

    def _show(self) -> None:
        self._last = time.monotonic()
        line = f"{self._done:,} of {self._total:,} runs"
        if self._bad:
            line += f", {self._bad:,} not ok"
        if self._start and (left := self._forecast.seconds_left(self._last - self._start)):
            line += f", about {timedelta(seconds=round(left))} left"
        self.bar.update(self._task, completed=self._done, description=line)
        if not self._errors.is_terminal:
            self._errors.print(line)


@contextmanager
def shown_progress() -> Iterator[Observer]:
    """A live bar in a terminal, and now and then a plain line if piped."""
    observer = _Shown()
    try:
        yield observer
    finally:
        if observer.bar.live.is_started:
            observer.bar.stop()
