"""What a page shows of each kind of run. To add one, write a `Painter` and enter it here."""

from emulator.views.page.kinds.outputs import OutputsPainter
from emulator.views.page.kinds.painter import Painter
from emulator.views.page.kinds.stream import StreamPainter
from emulator.views.page.kinds.tree import TreePainter
from emulator.views.playback.recording import Recording

PAINTERS: list[type[Painter]] = [OutputsPainter, StreamPainter, TreePainter]
"""The first that fits is taken."""


def painter_of(recording: Recording) -> Painter:
    return next(painter for painter in PAINTERS if painter.fits(recording))(recording)
