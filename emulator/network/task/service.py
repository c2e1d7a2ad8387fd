"""How well the destinations of a stream were served over time."""

from collections.abc import Collection, Container


class Service:
    """Adds up the seconds between changes.

    Attributes:
        served, reachable: Destination-seconds with the stream, and with a path for it.
        complete: Seconds in which every destination had it.
        outages: How often a destination was without it, and `longest` for how long at the most.
    """

    def __init__(self, destinations: Collection[str], start: float) -> None:
        self._destinations, self._since = destinations, start
        self._missing: dict[str, float] = {}
        self._reachable_now = 0
        self.served = self.reachable = self.complete = self.longest = 0.0
        self.outages = 0

    def change(self, time: float, served: Container[str], reachable: Container[str]) -> None:
        self.close(time)
        missing = [id for id in self._destinations if id not in served]
        self._missing = {id: self._missing.get(id, time) for id in missing}
        self._reachable_now = sum(id in reachable for id in self._destinations)

    def close(self, time: float) -> None:
        """Count the seconds up to `time`."""
        if seconds := time - self._since:
            self.outages += sum(since == self._since for since in self._missing.values())
        self._since = time
        self.served += seconds * (len(self._destinations) - len(self._missing))
        self.reachable += seconds * self._reachable_now
        self.complete += 0.0 if self._missing else seconds
        self.longest = max(self.longest, time - min(self._missing.values(), default=time))
