"""The property that no node knows more than it has heard. See `emulator.network.isolation`."""

from typing import Literal

from emulator.errors import listed
from emulator.experiments.check.cases import Case
from emulator.result import RunResult

_SMALL = 8
"""Up to so many nodes a second run is cheap enough to make on mere suspicion."""


def audit_for(case: Case) -> Literal[True, "thorough"]:
    """The `audit` argument of `run` for this case."""
    return "thorough" if len(case.scenario.nodes) <= _SMALL else True


def breach(result: RunResult) -> str:
    """The complaint, if the outcome depends on state that the nodes share."""
    if shared := [leak.what for leak in result.leaks if leak.kind == "shared-state"]:
        return (
            f"the outcome depends on Python state that the nodes share: {listed(shared, 5)}."
            " Keep state on `self`, and send what other nodes need to know"
        )
    return ""


def drew_at_random(result: RunResult) -> bool:
    """Unless it is seeded, a global generator is a fault of determinism before one of locality."""
    return any(leak.kind == "global-random" for leak in result.leaks)
