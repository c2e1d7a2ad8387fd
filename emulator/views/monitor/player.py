"""Where in the recording we are, and how that changes with time and with the user's keys."""

from emulator.views.playback.options import FASTEST, SLOWEST
from emulator.views.playback.recording import Recording
from emulator.views.playback.snapshot import snapshot_index

LINGER = 2.0
"""Seconds for which the last snapshot stays on screen."""


class Player:
    """Plays a recording that may still be growing. It has no clock of its own: see `advance`.

    Args:
        speed: A multiple of normal speed. None is normal speed, or as much faster as it takes to
            be done within `patience` seconds. After those, it keeps up with the recording.
        hold: Stay at the end, and do not be `done`.
    """

    def __init__(
        self, recording: Recording, speed: float | None, patience: float, hold: bool
    ) -> None:
        self._recording, self._patience, self._automatic = recording, patience, speed is None
        self.speed, self.hold = speed or 1.0, hold
        self.cue = 0.0
        self.paused = False
        self._rested = 0.0

    @property
    def length(self) -> float:
        return self._recording.snapshots[-1].cue

    @property
    def at_end(self) -> bool:
        return self.cue >= self.length

    @property
    def done(self) -> bool:
        return not self.hold and self._rested >= LINGER / max(self._chosen_speed, 1.0)

    @property
    def _chosen_speed(self) -> float:
        return 1.0 if self._automatic else self.speed

    def advance(self, seconds: float, complete: bool) -> None:
        """Let time pass. `complete` says that the recording will grow no further."""
        self._rested = self._rested + seconds if complete and self.at_end else 0.0
        if self.paused or seconds <= 0:
            return
        length = self.length
        if self._automatic and length > self.cue:
            self.speed = max(1.0, (length - self.cue) / max(self._patience, seconds))
        self._patience -= seconds
        self.cue = min(self.cue + seconds * self.speed + 1e-9, length)

    def take_over(self) -> None:
        """The user has pressed a key: keep the speed, and wait for them at the end."""
        if self._automatic:
            self.speed = min(self.speed, FASTEST)
        self._automatic, self.hold = False, True

    def toggle(self) -> None:
        """Pause or play. At the end of a finished run, play it again."""
        if self.at_end and self._recording.result:
            self.cue, self.paused = 0.0, False
        else:
            self.paused = not self.paused

    def scale_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, SLOWEST), FASTEST)

    def seek(self, share: float) -> None:
        self.cue = share * self.length

    def step(self, direction: int) -> None:
        """Pause at the next message, or with -1 at the one before."""
        self._go(direction, "frames")

    def skip(self, direction: int) -> None:
        """Pause where the next round or phase opens, or with -1 the one before."""
        self._go(direction, "chapter")

    def _go(self, direction: int, counter: str) -> None:
        """Go to the nearest snapshot in that direction at which a counter has just gone up."""
        snapshots = self._recording.snapshots
        last = len(snapshots) - 1
        index = snapshot_index(snapshots, self.cue) + direction
        while 0 < index < last:
            if getattr(snapshots[index], counter) != getattr(snapshots[index - 1], counter):
                break
            index += direction
        self.cue, self.paused = snapshots[min(max(index, 0), last)].cue, True
