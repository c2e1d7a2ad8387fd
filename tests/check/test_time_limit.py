"""A run's limit counts computing and blocking, and not the time that it was kept from running."""

import os
import signal
import subprocess
import sys
import time

import pytest

from emulator.experiments.check.time_limit import Stuck, time_limit

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs signals")

SUSPENDED = """
import os, signal
from emulator.experiments.check.time_limit import time_limit

with time_limit(0.2):
    os.kill(os.getpid(), signal.SIGSTOP)
    sum(range(1000))
"""


@pytest.mark.parametrize("pause", [0, 1e-4, 60])
def test_polling_and_sleeping_are_interrupted(pause):
    with pytest.raises(Stuck), time_limit(0.1):
        while True:
            time.sleep(pause)


def test_a_process_that_was_suspended_for_longer_than_the_limit_goes_on():
    with subprocess.Popen([sys.executable, "-c", SUSPENDED]) as child:
        assert os.WIFSTOPPED(os.waitpid(child.pid, os.WUNTRACED)[1])
        time.sleep(0.3)
        child.send_signal(signal.SIGCONT)
    assert child.returncode == 0
