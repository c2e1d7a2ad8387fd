"""The monitor without its terminal: keys and time go in, and lines of styled text come out."""

from collections.abc import Callable
from functools import partial

from rich.console import Console
from rich.segment import Segment
from rich.text import Text

from emulator.oracle.verify import Assessment, verify
from emulator.result import Tree
from emulator.views.monitor import guide
from emulator.views.monitor.chart import MOST_ZOOM, Chart
from emulator.views.monitor.kinds import view_of
from emulator.views.monitor.look import Ground, Ink, Look
from emulator.views.monitor.panels import panel
from emulator.views.monitor.player import Player
from emulator.views.monitor.scene import Scene
from emulator.views.monitor.widgets import bar
from emulator.views.playback.recording import Recording

SMALLEST = (60, 14)
_PANEL_WIDTHS = (39, 64)


class Monitor:
    """One viewing of a recording.

    Attributes:
        complete: Whether the recording will grow no further.
        bound: The lifetime that omega_0 gives, once somebody has worked it out.
        search: What the oracle has found so far.
        trouble: Why the recording stops short, if it does.
        keyboard: Whether keys can reach it.
    """

    def __init__(
        self, recording: Recording, player: Player, look: Look, *, keyboard: bool = True
    ) -> None:
        self.recording, self.player, self.look, self.keyboard = recording, player, look, keyboard
        self.complete = False
        self.bound: float | None = None
        self.search = "at work"
        self.trouble: str | None = None
        self.closed = False
        self._chart, self._view = Chart(recording), view_of(recording)
        self._picked: str | None = None
        self._typed: str | None = None
        self._notice: str | None = None
        self._helping = False
        self._presses = 0
        self._best: tuple[Tree, Assessment] | None = None
        self._console = Console()
        self._actions: dict[str, Callable[[], None]] = {
            " ": player.toggle,
            ".": partial(player.step, 1),
            ",": partial(player.step, -1),
            "n": partial(player.skip, 1),
            "p": partial(player.skip, -1),
            "+": partial(player.scale_speed, 2),
            "=": partial(player.scale_speed, 2),
            "-": partial(player.scale_speed, 0.5),
            "home": partial(player.seek, 0),
            "end": partial(player.seek, 1),
            **{str(tenth): partial(player.seek, tenth / 10) for tenth in range(10)},
            "z": partial(self._zoom, 2),
            "x": partial(self._zoom, 0.5),
            "tab": partial(self._cycle, 1),
            "shift+tab": partial(self._cycle, -1),
            "right": partial(self._move, 1),
            "up": partial(self._move, 1j),
            "left": partial(self._move, -1),
            "down": partial(self._move, -1j),
            "b": lambda: self._pick(self._scene().figures.bottleneck),
            "escape": partial(self._pick, None),
            "/": partial(setattr, self, "_typed", ""),
            "?": partial(setattr, self, "_helping", True),
            "o": self._toggle_best,
        }

    # Time and keys

    def advance(self, seconds: float) -> None:
        if not self._helping:
            self.player.advance(seconds, self.complete)
        self.closed = self.closed or self.player.done

    def press(self, key: str) -> None:
        """Take a character, or the name of a key such as "left"."""
        self._presses += 1
        self._notice = None
        if self._typed is not None:
            self._type(self._typed, key)
        elif key in ("q", "Q"):
            self.closed = True
        elif self._helping:
            self._helping = False
        elif key in self._actions:
            self.player.take_over()
            self._actions[key]()

    def _type(self, typed: str, key: str) -> None:
        if key == "enter" and typed in self.recording.scenario.by_id:
            self._pick(typed)
        elif key == "enter":
            self._notice = f"There is no node {typed!r}"
        if key in ("enter", "escape"):
            self._typed = None
        elif key == "backspace":
            self._typed = typed[:-1]
        elif len(key) == 1:
            self._typed = typed + key

    def _zoom(self, factor: float) -> None:
        self._chart.zoom = min(max(int(self._chart.zoom * factor), 1), MOST_ZOOM)

    def _pick(self, id: str | None) -> None:
        self._picked, self._chart.focus = id, id or self._chart.focus

    def _cycle(self, direction: int) -> None:
        ids, focus = list(self.recording.scenario.by_id), self._chart.focus
        self._pick(ids[(ids.index(focus) + direction) % len(ids)] if self._picked else focus)

    def _move(self, direction: complex) -> None:
        self._pick(self._chart.next_towards(self._chart.focus, direction))

    def _toggle_best(self) -> None:
        verdict = self.recording.result and self.recording.result.oracle
        if self._best and self.player.at_end:
            self._best = None
        elif self.recording.whereabouts.moving:
            self._notice = "The nodes move, so no one tree is the best"
        elif (
            verdict
            and verdict.tree
            and verify(self.recording.scenario, verdict.tree).violations == []
        ):
            down = () if verdict.over_schedules else self.recording.snapshots[-1].down
            judged = self.recording.scenario.without(down)
            self._best = verdict.tree, verify(judged, verdict.tree)
            self.player.seek(1)
        else:
            self._notice = "The oracle has no tree to show" + ("" if self.complete else " yet")

    # Drawing

    def state(self) -> tuple[object, ...]:
        """What the screen depends on, apart from its size. While this stays, so does the screen."""
        news = self.complete, self.bound, self.search, self.trouble, self.recording.result is None
        return self._presses, self.player.cue, self.player.length, *news

    def render(self, width: int, height: int) -> list[list[Segment]]:
        """The screen: exactly `height` lines of exactly `width` cells."""
        if width < SMALLEST[0] or height < SMALLEST[1]:
            plea = ["The monitor needs", "{} by {} or more.".format(*SMALLEST), "q closes it."]
            return self._block([self.look.text(words) for words in plea], width, height)
        top = 4 if height >= 34 else 3 if height >= 28 else 2
        scene, rows = self._scene(), height - top - 4
        if self._helping:
            body = self._block(guide.help_page(scene), width, rows)
        else:
            least, most = _PANEL_WIDTHS
            spare = min(width - self._chart.columns_wanted(rows), width * 0.42)
            side = int(min(max(spare, least if width >= 76 else least - 7), most))
            text = panel(scene, self.bound, self.search, side - 1, rows)
            chart = self._chart.draw(scene, width - side - 1, rows)
            gutter, column = self._block([], 1, rows), self._block(text, side, rows)
            body = [[*a, *b, *c] for a, b, c in zip(chart, gutter, column, strict=True)]
        return [
            *self._block([self._title(scene, width)], width, 1, Ground.BAR),
            *self._block(self._warning(width) or guide.caption(scene), width, top),
            *body,
            *self._block([guide.legend(scene, width), self._timeline(scene, width)], width, 2),
            *self._block([self._footer(width)], width, 1, Ground.BAR),
        ]

    def _scene(self) -> Scene:
        snapshot, time = self.recording.at(self.player.cue)
        self._best = self._best if self.player.at_end else None
        tree, figures = self._best or self.recording.assess(snapshot)
        paused, best = self.player.paused, self._best is not None
        return Scene(
            self.recording,
            self._view,
            self.look,
            snapshot,
            time,
            tree,
            figures,
            self._picked,
            paused,
            best,
        )

    def _block(
        self, texts: list[Text], width: int, height: int, ground: Ground = Ground.PAPER
    ) -> list[list[Segment]]:
        base = self.look.style(Ink.TEXT, ground)
        lines = [
            list(Segment.apply_style(Text.assemble(text).render(self._console), base))
            for text in texts[:height]
        ]
        return Segment.set_shape(lines, width, height, base)

    def _title(self, scene: Scene, width: int) -> Text:
        look, snapshot, recording = self.look, scene.snapshot, self.recording
        more = self._view.subtitle(scene)
        what = (
            f" {recording.started.protocol[-30:]}, {len(recording.scenario.nodes):,} nodes{more} "
        )
        left = Text.assemble(look.text(" beamcast", Ink.LINK, bold=True), look.text(what))
        now = "done" if snapshot.ending else snapshot.phase
        names = [*recording.phases, *(["done"] if snapshot.ending else [])]
        steps = [
            look.chip(f" {name} ", Ink.LINK) if name == now else look.text(f" {name} ", Ink.MUTED)
            for name in names
        ]
        right = Text().join(steps)
        if left.cell_len + right.cell_len > width:
            right = look.chip(f" {now} ", Ink.LINK)
        left.truncate(max(width - right.cell_len, 0), pad=True)
        return Text.assemble(left, right)

    def _warning(self, width: int) -> list[Text]:
        if not (self.trouble and self.player.at_end):
            return []
        words = self.look.safe(self.trouble)[-(2 * width - 20) :]
        words, room = f"Stops here: {words}", width - 2
        return [self.look.text(f" {words[i : i + room]}", Ink.ALARM, bold=True) for i in (0, room)]

    def _timeline(self, scene: Scene, width: int) -> Text:
        look, player = self.look, self.player
        if player.at_end and self.complete:
            state = "■ end"
        elif player.paused:
            state = "‖ paused"
        else:
            state = "▶ live" if player.at_end else f"▶ x{player.speed:.3g}".replace("e+0", "e")
        asides = [f"zoom x{self._chart.zoom}"] if self._chart.zoom > 1 else []
        asides += [f"1 step in {self.recording.stride} kept"] if self.recording.stride > 1 else []
        left = look.text(f" {state:<9}", Ink.GROW if player.paused else Ink.TEXT)
        time = scene.time if scene.snapshot.stream else scene.snapshot.time
        digits = 4 if scene.shows_messages else 1
        right = look.text(f" {', '.join([*asides, f't = {time:.{digits}f} s'])} ", Ink.MUTED)
        room = max(width - left.cell_len - right.cell_len, 0)
        return Text.assemble(
            left, bar(look, player.cue / (player.length or 1), room, Ink.LINK), right
        )

    def _footer(self, width: int) -> Text:
        if self._typed is not None:
            return self.look.text(f" Node id: {self._typed}_", Ink.BRIGHT)
        if self._notice or self._helping:
            return self.look.text(f" {self._notice or 'Any key goes back'}", Ink.GROW)
        if not self.keyboard:
            return self.look.text(" No keys: the input is not a terminal. Ctrl-C stops.", Ink.MUTED)
        return guide.key_bar(self.look, self._view, width)
