"""beamcast: emulate distributed multicast protocols on directional antennas, and judge the trees.

The names in `__all__`, with those of `nodes`, are the public API. They load on first use, so that
the command line starts quickly.

    import emulator

    result = emulator.run(emulator.generate(20, seed=1), "emblm")
    print(result.lifetime, result.oracle.ratio, result.messages.transmissions)
"""

import importlib
from typing import TYPE_CHECKING, Any

from emulator.display import Bundle, Displayed
from emulator.errors import InputError, ProtocolError
from emulator.version import VERSION as __version__

if TYPE_CHECKING:
    from emulator.experiments.check import check
    from emulator.experiments.compare import compare
    from emulator.experiments.run import run
    from emulator.experiments.solve import solve
    from emulator.experiments.study.runner import run_study
    from emulator.experiments.study.spec import Study, read_study
    from emulator.experiments.study.store import read_rows
    from emulator.network.mqtt.transport import Mqtt
    from emulator.network.trace import read_trace
    from emulator.oracle.interference.auxiliary import auxiliary_graph
    from emulator.oracle.interference.mcst import db_mcst, mcst
    from emulator.oracle.verify import verify, verify_schedule
    from emulator.result import RunResult, SolveResult, Tree, load_result
    from emulator.scenario.document import save
    from emulator.scenario.faults import Crash, Faults, Freeze, LinkLoss, Partition
    from emulator.scenario.generate import generate
    from emulator.scenario.generate_switched import generate_switched
    from emulator.scenario.load import from_arrays, from_networkx, load
    from emulator.scenario.model import Node, Scenario
    from emulator.scenario.world import World
    from emulator.views.files.graph_export import to_networkx
    from emulator.views.monitor import replay, watch_run
    from emulator.views.page import Page, plot_page
    from emulator.views.plots import (
        formation_gif,
        plot_batteries,
        plot_scenario,
        plot_sequence,
        plot_tree,
        save_figure,
    )
    from emulator.views.records import records

_HOMES = {
    "experiments.check": ["check"],
    "experiments.compare": ["compare"],
    "experiments.run": ["run"],
    "experiments.solve": ["solve"],
    "experiments.study.runner": ["run_study"],
    "experiments.study.spec": ["Study", "read_study"],
    "experiments.study.store": ["read_rows"],
    "network.mqtt.transport": ["Mqtt"],
    "network.trace": ["read_trace"],
    "oracle.interference.auxiliary": ["auxiliary_graph"],
    "oracle.interference.mcst": ["db_mcst", "mcst"],
    "oracle.verify": ["verify", "verify_schedule"],
    "result": ["RunResult", "SolveResult", "Tree", "load_result"],
    "scenario.document": ["save"],
    "scenario.faults": ["Crash", "Faults", "Freeze", "LinkLoss", "Partition"],
    "scenario.generate": ["generate"],
    "scenario.generate_switched": ["generate_switched"],
    "scenario.load": ["from_arrays", "from_networkx", "load"],
    "scenario.model": ["Node", "Scenario"],
    "scenario.world": ["World"],
    "views.files.graph_export": ["to_networkx"],
    "views.monitor": ["replay", "watch_run"],
    "views.page": ["Page", "plot_page"],
    "views.plots": [
        "formation_gif",
        "plot_batteries",
        "plot_scenario",
        "plot_sequence",
        "plot_tree",
        "save_figure",
    ],
    "views.records": ["records"],
}

__all__ = [
    "Crash",
    "Faults",
    "Freeze",
    "InputError",
    "LinkLoss",
    "Mqtt",
    "Node",
    "Page",
    "Partition",
    "ProtocolError",
    "RunResult",
    "Scenario",
    "SolveResult",
    "Study",
    "Tree",
    "World",
    "__version__",
    "auxiliary_graph",
    "check",
    "compare",
    "db_mcst",
    "formation_gif",
    "from_arrays",
    "from_networkx",
    "generate",
    "generate_switched",
    "load",
    "load_result",
    "mcst",
    "plot_batteries",
    "plot_page",
    "plot_scenario",
    "plot_sequence",
    "plot_tree",
    "read_rows",
    "read_study",
    "read_trace",
    "records",
    "replay",
    "run",
    "run_study",
    "save",
    "save_figure",
    "solve",
    "to_networkx",
    "verify",
    "verify_schedule",
    "watch_run",
]


def _present(value: object) -> Bundle:
    from emulator.views.notebook import present

    return present(value)


Displayed.presenter = _present


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
