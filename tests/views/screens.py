"""A monitor without a terminal, to press keys on and read."""

import functools
import re

import emulator
from emulator.views.monitor.keyboard import parse_keys
from emulator.views.monitor.look import Look
from emulator.views.monitor.player import Player
from emulator.views.monitor.screen import Monitor
from emulator.views.playback.reading import read_recording
from tests.networks import network

HOSTILE_IDS = ["[red]a[/]", "\x1b[2Jb", "$x^{$", "<svg>&", "节点", "e\nf"]


def recorded(scenario, protocol="emblm", **options):
    """The result of a run, and its events."""
    events = []
    return emulator.run(scenario, protocol, listeners=[events.append], **options), events


def fork():
    """a reaches c through b, at weights 1/100 and 4/100. d joins on the way, and is pruned."""
    return network([(0, 0), (1, 0), (3, 0), (0, 1.5)], "c", min_beamwidth=360, beams=1, p_max=5)


@functools.cache
def forked():
    return recorded(fork())


def hostile():
    nodes = [emulator.Node(id, i % 3 * 2.0, i // 3 * 2.0) for i, id in enumerate(HOSTILE_IDS)]
    return emulator.Scenario(
        nodes=tuple(nodes), source=HOSTILE_IDS[0], destinations=tuple(HOSTILE_IDS[1:])
    )


class Screen:
    def __init__(self, events, size=(80, 24), speed=None, hold=False, **look):
        self.recording = read_recording(iter(events))
        self.monitor = Monitor(
            self.recording, Player(self.recording, speed, 20.0, hold), Look(**look)
        )
        self.monitor.complete, self.size = True, size

    def press(self, typed):
        for key in parse_keys(typed):
            self.monitor.press(key)
        return self.text

    @property
    def lines(self):
        return ["".join(s.text for s in line) for line in self.monitor.render(*self.size)]

    @property
    def text(self):
        """With each run of blanks as one."""
        return re.sub(" +", " ", "\n".join(self.lines))

    @property
    def sent(self):
        return int(re.search(r"([\d,]+) sent,", self.text)[1].replace(",", ""))

    def place(self, symbol):
        """The row and column of a symbol on the map."""
        body = enumerate(self.lines[:-3])
        return next((row, line.index(symbol)) for row, line in body if symbol in line)
