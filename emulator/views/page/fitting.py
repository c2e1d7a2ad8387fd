"""Give a page as much detail as fits a file that is easy to send and quick to open."""

from emulator.views.page import mail
from emulator.views.page.document import Page, page_of
from emulator.views.page.editing import Detail, edit
from emulator.views.page.footage import Footage

SMALL_PAGE, BYTES_PER_NODE, LARGE_PAGE = 980_000, 8_000, 4_000_000
"""The bytes that a page may take grow with its nodes, from the first figure to the last."""
_MOST_FRAMES, _FEWEST_FRAMES, _MOST_LOOKS, _MOST_LINES = 6000, 40, 200_000, 8000


def fitted_page(footage: Footage) -> Page:
    nodes = len(footage.recording.scenario.nodes)
    room = min(max(nodes * BYTES_PER_NODE, SMALL_PAGE), LARGE_PAGE)
    frames = max(min(_MOST_FRAMES, _MOST_LOOKS // nodes), _FEWEST_FRAMES)
    detail = Detail(frames, min(footage.mail.count, mail.MOST), _MOST_LINES, contents=True)
    while True:
        page = page_of(edit(footage, detail))
        size = len(page.html.encode())
        if size <= room or (less := _less(detail, room / size)) == detail:
            return page
        detail = less


def _less(detail: Detail, share: float) -> Detail:
    """For a page that is to shrink to this share. Messages go last, since they are the story."""
    if detail.contents and share < 0.9:
        return detail._replace(contents=False)
    share = min(share, 0.9) * 0.9
    return Detail(
        frames=max(int(detail.frames * share), _FEWEST_FRAMES),
        messages=int(detail.messages * share),
        lines=max(int(detail.lines * share), 2),
        contents=detail.contents,
    )
