"""The monitor: a run as it happens, or as it happened, drawn from the journal's events alone."""

from collections.abc import Iterable

from emulator.network.events import Dropped, Event, Heard, Sent
from emulator.views.text import printable


def watch_events(events: Iterable[Event]) -> None:
    """Show a run from its `Started` event on. The iterator may block between events."""
    for event in events:
        if not isinstance(event, Sent | Heard | Dropped):
            print(printable(f"{event.time:.4f} s  {type(event).__name__}"), flush=True)
