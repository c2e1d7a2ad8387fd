"""What all pictures share: colours that survive colour blindness, and text that stays text."""

from typing import Any

import matplotlib

from emulator.views.text import printable

# Okabe and Ito's palette.
BLUE, ORANGE, GREEN, VERMILION = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY = "#CC79A7", "#56B4E9"
INK, GREY = "#1F2933", "#9AA5B1"
COLUMN = 3.5
"""The width of a paper's column, in inches."""

_SETTINGS: dict[Any, Any] = {
    "font.size": 8,
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "axes.titlesize": 8,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "legend.frameon": False,
    "legend.fontsize": 7,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "beamcast",  # The same picture gives the same bytes.
}
_LONGEST_LABEL = 24


def paper_style() -> Any:
    """A context in which to build and to save figures."""
    return matplotlib.rc_context(_SETTINGS)


def label(text: str) -> str:
    """A name from a file, cut to a length that fits a picture."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
