"""A run as one web page, which needs nothing but a browser.

    events -> Recording, Mail -> Frames -> Reel -> Page

Python decides all that the page says. The scripts in `web/` look values up by time and draw them.
"""

from collections.abc import Iterable
from os import PathLike

from emulator.errors import InputError
from emulator.experiments.check.report import CheckReport
from emulator.network.events import Event
from emulator.network.trace import read_trace
from emulator.views.page.document import Page
from emulator.views.page.fitting import fitted_page
from emulator.views.page.footage import Span, film
from emulator.views.playback.reading import FilePath

__all__ = ["Page", "plot_page"]


def plot_page(
    run: FilePath | Iterable[Event] | CheckReport,
    *,
    start: float | None = None,
    end: float | None = None,
    damaged: bool = False,
) -> Page:
    """An interactive page of a run. It shows itself in a notebook, and `save` writes it to a file.

    Args:
        run: A trace; or the events that a listener collected; or the report of a `check` that
            failed and had a folder to `save` in, whose page opens at the cause.
        start, end: Show only this span, in virtual seconds. Less of it need then be left out.
        damaged: Show a damaged trace as far as it goes, and do not raise `InputError`.
    """
    span, failure = Span.between(start, end), None
    if isinstance(run, CheckReport):
        failure, damaged = run.failure, True  # A protocol that raises leaves its trace unfinished.
        if not failure or not failure.trace:
            raise InputError(
                "the report holds no run to show: that takes a check that failed on a run which"
                " did not hang, and a folder to `save` it in"
            )
        run = failure.trace
    if isinstance(run, str | PathLike):
        return fitted_page(film(read_trace(run), run, span, failure, damaged))
    if not isinstance(run, Iterable):
        raise InputError(
            f"a page is made from a run's messages, and a {type(run).__name__} holds none;"
            " give `run` a `trace`, and pass that file"
        )
    return fitted_page(film(iter(run), None, span, failure, damaged))
