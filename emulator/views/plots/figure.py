"""The class of every figure that beamcast returns."""

import matplotlib.figure

from emulator.views.plots.files import figure_bytes

_PIXELS_AN_INCH = 130
"""On a screen. The image has twice as many, for displays that can show them."""


class Figure(matplotlib.figure.Figure):
    """Matplotlib's own show in a notebook only once pyplot has been used. This one always does."""

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        width = round(self.get_figwidth() * _PIXELS_AN_INCH)
        return figure_bytes(self, ".png", 2 * _PIXELS_AN_INCH), {"width": width}
