"""What the monitor shows of each kind of run. To add one, write a `View` and enter it here."""

from emulator.views.film import Film
from emulator.views.monitor.kinds.outputs import OutputsView
from emulator.views.monitor.kinds.tree import TreeView
from emulator.views.monitor.scene import View

VIEWS: list[type[View]] = [OutputsView, TreeView]
"""The first that fits is taken."""


def view_of(film: Film) -> View:
    return next(view for view in VIEWS if view.fits(film))(film)
