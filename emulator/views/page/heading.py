"""What a page says of its run as a whole: the verdict, the result, and a failure's cause."""

from itertools import islice, takewhile

from emulator.experiments.check.failure import Failure, account
from emulator.views.page.footage import Footage
from emulator.views.page.kinds.painter import fact
from emulator.views.page.reel import Case, Fact, Heading, Step, Tone, ticks
from emulator.views.reports.summary import run_words
from emulator.views.text import Row, printable


def heading(footage: Footage) -> Heading:
    recording, failure = footage.recording, footage.failure
    started, result = recording.started, recording.result
    verdict, rows = run_words(result) if result else ("the run has no result", [])
    setting = [f"seed {started.seed}", f"beamcast {started.version}"]
    setting[:0] = [f"{name}={value}" for name, value in result.options.items()] if result else []
    notes = list(result.notes if result else ())
    notes += [f"The trace ends early: {footage.damage}."] if footage.damage else []
    return Heading(
        title=printable(f"{started.protocol} on {len(recording.scenario.nodes):,} nodes"),
        setting=printable(" · ".join(setting)),
        verdict=f"check failed: {failure.property}" if failure else printable(verdict),
        ok=bool(result and result.ok and not failure),
        result=[_fact(row) for row in rows],
        notes=[printable(note) for note in notes],
        case=_case(failure, list(recording.scenario.by_id)) if failure else None,
    )


def _fact(row: Row) -> Fact:
    label, text, *style = row
    colours = " ".join(style)
    tone: Tone = "bad" if "red" in colours else "good" if "green" in colours else ""
    return fact(label, text, tone)


def _case(failure: Failure, ids: list[str]) -> Case:
    """The account opens with the complaint, and has the circumstances up to its first gap."""
    complaint = failure.complaint.splitlines()
    circumstances = takewhile(bool, islice(account(failure), len(complaint), None))
    return Case(
        complaint="\n".join(map(printable, complaint)),
        circumstances=[printable(line) for line in circumstances],
        steps=[
            Step(ticks(s.time), ids.index(s.node), printable(s.text), s.frame, s.odd)
            for s in failure.cause
        ],
    )
