"""Pictures of results and traces. Figures are built without pyplot, so no display is needed."""

from emulator.views.plots.batteries import plot_batteries
from emulator.views.plots.files import save_figure
from emulator.views.plots.formation import formation_gif
from emulator.views.plots.pattern import plot_pattern
from emulator.views.plots.scenario import plot_scenario
from emulator.views.plots.sequence import plot_sequence
from emulator.views.plots.tree import plot_tree

__all__ = [
    "formation_gif",
    "plot_batteries",
    "plot_pattern",
    "plot_scenario",
    "plot_sequence",
    "plot_tree",
    "save_figure",
]
