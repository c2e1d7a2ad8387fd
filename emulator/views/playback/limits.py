"""What a stream's life is set beside."""

from typing import NamedTuple

from emulator.result import RunResult, SolveResult, Verdict


class Limits(NamedTuple):
    """The oracle's figures, in seconds. Either may be unknown.

    Attributes:
        bound: What no mix of trees outlives, and `proved` whether some mix attains it.
        one_tree: The life of the best single tree found, and `one_tree_proved` if none is better.
        models_channel: False if the stream ran on the physical channel, which these ignore.
    """

    bound: float | None
    proved: bool
    one_tree: float | None
    one_tree_proved: bool
    models_channel: bool


def limits_of(result: RunResult | SolveResult | None) -> Limits | None:
    """From a stream that was judged against mixes of trees, or from the algorithm `schedule`."""
    found = result.oracle if isinstance(result, RunResult) else result
    if not (result and found) or (isinstance(found, Verdict) and not found.over_schedules):
        return None
    return Limits(
        found.bound,
        found.proved,
        found.details.get("single_tree"),
        bool(found.details.get("single_tree_proved")),
        not result.scenario.is_physical,
    )
