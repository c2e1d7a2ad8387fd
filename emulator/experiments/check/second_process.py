"""Run cases again in a fresh process, whose strings also hash differently.

That catches what running twice cannot: a protocol that iterates over a set of ids, and one that
keeps state from run to run.
"""

import os

from msgspec.structs import replace

from emulator.experiments.check.cases import Case
from emulator.experiments.check.pool import Pool
from emulator.experiments.check.trial import Subject, Trial, examine
from emulator.experiments.sandbox import NoAnswer

_SAMPLE = 24
_HASH_ORDER = (
    "the outcome changes from one Python process to the next; the usual cause is iterating over a"
    " set, so sort it first"
)
_SHARED_STATE = (
    "this failure does not happen in a fresh process; the usual cause is state in a class attribute"
    " or a global, which belongs in `setup`, or else iterating over a set. The failure was:\n"
)


def depends_on_hash_order(pool: Pool, passed: list[Trial]) -> Trial | None:
    """Of a sample of these trials, the first that comes out differently there, marked as broken."""
    trials = passed[:: -max(1, len(passed) // _SAMPLE)][::-1]
    for trial, outcome in zip(trials, _elsewhere(pool, trials), strict=True):
        if outcome != _outcome(trial):
            return replace(trial, broken="determinism", complaint=_HASH_ORDER)
    return None


def confirmed(pool: Pool, failure: Trial) -> Trial:
    """The failure as it is if its replay will show it, and otherwise as one of determinism."""
    if failure.stuck or failure.broken in ("determinism", "locality"):
        return failure
    (outcome,) = _elsewhere(pool, [failure])
    if outcome.startswith(f"{failure.broken}:"):
        return failure
    return replace(failure, broken="determinism", complaint=_SHARED_STATE + failure.complaint)


def _outcome(trial: Trial) -> str:
    return f"{trial.broken}:{trial.digest}"


def _elsewhere(pool: Pool, trials: list[Trial]) -> list[str]:
    """Raises `CannotTravel` if the protocol is a class that another process cannot load."""
    other = {"PYTHONHASHSEED": "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"}
    answers = pool.map(_once, [trial.case for trial in trials], 1, other)
    return [str(answer) if isinstance(answer, NoAnswer) else answer for answer in answers]


def _once(subject: Subject, case: Case) -> str:
    return _outcome(examine(subject, case, twice=False))
