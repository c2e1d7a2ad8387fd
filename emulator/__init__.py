"""beamcast: emulate distributed multicast protocols on directional antennas, and judge the trees.

The names in `__all__`, with those of `nodes`, are the public API. They load on first use, so that
the command line starts quickly.

    import emulator

    result = emulator.run(emulator.generate(20, seed=1), "emblm")
    print(result.lifetime, result.oracle.ratio, result.messages.transmissions)
"""

import importlib
from typing import TYPE_CHECKING, Any

from emulator.errors import InputError, ProtocolError
from emulator.version import VERSION as __version__

if TYPE_CHECKING:
    from emulator.experiments.check import check
    from emulator.experiments.compare import compare
    from emulator.experiments.run import run
    from emulator.experiments.solve import solve
    from emulator.network.trace import read_trace
    from emulator.oracle.verify import verify
    from emulator.result import RunResult, SolveResult, Tree, load_result
    from emulator.scenario.faults import Crash, Faults, LinkLoss, Partition
    from emulator.scenario.generate import generate
    from emulator.scenario.load import load
    from emulator.scenario.model import Node, Scenario

_HOMES = {
    "experiments.check": ["check"],
    "experiments.compare": ["compare"],
    "experiments.run": ["run"],
    "experiments.solve": ["solve"],
    "network.trace": ["read_trace"],
    "oracle.verify": ["verify"],
    "result": ["RunResult", "SolveResult", "Tree", "load_result"],
    "scenario.faults": ["Crash", "Faults", "LinkLoss", "Partition"],
    "scenario.generate": ["generate"],
    "scenario.load": ["load"],
    "scenario.model": ["Node", "Scenario"],
}

__all__ = [
    "Crash",
    "Faults",
    "InputError",
    "LinkLoss",
    "Node",
    "Partition",
    "ProtocolError",
    "RunResult",
    "Scenario",
    "SolveResult",
    "Tree",
    "__version__",
    "check",
    "compare",
    "generate",
    "load",
    "load_result",
    "read_trace",
    "run",
    "solve",
    "verify",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(importlib.import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
