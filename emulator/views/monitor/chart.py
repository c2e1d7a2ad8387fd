"""The map: nodes, links, beams and messages, at true aspect."""

from collections import defaultdict
from collections.abc import Iterable

from rich.cells import set_cell_size
from rich.segment import Segment

from emulator.views.monitor.canvas import Canvas, Wedge
from emulator.views.monitor.look import DOWN, IDLE, Ground, Ink, message_ink, message_letter
from emulator.views.monitor.scene import Scene
from emulator.views.playback.recording import Recording
from nodes.antenna.radio import Beam

MOST_ZOOM = 256
_ROOMY, _CROWDED = 22, 5
"""Characters for each node in view. Above the first, nodes get names and beams outlines; below the
second, nodes shrink to dots so that the links show."""
_MOST_SHADED = 400
_LONGEST_LABEL = 12
_RIPPLE_DOTS = 9


class Chart:
    """Draws scenes of one run.

    Attributes:
        zoom: 1 shows all nodes. Zoomed in, the view centres on `focus` as far as the layout allows.
    """

    def __init__(self, recording: Recording) -> None:
        self._whereabouts = recording.whereabouts
        self._locate(0.0)
        left, bottom, right, top = recording.whereabouts.box
        self._extent = complex(right - left, top - bottom)
        self._middle = complex(left, bottom) + self._extent / 2
        self.zoom = 1
        self.focus = recording.scenario.source
        self._scale = 1.0
        self._at: dict[str, complex] = {}

    def columns_wanted(self, rows: int) -> float:
        """The width at which the layout fills this height."""
        return 2 * rows * self._extent.real / self._extent.imag + 4 if self._extent.imag else 1e9

    def next_towards(self, id: str, direction: complex) -> str:
        """The nearest node in that direction, favouring those straight ahead. Else the same."""
        offsets = {o: (p - self._places[id]) / direction for o, p in self._places.items()}
        ahead = [(z.real + 2 * abs(z.imag), other) for other, z in offsets.items() if z.real > 0]
        return min(ahead, default=(0.0, id))[1]

    def draw(self, scene: Scene, columns: int, rows: int) -> list[list[Segment]]:
        canvas = Canvas(columns, rows, scene.look)
        if self._whereabouts.moving:
            self._locate(scene.time)
        self._project(columns, rows)
        visible = [
            id for id, p in self._at.items() if 0 <= p.real < 2 * columns and 0 <= p.imag < 4 * rows
        ]
        room = columns * rows / max(len(visible), 1)
        self._beams(canvas, scene, outlined=room > _ROOMY)
        for pairs, ink, every in scene.view.links(scene):
            self._join(canvas, pairs, ink, every)
        if not scene.showing_best and scene.shows_messages:
            self._flights(canvas, scene, roomy=room > _ROOMY)
        self._nodes(canvas, scene, visible, room)
        return canvas.render()

    def _locate(self, time: float) -> None:
        self._places = {id: complex(*place) for id, place in self._whereabouts.at(time).items()}

    def _project(self, columns: int, rows: int) -> None:
        width, height = max(1.85 * columns - 4, 1), max(3.8 * rows - 2, 1)
        units_per_dot = max(self._extent.real / width, self._extent.imag / height, 1e-200)
        self._scale = self.zoom / units_per_dot
        wish = self._places[self.focus] - self._middle
        slack_x = max(self._extent.real - width / self._scale, 0) / 2
        slack_y = max(self._extent.imag - height / self._scale, 0) / 2
        centre = self._middle + complex(
            min(max(wish.real, -slack_x), slack_x), min(max(wish.imag, -slack_y), slack_y)
        )
        origin = complex(columns, 2 * rows)
        self._at = {id: origin + (p - centre) * self._scale for id, p in self._places.items()}

    def _wedge(self, id: str, beam: Beam, share: float = 1.0) -> Wedge:
        return self._at[id], beam.range * self._scale * share, beam.direction, beam.width

    def _join(
        self, canvas: Canvas, pairs: Iterable[tuple[str, str]], ink: Ink, every: int = 1
    ) -> None:
        known = [(self._at[a], self._at[b]) for a, b in pairs if a in self._at and b in self._at]
        canvas.lines([a for a, _ in known], [b for _, b in known], ink, every=every)

    def _beams(self, canvas: Canvas, scene: Scene, outlined: bool) -> None:
        wedges = {id: [self._wedge(id, b) for b in own] for id, own in scene.tree.beams.items()}
        hot = wedges.get(scene.figures.bottleneck or "", [])
        every = [wedge for own in wedges.values() for wedge in own]
        spacing = 1 if scene.look.shaded else 3  # Without colours, only links are solid.
        if scene.look.shaded:
            canvas.shade(every if len(every) <= _MOST_SHADED else [], Ground.BEAM)
            canvas.shade(hot, Ground.HOT_BEAM)
        canvas.arcs(every if outlined else [], Ink.BEAM, sides=True, every=spacing)
        canvas.arcs(hot, Ink.HOT_BEAM, sides=True, every=spacing)
        canvas.arcs(wedges.get(scene.picked or "", []), Ink.BRIGHT, sides=True, every=spacing)

    def _flights(self, canvas: Canvas, scene: Scene, roomy: bool) -> None:
        """A message to somebody is a letter with a tail. One to all is a ripple in its beam."""
        ripples: list[Wedge] = []
        tails: dict[Ink, list[tuple[complex, complex]]] = defaultdict(list)
        for flight, receiver, share in scene.snapshot.in_the_air(scene.time, scene.recording.hop):
            sent, share = flight.sent, 0.25 + 0.75 * share  # Clear of its sender from the start.
            if receiver is None:
                apex, radius, direction, width = self._wedge(sent.sender, sent.beam)
                ripples.append((apex, share * min(radius, _RIPPLE_DOTS), direction, width))
            elif receiver in self._at:
                start, ink = self._at[sent.sender], message_ink(sent.type)
                head = start + share * (self._at[receiver] - start)
                tails[ink].append((start, head))
                if receiver in flight.missed and share > 0.7:
                    canvas.put(head, scene.look.safe(DOWN), Ink.ALARM, reverse=True)
                elif roomy or len(sent.to or ()) == 1:
                    canvas.put(head, message_letter(sent.type), ink, reverse=True)
        canvas.arcs(ripples, Ink.RIPPLE, sides=False)
        for ink, lines in tails.items():
            canvas.lines([a for a, _ in lines], [b for _, b in lines], ink)
        for frames in scene.snapshot.sendings()[-1:] if scene.paused else ():
            if frames[0].time == scene.snapshot.time:  # Show the beams of the message just sent.
                wedges = [self._wedge(sent.sender, sent.beam) for sent in frames]
                canvas.arcs(wedges, message_ink(frames[0].type), sides=True, every=2)

    def _nodes(self, canvas: Canvas, scene: Scene, visible: list[str], room: float) -> None:
        look, picked = scene.look, scene.picked
        near = (
            set(scene.recording.neighbours(picked, scene.snapshot.time) or ()) if picked else set()
        )
        foremost = [picked, *scene.view.foremost(scene)]
        special = [id for id in dict.fromkeys(foremost) if id and id in visible]
        marks = {id: scene.symbol(id) for id in visible}
        specks: dict[Ink, list[complex]] = defaultdict(list)
        # Of two nodes in one character, the later shows.
        for id in [*sorted(visible, key=lambda id: marks[id][0] != IDLE), *reversed(special)]:
            symbol, ink = marks[id]
            if picked and id not in special:
                ink = Ink.GROW if id in near else Ink.FAINT
            if room < _CROWDED and id not in special and not scene.snapshot.absence(id):
                specks[Ink.MUTED if ink == Ink.TEXT else ink].append(self._at[id])
            else:
                canvas.put(self._at[id], look.safe(symbol), ink, reverse=id == picked)
        for ink, points in specks.items():
            canvas.lines(points, points, ink)
        others = [id for id in visible if id not in special] if room > _ROOMY else []
        for id in [*special, *others]:
            name = look.safe(scene.view.label(scene, id))
            if len(name) > _LONGEST_LABEL:
                name = set_cell_size(name, _LONGEST_LABEL - 1) + look.safe("…")
            ink = marks[id][1] if id in special else Ink.GROW if id in near else Ink.MUTED
            parts = [(name, ink), *scene.view.badges(scene, id)]
            canvas.label(self._at[id], parts, bold=id in special or id in near)
