"""Bugs to plant in the shipped protocols and examples. Each is an edit or two of one file."""

from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[1]
RACE, FLOODING = "examples/race.py:Racy", "examples/flooding.py:Flooding"
MBLM, EMBLM = "nodes/protocols/mblm.py:MBLM", "nodes/protocols/emblm.py:EMBLM"
ELECTION, LUBY = "examples/election.py:Election", "examples/luby.py:Luby"
PATHS = "examples/bellman_ford.py:BellmanFord"


class Bug(NamedTuple):
    """In `host`, each key of `edits` becomes its value. One of quality names a rival."""

    host: str
    edits: dict[str, str]
    against: str | None = None

    def plant(self, file: Path) -> str:
        """Write the faulty protocol, and return what `check` takes for it."""
        path, name = self.host.split(":")
        text = (ROOT / path).read_text()
        for old, new in self.edits.items():
            if text.count(old) != 1:
                raise ValueError(f"{path} has {old!r} {text.count(old)} times, and not once")
            text = text.replace(old, new)
        file.write_text("import asyncio, random\nimport msgspec\n" + text)
        return f"{file}:{name}"


def _lines(indent: int, *lines: str) -> str:
    return ("\n" + " " * indent).join(lines)


_INVITE = "self.send(invited.ids, Invite())"
_COLLECT = "answers = await self.collect(Answer, invited.ids)"
_KEEP = "invited.keeping({id for id, answer in answers.items() if answer.accepted})"
_PRUNE = "self.cover = self.cover.keeping({id for id, r in reports.items() if r.destinations})"
_SWITCH = "self.back(wave.candidate, parent=sender)"
_SHORTER = "if distance < self.distance:"

BUGS = {
    # Races and orders
    "race-of-200-us": Bug(RACE, {}),
    "race-of-2-us": Bug(RACE, {"sleep(0.0002)": "sleep(2e-6)"}),
    "election-race-of-2-us": Bug(
        ELECTION,
        {_SWITCH: "asyncio.get_running_loop().call_later(2e-6, self.back, wave.candidate, sender)"},
    ),
    "paths-assume-fifo": Bug(
        PATHS,
        {
            _SHORTER: "if distance < self.distance or sender == self.via:",
            "self.distance, self.paths = math.inf, 0": "self.distance, self.paths, self.via"
            " = math.inf, 0, None",
            "self.distance = distance": "self.distance, self.via = distance, via",
        },
    ),
    "paths-ignore-a-twin": Bug(
        PATHS,
        {
            _SHORTER: "if distance < self.distance and self.now > self.taken + 2e-6:",
            "self.distance, self.paths = math.inf, 0": "self.distance, self.paths, self.taken"
            " = math.inf, 0, 0",
            "self.distance = distance": "self.distance, self.taken = distance, self.now",
        },
    ),
    "luby-relies-on-tied-timers": Bug(
        LUBY,
        {
            "mine = self.random.random()": _lines(
                12,
                "drawn, later = [], asyncio.get_running_loop().call_later",
                "later(0.001, drawn.clear)",
                "later(0.001, drawn.append, self.random.random())",
                "await asyncio.sleep(0.002)",
                "mine = drawn[0]",
            )
        },
    ),
    "election-counts-stale-echoes": Bug(
        ELECTION, {"elif wave.candidate == self.candidate:": "elif sender in self.waiting:"}
    ),
    "mblm-claims-every-joiner": Bug(MBLM, {" if answer.parent == self.id]": "]"}),
    # Faults, time and streams
    "flood-sleeps-for-answers": Bug(
        FLOODING,
        {
            _COLLECT: _lines(
                8,
                "await asyncio.sleep(0.5)",
                "answers = {id: answer for answer, id in self.unread(Answer)}",
            )
        },
    ),
    "flood-expects-all-answers": Bug(
        FLOODING, {_KEEP: "invited.keeping({id for id in invited.ids if answers[id].accepted})"}
    ),
    "flood-keeps-state-over-attempts": Bug(
        FLOODING,
        {"= self.is_source": "= vars(self).get('in_tree', self.is_source)"},
    ),
    "flood-trusts-other-clocks": Bug(
        FLOODING,
        {
            '"""Be my child."""': "sent: float",
            _INVITE: "self.send(invited.ids, Invite(self.now))",
            "if self.in_tree:": _lines(8, "assert invite.sent <= self.now", "if self.in_tree:"),
        },
    ),
    "flood-goes-quiet-when-tired": Bug(
        FLOODING,
        {
            _INVITE: _lines(
                8, "if self.battery < 0.99 * self.profile.energy:", "    return", _INVITE
            )
        },
    ),
    "mblm-adopts-the-lost": Bug(
        MBLM,
        {
            "def neighbour_lost(self, id: str) -> None:": "def unused(self, id: str) -> None:",
            "for id, answer in answers.items() if answer.parent": "for id in invited"
            " if id not in answers or answers[id].parent",
            "await self.replies(asked, Report)": "await self.collect(Report, asked)",
        },
    ),
    "luby-expects-all-draws": Bug(
        LUBY,
        {"for id, draw in draws.items()": "for id in rivals for draw in [draws[id]]"},
    ),
    # Plain logic
    "flood-never-refuses": Bug(FLOODING, {"self.send(sender, Answer(accepted=False))": "pass"}),
    "flood-aims-askew": Bug(
        FLOODING,
        {
            _KEEP: _lines(
                8,
                _KEEP,
                "edit = msgspec.structs.replace",
                "turned = [edit(o, beam=edit(o.beam, direction=(o.beam.direction + 1) % 360))"
                " for o in self.cover.lobes]",
                "if not self.radio.sectors:",
                "    self.cover = edit(self.cover, lobes=tuple(turned))",
            )
        },
    ),
    "mblm-stops-one-short": Bug(
        MBLM, {"report.destinations < len(": "report.destinations + 1 < len("}
    ),
    "mblm-pruned-keep-their-parent": Bug(MBLM, {"self.parent = None": "pass"}),
    "emblm-never-settles": Bug(
        EMBLM, {"while bottleneck != before:": "while bottleneck is not before:"}
    ),
    "election-echoes-early": Bug(ELECTION, {"if self.waiting:": "if len(self.waiting) > 1:"}),
    "election-orders-by-length": Bug(
        ELECTION,
        {
            "if wave.candidate < self.candidate:": "if (len(wave.candidate), wave.candidate)"
            " < (len(self.candidate), self.candidate):"
        },
    ),
    "luby-allows-ties": Bug(
        LUBY,
        {
            "self.random.random()": "self.random.randrange(256)",
            "(mine, self.id) < (draw.number, id)": "mine <= draw.number",
        },
    ),
    "luby-waits-for-leavers": Bug(LUBY, {" if status.stays]": "]"}),
    "paths-skip-small-gains": Bug(PATHS, {_SHORTER: "if distance < self.distance - 0.01:"}),
    "luby-hides-its-rounds": Bug(LUBY, {"self.reveal(round=round)": "self.reveal(round=1)"}),
    # Locality and determinism
    "flood-shares-a-set": Bug(
        FLOODING,
        {
            "def setup(self) -> None:": _lines(
                4, "taken = set()", "def setup(self) -> None:", "    self.taken.discard(self.id)"
            ),
            "invited = self.fit(excluding={self.parent})": _lines(
                8, "self.taken.add(self.id)", "invited = self.fit(excluding=self.taken)"
            ),
        },
    ),
    "flood-shares-a-dict": Bug(
        FLOODING,
        {
            "class Invite(Message):": "JOINED = {}\nclass Invite(Message):",
            "self.in_tree = self.is_source": "self.in_tree = JOINED[self.id] = self.is_source",
            "self.in_tree = True": "self.in_tree = JOINED[self.id] = True",
            "excluding={self.parent}": "excluding={id for id in JOINED if JOINED[id]}",
        },
    ),
    "flood-walks-a-set": Bug(
        FLOODING,
        {
            _INVITE: _lines(
                8,
                "for id in set(invited.ids):",
                "    self.send(id, Invite())",
                "    await asyncio.sleep(0.001)",
            )
        },
    ),
    "luby-draws-globally": Bug(LUBY, {"self.random.random()": "random.random()"}),
    # Quality
    "mblm-takes-the-heaviest": Bug(
        MBLM, {"return min(filter(None, links)": "return max(filter(None, links)"}, "mblm"
    ),
    "mblm-never-prunes": Bug(MBLM, {"        await self._prune(Prune())\n": ""}, "mblm"),
    "mblm-never-shrinks": Bug(
        MBLM,
        {
            _PRUNE: _lines(
                8,
                "edit, old = msgspec.structs.replace, self.cover",
                "lobes = [edit(o, members=tuple(n for n in o.members"
                " if reports[n.id].destinations)) for o in old.lobes]",
                "self.cover = edit(old, lobes=tuple(o for o in lobes if o.members))",
            )
        },
        "mblm",
    ),
    "mblm-ignores-batteries": Bug(
        MBLM,
        {"self.current_profile,": "msgspec.structs.replace(self.current_profile, energy=1.0),"},
        "mblm",
    ),
}
