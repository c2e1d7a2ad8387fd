"""Figures as the bytes of SVG, PNG and PDF files."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from emulator.errors import InputError, unknown
from emulator.files import write_file
from emulator.views.playback.reading import FilePath
from emulator.views.plots.style import paper_style

_UNDATED: dict[str, dict[str, Any]] = {
    ".svg": {"Date": None, "Creator": "beamcast"},
    ".png": {"Software": "beamcast"},
    ".pdf": {"CreationDate": None, "Creator": "beamcast"},
}


@contextmanager
def rendering() -> Iterator[None]:
    """The project's style. A character that the font lacks is drawn as a box, without a warning."""
    with paper_style(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def figure_bytes(figure: Figure, suffix: str, dpi: int = 200) -> bytes:
    """The file of the kind that `suffix` names. It holds no date, so it can be reproduced."""
    if suffix not in _UNDATED:
        raise InputError(unknown("kind of figure", suffix, _UNDATED))
    file = io.BytesIO()
    with rendering():
        figure.savefig(file, format=suffix[1:], dpi=dpi, metadata=_UNDATED[suffix])
    return file.getvalue()


def save_figure(figure: Figure, path: FilePath, dpi: int = 200) -> None:
    """Write a .svg, .png or .pdf file, with fonts embedded as publishers want them."""
    write_file(figure_bytes(figure, Path(path).suffix.lower(), dpi), path)
