"""An antenna pattern, round the circle and unrolled, beside the papers' perfect wedge."""

import numpy as np

from emulator.radio.antennas import Pattern, make_antenna
from emulator.radio.antennas.antenna import EDGE
from emulator.radio.antennas.measured import Measured
from emulator.radio.units import decibels
from emulator.views.plots.figure import Figure
from emulator.views.plots.style import BLUE, GREY, ORANGE, paper_style
from emulator.views.text import printable
from nodes.antenna.radio import FULL_CIRCLE

_FLOOR = -40.0
_USUAL_WIDTH = 30.0


def plot_pattern(
    antenna: str | Pattern, width: float | None = None, side_lobe: float | None = None
) -> Figure:
    """The gain of one beam as a run uses it, with its axis along x.

    Args:
        width: The default is a measured antenna's own width, and otherwise 30 degrees.
    """
    own = Measured(antenna).width if isinstance(antenna, Pattern) else None
    width = width or own or _USUAL_WIDTH
    model = make_antenna(antenna, side_lobe)
    angles = np.linspace(-180, 180, 3601)
    floor = min(_FLOOR, (side_lobe or 0.0) - 10)
    # An omnidirectional antenna is drawn with its ripple, which a 360 degree beam leaves out.
    gains = model.shape(angles, width) if own == FULL_CIRCLE else model.gain(angles, width)
    gains = np.maximum(gains, floor)
    wedge = np.where(np.abs(angles) <= width / 2, 0.0, floor)

    with paper_style():
        figure = Figure(figsize=(7.0, 3.3), layout="constrained")
        circle = figure.add_subplot(1, 2, 1, projection="polar")
        unrolled = figure.add_subplot(1, 2, 2)
        for axes, x in ((circle, np.radians(angles)), (unrolled, angles)):
            axes.fill_between(x, floor, wedge, color=ORANGE, alpha=0.25, lw=0, label="ideal beam")
            axes.plot(x, np.full_like(x, EDGE), color=GREY, lw=0.6, ls="--", label="3 dB down")
            axes.plot(x, gains, color=BLUE, lw=1.2, label="antenna")
            axes.set_ylim(floor, 1)
            axes.grid(color=GREY, alpha=0.3, lw=0.5)
        circle.set_yticks(np.arange(0, floor, -10))
        circle.set_rlabel_position(112.5)  # type: ignore[attr-defined]
        unrolled.set(xlim=(-180, 180), xticks=range(-180, 181, 60), ylabel="Gain over the axis, dB")
        unrolled.set_xlabel("Degrees from the axis, counter-clockwise")
        figure.legend(*unrolled.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        excess = float(decibels(model.spread(width) / width))
        figure.suptitle(
            f"{_title(antenna, own)}\nA beam of {width:.3g}°, which radiates {excess:+.1f} dB"
            " against the ideal beam of equal range",
            fontsize=8,
        )
    return figure


def _title(antenna: str | Pattern, own_width: float | None) -> str:
    if isinstance(antenna, str):
        return f"The {antenna} antenna"
    shape = "omnidirectional" if own_width == FULL_CIRCLE else f"{own_width:.3g}° wide"
    gain = "" if antenna.peak_dbi is None else f", {antenna.peak_dbi:g} dBi"
    return f"{printable(antenna.name)[:70]}: {shape}{gain}"
