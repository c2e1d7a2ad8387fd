"""What the monitor shows of each kind of run. To add one, write a `View` and enter it here."""

from emulator.views.monitor.kinds.outputs import OutputsView
from emulator.views.monitor.kinds.stream import StreamView
from emulator.views.monitor.kinds.tree import TreeView
from emulator.views.monitor.scene import View
from emulator.views.playback.recording import Recording

VIEWS: list[type[View]] = [OutputsView, StreamView, TreeView]
"""The first that fits is taken."""


def view_of(recording: Recording) -> View:
    return next(view for view in VIEWS if view.fits(recording))(recording)
