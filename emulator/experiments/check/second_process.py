"""Run cases again in a fresh process, whose strings also hash differently.

That catches what running twice cannot: a protocol that iterates over a set of ids, and one that
keeps state from run to run. This module is also the program of that second process.
"""

import os
import pickle
import subprocess
import sys

from msgspec.structs import replace

from emulator.experiments.check.trial import Subject, Trial, examine

_HASH_ORDER = (
    "the outcome changes from one Python process to the next; the usual cause is iterating over a"
    " set, so sort it first"
)
_SHARED_STATE = (
    "this failure does not happen in a fresh process; the usual cause is state in a class attribute"
    " or a global, which belongs in `setup`, or else iterating over a set. The failure was:\n"
)


def depends_on_hash_order(subject: Subject, trials: list[Trial]) -> Trial | None:
    """The first of these passed trials that comes out differently there, marked as broken."""
    for trial, outcome in zip(trials, _elsewhere(subject, trials), strict=True):
        if outcome != _outcome(trial):
            return replace(trial, broken="determinism", complaint=_HASH_ORDER)
    return None


def confirmed(subject: Subject, failure: Trial) -> Trial:
    """The failure as it is if its replay will show it, and otherwise as one of determinism."""
    if failure.stuck or failure.broken == "determinism":
        return failure
    (outcome,) = _elsewhere(subject, [failure])
    if outcome.startswith(f"{failure.broken}:"):
        return failure
    return replace(failure, broken="determinism", complaint=_SHARED_STATE + failure.complaint)


def _outcome(trial: Trial) -> str:
    return f"{trial.broken}:{trial.digest}"


def _elsewhere(subject: Subject, trials: list[Trial]) -> list[str]:
    """Raises `ImportError` if the protocol is a class that another process cannot import."""
    try:
        job = pickle.dumps((subject, [trial.case for trial in trials]))
    except (pickle.PicklingError, AttributeError) as error:
        raise ImportError(str(error)) from None
    other = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    child = subprocess.run(
        [sys.executable, "-m", __name__],
        input=job,
        capture_output=True,
        env=os.environ | {"PYTHONHASHSEED": other, "PYTHONPATH": os.pathsep.join(sys.path)},
    )
    if child.returncode:
        raise ImportError(child.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    return child.stdout.decode(errors="replace").splitlines()[-1].split(",")


if __name__ == "__main__":
    _subject, _cases = pickle.load(sys.stdin.buffer)
    print("\n" + ",".join([_outcome(examine(_subject, case, twice=False)) for case in _cases]))
