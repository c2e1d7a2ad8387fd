"""The monitor: a run as it happens, or as it happened, drawn from the journal's events alone.

    events -> Recording -> Player -> Scene -> Chart, panels -> Monitor.render -> Display

Only `terminal` and `keyboard` do I/O or read a clock. The rest takes keys and seconds as arguments.
"""

from emulator.views.monitor.feeds import replay, watch_events, watch_run
from emulator.views.playback.options import Viewing

__all__ = ["Viewing", "replay", "watch_events", "watch_run"]
