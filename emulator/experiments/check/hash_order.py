"""Run cases again in a process whose strings hash differently.

A protocol that iterates over a set of ids repeats itself within one process and nowhere else, so
running twice does not catch it. This module is also the program of that second process.
"""

import os
import pickle
import subprocess
import sys

from msgspec.structs import replace

from emulator.experiments.check.trial import Subject, Trial, examine

_COMPLAINT = (
    "the outcome changes from one Python process to the next; the usual cause is iterating over a"
    " set, so sort it first"
)


def depends_on_hash_order(subject: Subject, trials: list[Trial]) -> Trial | None:
    """The first of these passed trials that comes out differently there, marked as broken.

    Raises:
        ImportError: The protocol is a class that another process cannot import.
    """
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
        raise ImportError(child.stderr.decode(errors="replace").strip().splitlines()[-1])
    digests = child.stdout.decode(errors="replace").splitlines()[-1].split(",")
    for trial, digest in zip(trials, digests, strict=True):
        if digest != trial.digest:
            return replace(trial, broken="determinism", complaint=_COMPLAINT)
    return None


if __name__ == "__main__":
    _subject, _cases = pickle.load(sys.stdin.buffer)
    print("\n" + ",".join([examine(_subject, case, twice=False).digest for case in _cases]))
