"""What a page says of its run as a whole: the verdict, the result, and a failure's cause."""

from itertools import islice, takewhile

from emulator.experiments.check.failure import Failure, account
from emulator.result import RunResult
from emulator.views.page.footage import Footage
from emulator.views.page.kinds.painter import fact
from emulator.views.page.reel import Case, Fact, Heading, Step, Tone, ticks
from emulator.views.reports.summary import run_words
from emulator.views.text import Row, number, printable, share


def heading(footage: Footage) -> Heading:
    recording, failure = footage.recording, footage.failure
    started, result = recording.started, recording.result
    nodes, (verdict, tone) = len(recording.scenario.nodes), _verdict(result, failure)
    setting = [f"seed {started.seed}", f"beamcast {started.version}"]
    setting[:0] = [f"{name}={value}" for name, value in result.options.items()] if result else []
    notes = list(result.notes if result else ())
    notes += [f"The trace ends early: {footage.damage}."] if footage.damage else []
    return Heading(
        title=printable(f"{started.protocol} on {nodes:,} {'node' if nodes == 1 else 'nodes'}"),
        setting=printable(" · ".join(setting)),
        verdict=printable(verdict),
        tone=tone,
        result=[_fact(row) for row in run_words(result)[1]] if result else [],
        notes=[printable(note) for note in notes],
        case=_case(failure, list(recording.scenario.by_id)) if failure else None,
    )


def _verdict(result: RunResult | None, failure: Failure | None) -> tuple[str, Tone]:
    """A stream is not to be judged by its first tree."""
    if failure:
        return f"check failed: {failure.property}", "bad"
    if not result:
        return "the run has no result", "bad"
    if result.ok and (stream := result.stream):
        return f"lived {number(stream.lived)} s, {share(stream.delivered)} delivered", ""
    return run_words(result)[0], "good" if result.ok else "bad"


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
