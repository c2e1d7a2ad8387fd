"""A long emulation says how it is getting on."""

import time

from emulator import generate
from emulator.network.journal import Journal
from emulator.views.reports import progress
from nodes.notes import Links


def test_the_counters_are_reported_while_a_run_lasts(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_PULSE_SECONDS", (0.01, 0.01))
    journal, printed = Journal(generate(5)), ""
    journal.frames = 1234
    journal.note(0.0, "n1", Links("n0", (), ()))
    with progress.emulation(journal):
        for _ in range(3000):
            time.sleep(0.01)
            if "\n" in (printed := printed + capsys.readouterr().err):
                break
    assert printed.startswith("Emulating: 1,234 frames, 1 of 5 nodes joined")
