"""The words that explain the screen: what each phase is for, the legend and the keys."""

from rich.text import Text

from emulator.views.monitor.look import (
    BOTTLENECK,
    DOWN,
    IDLE,
    REACHED,
    RELAY,
    SOURCE,
    WAITING,
    Ink,
    Look,
)
from emulator.views.monitor.scene import Scene

Caption = list[tuple[str, Ink, str]]
"""Lines of a title, its ink and words that fit 80 columns. A small screen shows two."""

_SEARCH_AND_GROW: Caption = [
    (
        "Search",
        Ink.SEARCH,
        "Reports climb to the source, which finds the lightest link out: w_min.",
    ),
    ("Grow", Ink.GROW, "Nodes invite outsiders over links that light, and re-aim their beams."),
]
_WEIGHT: Caption = [
    ("Weight", Ink.MUTED, "A link weighs the power its sender would then need, over its battery."),
]
_WEIGHED_BY_LIFETIME = ("mblm", "mblm-strict", "emblm", "regrow")
_PRUNE: Caption = [
    ("Prune", Ink.PRUNE, "Growth is over. Branches that hold no destination are cut off,"),
    ("", Ink.PRUNE, "and the beams that served them shrink."),
]
_BY_PHASE: dict[str, Caption] = {
    "discovery": [
        ("Listen", Ink.GOOD, "A node knows only what it hears. Each sweeps the circle with narrow"),
        ("", Ink.GOOD, "beacons, and notes whose beacons reach it."),
    ],
    "construction": [("Build", Ink.GROW, "The nodes choose parents and beams, by messages alone.")],
    "improvement": [
        (
            "Relieve",
            Ink.IMPROVE,
            "The node that drains its battery first sets the tree's lifetime.",
        ),
        ("", Ink.IMPROVE, "The source finds it, and has it look for cheaper beams."),
    ],
    "regrowth": [
        (
            "Regrow",
            Ink.IMPROVE,
            "The nodes try out other trees, with a cap on every node's weight.",
        ),
        ("", Ink.IMPROVE, "The map changes when they keep one."),
    ],
    "recovery": [("Recover", Ink.ALARM, "A link has failed. The source is told, and starts over.")],
    "data": [
        ("Test", Ink.GOOD, "One packet travels over the chosen beams, and receipts come back."),
    ],
}

_KEYS = [
    ("space", "pause"),
    (", .", "step"),
    ("p n", "round"),
    ("- +", "speed"),
    ("z x", "zoom"),
    ("tab", "node"),
    ("?", "help"),
    ("q", "quit"),
]
_MORE_KEYS = [("arrows", "pick"), ("0-9", "seek"), ("o", "oracle's tree")]
_HELP = [
    ("space", "Pause or play. At the end, play again"),
    (". ,", "One message forwards, or back"),
    ("n p", "The next round, or the previous one"),
    ("+ -", "Faster, slower"),
    ("0-9 home end", "Seek to that tenth of the run, to its start, to its end"),
    ("z x", "Zoom in on the picked node, zoom out"),
    ("tab arrows", "Pick the next node, or the nearest in that direction"),
    ("/ b esc", "Pick a node by its id, pick the bottleneck, pick none"),
    ("o", "Show the oracle's best tree in place of the protocol's"),
    ("q", "Close the monitor. The run goes on, and prints its result"),
    ("", ""),
    ("Beams", "are the sectors. Wider and longer ones cost more power"),
    ("Weight", "is power over battery, for lifetime protocols. Lighter lasts longer"),
    ("Lifetime", "is that of the bottleneck, the first node to run empty"),
    ("Letters", "are messages in flight. A ripple is a message to all in the beam"),
    ("Links", "are dotted until both ends agree, and green once data has crossed"),
]


def caption(scene: Scene) -> list[Text]:
    """A few lines on what is going on, for someone who has not read the paper."""
    look = scene.look
    return [
        Text.assemble(" ", look.text(title.ljust(7), ink, bold=True), look.text(words))
        for title, ink, words in _caption(scene)
    ]


def _caption(scene: Scene) -> Caption:
    moment, missed = scene.moment, len(scene.figures.unreached)
    if scene.showing_best:
        return [
            ("Oracle", Ink.GROW, "The best tree found with the whole network in view. o goes back.")
        ]
    if moment.ending == "finished" and not missed:
        return [("Done", Ink.GOOD, "The tree reaches every destination.")]
    if moment.ending == "finished":
        return [("Done", Ink.ALARM, f"The tree misses {missed} of the destinations.")]
    if moment.ending:
        return [("Stop", Ink.ALARM, f"The source did not finish: {moment.ending}.")]
    if moment.phase == "construction" and moment.round:
        kinds = [flight.sent.type for flight in moment.flights]
        latest = [kind for kind in kinds if kind in ("Joined", "Grow", "Report", "Prune", "Pruned")]
        if latest and latest[-1].startswith("Prune"):
            return _PRUNE
        if latest:
            return _SEARCH_AND_GROW + _WEIGHT * (
                scene.film.started.protocol in _WEIGHED_BY_LIFETIME
            )
    return _BY_PHASE.get(moment.phase, [])


def legend(scene: Scene) -> Text:
    entries = [
        (SOURCE, Ink.BRIGHT, "source"),
        (WAITING, Ink.TEXT, "destination"),
        (REACHED, Ink.LINK, "reached"),
        (RELAY, Ink.LINK, "relay"),
        (IDLE, Ink.MUTED, "other"),
        (BOTTLENECK, Ink.ALARM, "bottleneck"),
        *([(DOWN, Ink.ALARM, "down")] if scene.film.scenario.faults.crashes else []),
    ]
    look = scene.look
    parts = [
        Text.assemble(look.text(s, ink), look.text(f" {w}", Ink.MUTED)) for s, ink, w in entries
    ]
    return Text.assemble(" ", Text("  ").join(parts))


def key_bar(look: Look, width: int) -> Text:
    """As many keys as fit, and always those for help and for leaving."""
    keys = [*_KEYS[:-2], *_MORE_KEYS, *_KEYS[-2:]]
    while len(keys) > 2 and sum(len(key) + len(does) + 3 for key, does in keys) - 1 > width:
        del keys[-3]
    parts = [
        Text.assemble(look.text(key, Ink.BRIGHT, bold=True), look.text(f" {does}", Ink.MUTED))
        for key, does in keys
    ]
    return Text.assemble(" ", Text("  ").join(parts))


def help_page(look: Look) -> list[Text]:
    return [
        Text.assemble(" ", look.text(key.ljust(13 if i < 10 else 9), Ink.GROW), look.text(words))
        for i, (key, words) in enumerate(_HELP)
    ]
