"""Ask the oracle how good a run's tree is."""

from msgspec.structs import replace

from emulator.errors import InputError
from emulator.oracle.claims import check_claim
from emulator.oracle.objectives import Objective, find_objective
from emulator.oracle.problem import Problem
from emulator.oracle.verify import verify, verify_schedule
from emulator.result import RunResult, Verdict, finite
from emulator.scenario.world import World


def judge(objective: Objective, problem: Problem) -> tuple[Verdict | None, list[str]]:
    """The verdict on `problem.start`, the run's tree if it was complete, and notes for the user."""
    scenario = problem.scenario
    try:
        solution = objective.solve("optimal", problem)
    except InputError as error:
        return None, [f"No verdict from the oracle: {error}"]
    best = solution.tree
    if best is not None and not verify(scenario, best).ok:
        best = None
    own, value = (
        None if tree is None else objective.value(scenario, tree, solution.tolerances)
        for tree in (problem.start, best)
    )
    if own is not None and (value is None or objective.beats(own, value)):
        best, value = problem.start, own
    claim = check_claim(objective, solution, value)
    ratio = claim.ratio(own)
    verdict = Verdict(
        objective=objective.name,
        proved=claim.proved,
        lifetime=None if best is None else finite(verify(scenario, best).lifetime),
        value=finite(value),
        bound=finite(claim.bound),
        ratio=ratio,
        optimal=claim.proved and ratio == 1,
        proof=claim.proof,
        details=solution.details,
        tree=best,
    )
    return verdict, list(claim.notes)


def judge_stream(
    problem: Problem, complete: float | None, rounding: float
) -> tuple[Verdict | None, list[str]]:
    """The verdict on a stream that served every destination for so many seconds, and notes.

    Args:
        rounding: By how much the run's clock can have overstated `complete`.
    """
    objective = find_objective("lifetime")
    try:
        solution = objective.solve("schedule", problem)
    except InputError as error:
        return None, [f"No verdict from the oracle: {error}"]
    if complete and solution.bound and 0 < complete - solution.bound <= rounding:
        complete = solution.bound
    books = verify_schedule(problem.scenario, solution.schedule) if solution.schedule else None
    value = None if books is None or books.violations else books.lifetime
    claim = check_claim(objective, solution, max(filter(None, (value, complete)), default=None))
    ratio = None if value is None and not complete else claim.ratio(complete)
    verdict = Verdict(
        proved=claim.proved,
        lifetime=finite(value),
        value=finite(value),
        bound=finite(claim.bound),
        ratio=ratio,
        optimal=claim.proved and ratio == 1,
        proof=claim.proof,
        details=solution.details,
        tree=solution.tree,
        over_schedules=True,
    )
    return verdict, list(claim.notes)


def model_notes(world: World) -> list[str]:
    """What has to be said beside a central algorithm's figures."""
    note = (
        "The oracle models the ideal channel. Its figures are a yardstick here: they do not say"
        " what is best on the physical channel."
    )
    return [note] * world.is_physical


def within_its_model(result: RunResult) -> RunResult:
    """The oracle knows the ideal channel alone, so it calls no tree optimal on another."""
    if not (result.oracle and result.scenario.is_physical):
        return result
    verdict = replace(result.oracle, optimal=False, models_channel=False)
    return replace(result, oracle=verdict, notes=[*result.notes, *model_notes(result.scenario)])
