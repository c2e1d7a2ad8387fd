"""The records of a trace."""

from collections.abc import Iterable, Iterator

from msgspec.structs import asdict

from emulator.network.events import Concluded, Dropped, Event, Heard, Metered, Noted, Sent, Started
from emulator.views.records.flat import Record, flat


def _events(events: Iterable[Event]) -> Iterator[Record]:
    """A reception or a drop repeats the sender, type and phase of its frame, to save a join."""
    frames: dict[int, Record] = {}
    for event in events:
        record = {"time": event.time, "event": event.__struct_config__.tag}
        match event:
            case Started():
                record |= {"protocol": event.protocol, "seed": event.seed}
            case Concluded():
                record["ok"] = event.result.ok
            case Metered():
                record |= {} if event.served is None else flat(event.served, "served")
            case Noted():
                record |= {"node": event.node, "note": event.note.__struct_config__.tag}
                record |= flat(event.note, "note")
            case Sent():
                record |= flat(event)
                frames[event.frame] = {name: record[name] for name in ("sender", "type", "phase")}
            case Heard() | Dropped():
                record |= frames.get(event.frame, {}) | asdict(event)
            case _:
                record |= flat(event)
        yield record


def _batteries(events: Iterable[Event]) -> Iterator[Record]:
    """Each reading of a battery in a stream. Until the next, it falls by `drain` a second."""
    for event in events:
        if isinstance(event, Metered):
            for id, (left, drain) in event.batteries.items():
                yield {"time": event.time, "node": id, "left": left, "drain": drain}


TABLES = {"event": _events, "battery": _batteries}
