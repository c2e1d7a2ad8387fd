"""Events in plain words. The sentences hold ids as they are: escape them before showing them."""

from collections.abc import Callable, Collection, Iterable

from msgspec.structs import replace

from emulator.errors import listed
from emulator.experiments.figures import broken
from emulator.network.events import (
    Booted,
    Concluded,
    Crashed,
    Emptied,
    Ended,
    Event,
    Frozen,
    Metered,
    Noted,
    Restarted,
    Resumed,
    Sent,
)
from emulator.network.journal import Journal
from emulator.result import Ending, RunKind, Verdict
from emulator.views.playback.flow import FlowMeter
from emulator.views.reports.outputs import STOPS, output_words
from emulator.views.reports.summary import verdict_words
from nodes.notes import (
    Bottleneck,
    Decided,
    Delivered,
    Discovered,
    Finished,
    Links,
    Lost,
    Moved,
    Note,
    Remark,
    Round,
    StartedOver,
)

OUTSIDE = Links(None, (), ())

_WEIGHT_NAMES = {"construction": "w_min", "improvement": "weight to beat", "regrowth": "cap"}
_SWITCH_SECONDS = 0.1
"""A shorter outage, while one tree takes over from another, is not worth a line."""
_STOPS: dict[Ending, str] = {
    "missed-beam": "The data packet missed a child that is outside its parent's beams",
    "deadlock": "Deadlock: nothing moves, and the source is not done",
    "source-crashed": "The run ends, since the source is down",
    "event-budget": "The run is stopped at its event budget",
    "drained": "The run ends, since a battery is empty before any stream could flow",
    "endless": "The run is stopped: the stream spends no power, so it would never end",
}

# A message is known by its name and its fields, since a user's protocol may reuse a name.
BEACONS = ("Beacon", "Sounding")
"""The types of message that discovery sends, on the ideal and on the physical channel."""
_SENTENCES = {
    ("Beacon", "x", "y", "energy"): "{sender} sweeps the circle with beacons",
    ("Sounding", "direction", "width", "range"): "{sender} sweeps the circle with beacons",
    ("Grow", "lightest"): "{sender} tells {to} to grow",
    ("Invite", "lightest"): "{sender} invites {to}",
    ("Joined", "parent"): "{sender} tells {to} that it is in",
    ("Report", "version", "lightest", "nodes", "destinations"): "{sender} reports {link} to {to}",
    ("Revise", "version", "lightest"): "{sender} now reports {link} to {to}",
    ("Prune",): "{sender} tells {to} to prune",
    ("Pruned",): "{sender} tells {to} that it has pruned",
    ("Survey",): "{sender} asks {to} for the heaviest node",
    ("Notify",): "{sender} tells {to} to relieve the bottleneck",
    ("Heaviest", "weight", "node"): "{sender} tells {to}: {node} is heaviest",
    ("Data",): "{sender} sends the packet to {to}",
    ("Receipt", "destinations", "height", "unsettled"): "{sender} returns a receipt to {to}",
    ("RollCall",): "{sender} asks {to} who has the packet",
    ("Present", "destinations"): "{sender} tells {to} who has the packet",
    ("Reach", "limit", "depth"): "{sender} floods {to}",
    ("Reached", "parent"): "{sender} tells {to} that the flood has reached it",
    ("Spread", "limit", "refresh"): "{sender} tells {to} to spread the flood",
    ("Echo", "lightest", "floor", "nodes", "destinations", "stranded", "visits"): (
        "{sender} echoes the flood to {to}"
    ),
    ("Relieve", "trial", "token"): "{sender} tells {to} to repair the nodes over the cap",
    ("Rescue", "trial", "token"): "{sender} tells {to} to bring in the stranded",
    ("Evict", "trial", "token"): "{sender} evicts {to} from the draft",
    ("Ask", "trial"): "{sender} asks {to} for a bid",
    ("Bid", "price", "link"): "{sender} answers the auction of {to}",
    ("Climb", "trial", "orphan", "rank"): "{sender} asks {to} if it is below {orphan}",
    (
        "Climbed",
        "loop",
        "rank",
        "price",
        "depth",
        "hops",
    ): "{sender} tells {to} if there would be a loop",
    ("Adopt", "trial", "token", "price", "loop"): "{sender} takes the bid of {to}",
    ("Leave", "trial", "token"): "{sender} leaves {to} in the draft",
    ("Done", "token"): "{sender} returns the token to {to}",
    ("Keep", "trial", "failed"): "{sender} tells {to} to make the draft the tree",
    ("Kept", "weight", "node", "nodes", "destinations"): "{sender} tells {to}: {node} is heaviest",
    ("LastCall",): "{sender} asks {to} if its branch is still alive",
    ("Alive",): "{sender} tells {to} that its branch is alive",
    ("Broken",): "{sender} reports a broken link to {to}",
    ("Ack", "sequence", "boot", "refused"): "{sender} acknowledges a frame of {to}",
    ("Probe",): "{sender} checks on {to}",
    ("Rebuild",): "{sender} asks {to} for a new tree",
    ("Seek", "limit", "help", "helping"): "{sender} asks {to} for bids to be its parent",
    ("Bid", "tight", "cost"): "{sender} bids for {to}",
    ("Vouch", "ticket", "limit", "route"): "{sender} asks {to} to vouch for a move",
    ("Vouched", "ticket", "limit", "route", "granted"): "{sender} tells {to} if the move may go on",
    ("Leave",): "{sender} leaves {to}",
    ("Lineage", "ancestors"): "{sender} tells {to} who is above it",
    ("Hold",): "{sender} tells {to} to wait, as it has lost the stream too",
    ("Tender", "limit"): "{sender} tells {to} to ask what others would charge",
    ("Quote", "cost"): "{sender} gives {to} the lowest price it found",
    ("Transfer", "limit"): "{sender} hands {to} over to a cheaper parent",
    ("Release",): "{sender} tells {to} to find another parent",
    ("Hello",): "{sender} tells {to} where it is",
    # `regrow` as stored traces may hold it.
    ("Walk", "token", "favoured"): "{sender} lends the token to {to}",
    ("Adopt", "token", "urgency"): "{sender} adopts {to} into the draft",
    ("Return", "token", "needed"): "{sender} returns the token to {to}",
    ("Evict",): "{sender} evicts {to} from the draft",
    ("Evicted", "orphans"): "{sender} tells {to} who was in its branch",
    ("Keep", "orphans"): "{sender} tells {to} to make the draft the tree",
    ("Kept", "needed", "weight", "node"): "{sender} tells {to}: {node} is heaviest",
}


def brief(value: object) -> str:
    """A figure to four digits, and anything else as it is."""
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def weight_name(phase: str) -> str:
    """What the weight of a round means in this phase."""
    return _WEIGHT_NAMES.get(phase, "weight")


def judgement(verdict: Verdict) -> str:
    """The verdict without its proof, and with its objective unless that is lifetime."""
    words = verdict_words(replace(verdict, proof=None))
    return words if verdict.objective == "lifetime" else f"in {verdict.objective}, {words}"


def power_of(links: Links) -> float:
    return sum((beam.power for beam in links.beams), 0.0)


def message_words(sent: Sent, to: Collection[str] | None) -> str:
    """What a message says. One of an unknown type is given by its name and fields."""
    whom = "all around" if to is None else listed(to)
    sentence = _SENTENCES.get((sent.type, *sent.fields))
    if sentence is None:
        fields = ", ".join(f"{name}={brief(value)[:24]}" for name, value in sent.fields.items())
        return f"{sent.sender} sends {sent.type} to {whom}" + (f" ({fields})" if fields else "")
    match sent.fields.get("lightest"):
        case [weight, _, parent, child]:
            link = f"link {parent}-{child}, weight {brief(weight)},"
        case None:
            link = "no link"
        case other:
            link = brief(other)
    words = sentence.format_map(sent.fields | {"sender": sent.sender, "to": whom, "link": link})
    repeated = sent.phase == "link" and sent.type not in ("Ack", "Probe")
    return words + (", again" if repeated else "")


def event_words(event: Event, journal: Journal) -> str | None:
    """A line for the log, or None for an event too small for one. `journal` has yet to fold it."""
    match event:
        case Noted(node=node, note=Links() as links):
            return "; ".join(_changes(node, journal.links.get(node, OUTSIDE), links)) or None
        case Noted():
            return _note_words(event.node, event.note, journal)
        case Crashed():
            return f"{event.node} crashes"
        case Restarted():
            return f"{event.node} restarts, and remembers nothing"
        case Booted():
            return f"{event.node} boots"
        case Frozen():
            return f"{event.node} freezes"
        case Resumed():
            return f"{event.node} resumes, with its state"
        case Emptied():
            return f"{event.node} dies: its battery is empty"
        case Ended():
            return _STOPS.get(event.ending)
        case Concluded(result=result) if any(result.invariants.values()):
            return "; ".join(broken(result.invariants))
        case Concluded(result=result) if result.oracle:
            return f"The oracle: {judgement(result.oracle)}"
    return None


def _peer_words(event: Event, journal: Journal) -> str | None:
    """Like `event_words`, where there is no source to speak of."""
    match event:
        case Noted(node=node, note=Decided(output=output)):
            verb = "changes its output to" if node in journal.outputs else "decides"
            return f"{node} {verb} {output_words(output)}"
        case Noted(note=Discovered()):
            return None
        case Ended(ending=ending):
            return STOPS.get(ending, "every node that is up has an output").capitalize()
    return event_words(event, journal)


NARRATORS: dict[RunKind, Callable[[Event, Journal], str | None]] = {
    "tree": event_words,
    "outputs": _peer_words,
}


class StreamNarrator:
    """Like `event_words`. Once the stream flows, a whole construction is two lines."""

    def __init__(self, meter: FlowMeter) -> None:
        self._meter = meter
        self._missing: set[str] = set()
        self._gaps: dict[str, float] = {}

    def __call__(self, event: Event, journal: Journal) -> str | None:
        meter, scenario = self._meter, journal.scenario
        match event:
            case Metered():
                return (
                    self._service(event, journal)
                    if event.served is not None or self._gaps
                    else None
                )
            case _ if not meter.flowing:
                pass
            case Noted(node=node, note=Moved(repair=repair)):
                own = journal.carrying.get(node)
                whither = f"under {own.parent}" if own and own.parent else "to a new parent"
                return f"{node} moves {whither}" + ", to get the stream back" * repair
            case Noted(node=scenario.source, note=StartedOver()) if not meter.building:
                return f"The source begins tree {meter.trees + 1}"
            case Noted(note=Finished(unreached=missed, details=details)):
                if details.get("gave_up"):
                    return f"The source gives up on tree {meter.trees + 1}"
                without = f", without {listed(missed)}" if missed else ""
                return f"Tree {meter.trees + 1} stands{without}"
            case Noted(note=note) if not isinstance(note, Lost | Remark):
                return None
            case Ended(ending="finished"):
                return f"The stream ends after {brief(meter.read().lived(event.time))} s"
        return event_words(event, journal)

    def _service(self, event: Metered, journal: Journal) -> str | None:
        """`_missing` are those that the log has as lost, and `_gaps` says since when others are."""
        wanted, now = journal.scenario.destinations, event.time
        served = journal.served if event.served is None else frozenset(event.served)
        if not self._meter.flowing:
            self._missing = set(wanted) - served
            return f"The stream flows to {len(wanted) - len(self._missing)} of {len(wanted)}"
        back = [id for id in wanted if id in self._missing and id in served]
        dry = [id for id in wanted if id not in self._missing and id not in served]
        grace = _SWITCH_SECONDS if self._meter.building else 0.0
        lost = [id for id in dry if now - self._gaps.get(id, now) >= grace]
        self._missing = self._missing - served | set(lost)
        self._gaps = {id: self._gaps.get(id, now) for id in dry if id not in self._missing}
        news = [("is lost to", lost), ("reaches", back)]
        parts = [f"{verb} {listed(ids)}" for verb, ids in news if ids]
        return f"The stream {', and '.join(parts)}" if parts else None


def is_headline(event: Event) -> bool:
    """Whether its line concerns the whole run, and not just one node's links."""
    if isinstance(event, Noted):
        return not isinstance(event.note, Links | Delivered | Decided | Moved)
    return not isinstance(event, Booted)


def _note_words(node: str, note: Note, journal: Journal) -> str | None:
    scenario = journal.scenario
    match note:
        case Discovered() if node == scenario.source:
            return f"The source {node} knows its neighbours: {len(note.neighbours)}"
        case Round(phase="data"):
            return "The tree stands; a packet tests it"
        case Round():
            words = f"Round {journal.rounds.get(note.phase, 0) + 1} of {note.phase}"
            if note.weight is None:
                return words
            return f"{words}: {weight_name(note.phase)} {brief(note.weight)}"
        case Bottleneck():
            return f"The source learns that {note.node} dies first"
        case StartedOver() if node == scenario.source:
            return f"The source starts over: attempt {journal.attempts + 1}"
        case Lost():
            return f"{node} gives up on {note.neighbour}"
        case Delivered() if node in scenario.destinations:
            return f"The packet reaches {node}"
        case Remark():
            return f"{node}: {note.text}"
        case Finished():
            missed = f", but missed {listed(note.unreached)}" if note.unreached else ""
            return f"The source is done{missed}"
    return None


def _changes(node: str, old: Links, new: Links) -> Iterable[str]:
    if new.parent != old.parent:
        if new.parent is None:
            yield f"{node} leaves the tree"
        else:
            yield f"{node} {'joins' if old.parent is None else 'moves'} under {new.parent}"
    before, after = brief(power_of(old)), brief(power_of(new))
    cost = f"power stays {after}" if before == after else f"power {before} to {after}"
    had, has = set(old.children), set(new.children)
    deeds = [
        f"{verb} {listed(ids)}"
        for verb, ids in [
            ("covers", [id for id in new.children if id not in had]),
            ("drops", [id for id in old.children if id not in has]),
        ]
        if ids
    ]
    if deeds or new.beams != old.beams:
        yield f"{node} {' and '.join(deeds) or 're-aims its beams'}: {cost}"
