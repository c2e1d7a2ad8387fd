"""Press the monitor's keys, and read its screen."""

import re

import pytest
from msgspec.structs import replace
from rich.cells import cell_len

import emulator
from emulator.network.events import Concluded
from emulator.views.monitor.canvas import Canvas
from emulator.views.monitor.feeds import find_bound
from emulator.views.monitor.keyboard import parse_keys
from emulator.views.monitor.look import Ink, Look
from nodes import Message
from nodes.notes import Round
from nodes.protocols.flood import Flood
from tests.networks import awkward, network
from tests.views.screens import Screen, fork, forked, hostile, recorded

END, HOME, ESCAPE, UP, RIGHT = "\x1b[F", "\x1b[H", "\x1b", "\x1b[A", "\x1b[C"


@pytest.fixture
def screen():
    return Screen(forked()[1])


def test_the_keys_and_the_legend_fit_a_small_screen(screen):
    assert "space pause , . step p n round - + speed z x zoom tab node ? help q quit" in screen.text
    assert "◆ source ○ destination ● reached ■ relay · other ▲ bottleneck" in screen.text
    assert "Pick a node by its id" in screen.press("?")
    assert "Pick a node by its id" not in screen.press("x")


def test_stepping_by_round_shows_w_min_rising(screen):
    assert "A node knows only what it hears" in screen.press("n")
    text = screen.press("nn")
    assert "Round 1, w_min 0.01 " in text
    assert "Reports climb to the source" in text
    assert "Round 2, w_min 0.0225" in screen.press("n")
    assert "Round 4, w_min 0.04" in screen.press("nn")
    assert "Round 2, w_min 0.0225" in screen.press("pp")


def test_stepping_by_message_goes_one_at_a_time_and_back(screen):
    invited, before = screen.press("nnn"), screen.sent
    assert "a invites b" in invited
    assert "b tells all around that it is in" in screen.press(".")
    assert screen.sent == before + 1
    assert "b reports link b-d, weight 0.0325" in screen.press(".")
    assert screen.sent == before + 2
    assert screen.press(",,") == invited


def test_the_end_shows_the_result(screen):
    result, text = forked()[0], screen.press(END)
    assert f"{result.messages.transmissions} sent, {result.messages.receptions} heard" in text
    for kind, traffic in result.messages.by_type.items():
        assert re.search(rf"{kind} {traffic.transmissions}\b", text)
    for words in ("Reached 1 of 1", "Lifetime 25, set by b", "Optimum 25: 100%", "Oracle optimal"):
        assert words in text
    assert "Reached 0 of 1" in screen.press(HOME)
    assert "Oracle" not in screen.text


def test_omega_0_is_the_bound_until_the_oracle_has_spoken():
    screen = Screen(event for event in forked()[1] if not isinstance(event, Concluded))
    find_bound(screen.monitor)
    assert "Bound 25 for a whole tree" in screen.text
    assert "optimal" not in screen.press(END)


def test_a_bound_for_the_whole_network_is_not_shown_once_a_node_is_down():
    faults = emulator.Faults(crashes=(emulator.Crash("c", 0.001),))
    screen = Screen(recorded(fork(), faults=faults, oracle=False)[1])
    find_bound(screen.monitor)
    assert "Bound 25" in screen.text
    assert "Bound -" in screen.press(END)
    assert "✕c" in screen.text or "c✕" in screen.text
    assert "The tree misses 1 of the destinations" in screen.text


def test_an_unproved_tree_is_never_called_optimal():
    *events, last = forked()[1]
    verdict = replace(last.result.oracle, proved=False, optimal=False, bound=50.0, ratio=0.5)
    screen = Screen([*events, replace(last, result=replace(last.result, oracle=verdict))])
    assert "Bound 50: 50.0%" in screen.press(END)
    assert "ptim" not in screen.text
    assert "The oracle's tree" in screen.press("o")
    assert "not proved" in screen.text
    assert "ptim" not in screen.text


def test_pause_and_speed(screen):
    assert "paused" in screen.press(" ")
    screen.monitor.advance(1.0)
    assert screen.sent == 0
    assert "x4" in screen.press(" ++")
    screen.monitor.advance(0.5)
    assert screen.monitor.player.cue == pytest.approx(2.0)
    assert "x0.5" in screen.press("---")
    screen.press("q")
    assert screen.monitor.closed


@pytest.mark.parametrize(
    ("keys", "hold", "ends"), [("", False, True), ("", True, False), ("+", False, False)]
)
def test_it_ends_by_itself_unless_held_or_taken_over(keys, hold, ends):
    screen = Screen(recorded(awkward(1, 20, 20), "mblm-strict", oracle=False)[1], hold=hold)
    assert screen.recording.snapshots[-1].cue > 40
    screen.press(keys)
    for _ in range(230):
        screen.monitor.advance(0.1)
    assert screen.monitor.closed == ends


def test_it_waits_for_a_run_that_is_still_going(screen):
    screen.monitor.complete = False
    for _ in range(100):
        screen.monitor.advance(1.0)
    assert not screen.monitor.closed
    assert "live" in screen.text


def test_a_picked_node_shows_its_battery_neighbours_and_beams(screen):
    assert "Neighbours not known yet" in screen.press("\t")
    text = screen.press(END + RIGHT)
    for words in ("Node b", "Battery 100, lasts 25", "Neighbours 3: a, d", "under a; over c"):
        assert words in text
    assert "360° wide" in text
    assert "Node d" in screen.press(UP)
    assert "Node b" in screen.press("b")
    assert "Node c" in screen.press("/qq\x7f\x7fc\r")
    assert "There is no node 'z'" in screen.press("/z\r")
    assert "Node " not in screen.press(ESCAPE)


def test_the_map_has_true_aspect_and_zooms_on_the_picked_node():
    square = network([(0, 0), (2, 2), (1, 0)], "b")
    screen = Screen(recorded(square, "flood", oracle=False)[1], size=(120, 40))
    (low, left), (high, right) = screen.place("◆"), screen.place("○")
    assert right - left == pytest.approx(2 * (low - high), abs=2)
    assert "zoom x4" in screen.press("/b\rzz")
    assert "◆" not in "".join(screen.lines[:-3])
    screen.press("xx")
    assert screen.place("◆") == (low, left)


def test_lines_are_finer_than_characters_and_clipped():
    canvas = Canvas(4, 2, Look())
    canvas.lines([-1e9 + 0.5j, 0.5 + 4.5j, 50 + 50j], [1e9 + 0.5j, 0.5 + 7.5j, 60 + 60j], Ink.LINK)
    assert ["".join(s.text for s in line) for line in canvas.render()] == ["⡇   ", "⣀⣀⣀⣀"]


@pytest.mark.parametrize("seed", range(6))
def test_every_screen_is_exactly_as_large_as_the_terminal(seed):
    scenario = [hostile(), network([(0, 0)])][seed] if seed < 2 else awkward(seed, 2, 10)
    screen = Screen(recorded(scenario, oracle=False)[1], unicode=seed % 2 == 0)
    sizes = [(80, 24), (60, 14), (20, 5), (133, 41), (61, 50)]
    for size, keys in zip(sizes, ["3\t", "5.z", "6", "8zzzzzzzzz", END + "xxxxxxxx"], strict=True):
        screen.size = size
        screen.press(keys)
        assert [cell_len(line) for line in screen.lines] == [size[0]] * size[1]


@pytest.mark.parametrize("unicode", [True, False])
def test_ids_stay_text(unicode):
    screen = Screen(recorded(hostile(), oracle=False)[1], size=(120, 40), unicode=unicode)
    text = screen.press(END + "\t\t")
    assert "[red]a[/]" in text
    assert r"Node \x1b[2Jb" in text
    assert all(line.isprintable() for line in screen.lines)
    assert ("节点" in text, text.isascii()) == (unicode, not unicode)


def test_without_colours_nothing_has_a_ground():
    lines = Screen(forked()[1], colours=None).monitor.render(80, 24)
    assert not any(s.style and s.style.bgcolor for line in lines for s in line)


class Invite(Message):
    price: float


class Haggling(Flood):
    async def build(self):
        if self.is_source:
            self.publish(Round("haggling", 0.5))
            self.send("b", Invite(2.5))
        await super().build()


def test_a_protocol_of_the_users_is_told_by_its_own_names():
    screen = Screen(recorded(fork(), Haggling, oracle=False)[1], size=(120, 40))
    assert "Round 1 of haggling: weight 0.5" in screen.press("nn")
    assert "a sends Invite to b (price=2.5)" in screen.text


def test_keys_are_parsed_from_what_terminals_send():
    assert parse_keys("à+\x1bOA\x1b[4~\x1b[1;5C\x1b") == [
        "à",
        "+",
        "up",
        "end",
        "\x1b[1;5C",
        "escape",
    ]
