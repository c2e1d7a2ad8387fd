"""Tell how a failure came about: what the nodes at fault sent, heard, missed and made of it."""

import re
from collections.abc import Iterable, Iterator
from typing import Literal

import msgspec
from msgspec import Struct

from emulator.experiments.check.trial import Trial
from emulator.network import events
from emulator.network.events import Dropped, Event, Heard, Noted, Sent
from emulator.network.latency import SHORTEST_DELAY
from nodes import notes

_MOST_STEPS = 36
_MOST_ODD = 8
"""Overtakings, drops and faults, which are shown from however far back."""
_NOISE = ("Beacon", "Ack", "Probe")
_CHANGES = {
    events.Crashed: "crashes",
    events.Restarted: "restarts",
    events.Booted: "boots",
    events.Frozen: "freezes",
    events.Resumed: "resumes",
    events.Emptied: "runs out of energy",
}


class Step(Struct, frozen=True, omit_defaults=True):
    """Something that happened at a node.

    Attributes:
        frame: The number of the frame that it sends, hears or misses.
        odd: Whether it could not have happened on a punctual network with no faults.
    """

    time: float
    node: str
    kind: Literal["sends", "hears", "misses", "changes"]
    text: str
    frame: int | None = None
    odd: bool = False


def cause(failure: Trial, happened: list[Event]) -> list[Step]:
    """The last steps before the failure, of the nodes that it names and of frames on their way."""
    named = set(re.findall(r"'(n\d+)'", failure.complaint))
    moment = re.search(r"(\d+\.\d{6}) s", failure.complaint)
    end = float(moment[1]) + 1e-6 if moment else float("inf")
    steps = list(_steps((e for e in happened if e.time <= end), failure.case.order is not None))
    if failure.broken == "validity" and "names" in failure.complaint and not moment:
        steps = _up_to_last_change(steps, named)
    own = {i for i, step in enumerate(steps) if not named or step.node in named}
    recent = sorted(own)[-_MOST_STEPS // 2 :]
    shown = {*recent, *[i for i in _past(steps, named) if steps[i].odd][:_MOST_ODD]}
    frames = {steps[i].frame for i in shown} - {None}
    shown |= {i for i, step in enumerate(steps) if step.kind == "sends" and step.frame in frames}
    for i in _past(steps, named):
        if len(shown) < _MOST_STEPS:
            shown.add(i)
    return [steps[i] for i in sorted(shown)]


def _up_to_last_change(steps: list[Step], named: set[str]) -> list[Step]:
    """A parent and a child came to disagree well before the end of the run."""
    changes = [i for i, step in enumerate(steps) if step.node in named and step.text[:3] == "has"]
    return steps[: changes[-1] + 1] if changes else steps


def _past(steps: list[Step], named: set[str]) -> Iterator[int]:
    """The steps that can have had an effect on these nodes, latest first."""
    nodes, frames = set(named), set()
    for index in reversed(range(len(steps))):
        step = steps[index]
        if step.kind == "sends" and step.frame in frames:
            nodes.add(step.node)
        if not named or step.node in nodes or (step.odd and step.kind == "changes"):
            frames.add(step.frame)
            yield index


def _steps(happened: Iterable[Event], ordered: bool) -> Iterator[Step]:
    """Of the link layer's own traffic, only the retries that arrive."""
    sent: dict[int, Sent] = {}
    latest: dict[str, int] = {}
    heard: set[tuple[int, str]] = set()
    for event in happened:
        if isinstance(event, Sent) and event.type not in _NOISE:
            sent[event.frame] = event
            if event.phase != "link":
                yield Step(event.time, event.sender, "sends", _sending(event), event.frame)
        elif isinstance(event, Heard | Dropped) and (frame := sent.get(event.frame)):
            is_retry = frame.phase == "link"
            if event.receiver not in (frame.to or [event.receiver]):
                continue
            id, what = event.receiver, f"#{frame.frame} {frame.type} from {frame.sender}"
            if isinstance(event, Dropped):
                text = f"misses {what} ({event.cause})"
                if not is_retry:
                    yield Step(event.time, id, "misses", text, frame.frame, odd=True)
                continue
            took, remarks = event.time - frame.time, ["a retry"] * is_retry
            if (frame.frame, id) in heard:
                remarks.append("a second copy")
            elif latest.get(id, 0) > frame.frame:
                remarks.append(f"overtaken by #{latest[id]}")
            if ordered and took > 1.001 * SHORTEST_DELAY:
                remarks.append(f"held back, {took * 1e3:.4g} ms under way")
            heard.add((frame.frame, id))
            latest[id] = max(latest.get(id, 0), frame.frame)
            text = ", ".join([f"hears {what}", *remarks])
            yield Step(event.time, id, "hears", text, frame.frame, odd=bool(remarks))
        elif isinstance(event, Noted) and (text := _change(event.note)):
            yield Step(event.time, event.node, "changes", text)
        elif isinstance(event, events.NodeEvent):
            yield Step(event.time, event.node, "changes", _CHANGES[type(event)], odd=True)


def _sending(sent: Sent) -> str:
    fields = ", ".join(f"{name}={_brief(value)}" for name, value in sent.fields.items())
    to = "all" if sent.to is None else ",".join(sent.to)
    return f"sends #{sent.frame} {sent.type}({fields}) to {to}"


def _change(note: notes.Note) -> str:
    match note:
        case notes.Links() | notes.Carries():
            verb = "has" if isinstance(note, notes.Links) else "streams with"
            return f"{verb} parent {note.parent or '-'}, children {','.join(note.children) or '-'}"
        case notes.Decided():
            return f"decides {_brief(note.output)}"
        case notes.Lost():
            return f"gives up on {note.neighbour}"
        case notes.StartedOver():
            return "starts over"
        case notes.Finished():
            return "finishes"
        case notes.Remark():
            return f"logs {note.text}"
    return ""


def _brief(value: object) -> str:
    text = re.sub(
        r"\d+\.\d{5,}", lambda m: f"{float(m[0]):.4g}", msgspec.json.encode(value).decode()
    )
    return text if len(text) <= 40 else text[:37] + "..."
