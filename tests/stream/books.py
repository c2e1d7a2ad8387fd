"""An accountant for streams that shares no code with the observer: it reads the events alone."""

import math
from collections import Counter

from emulator import run
from emulator.network.events import Emptied, Heard, Sent


def streamed(scenario, protocol="emblm", **settings):
    """The result and the events of a streamed run."""
    events = []
    result = run(
        scenario, protocol, stream=True, oracle=False, listeners=[events.append], **settings
    )
    return result, events


def assert_books_balance(scenario, result, events, bitrate=250_000):
    control, sizes, dead = Counter(), {}, set()
    for event in events:
        if isinstance(event, Sent):
            assert event.sender not in dead
            sizes[event.frame] = event.bytes
            control[event.sender] += event.beam.power * event.bytes * 8 / bitrate
        elif isinstance(event, Heard):
            assert event.receiver not in dead
            power = scenario.by_id[event.receiver].radio.rx_power
            control[event.receiver] += power * sizes[event.frame] * 8 / bitrate
        elif isinstance(event, Emptied):
            dead.add(event.node)
    assert dead == result.stream.deaths.keys()
    for node in scenario.nodes:
        books = result.stream.energy[node.id]
        assert min(books.data, books.control, books.left) >= 0
        assert math.isclose(books.data + books.control + books.left, node.energy, rel_tol=1e-9)
        assert math.isclose(result.messages.by_node[node.id].spent, control[node.id], rel_tol=1e-9)
        if result.scenario.free_control:
            assert books.control == 0
        elif node.id not in dead:  # The last frame of a dying node can break off.
            assert math.isclose(books.control, control[node.id], rel_tol=1e-9)
        assert (books.left == 0) == (node.id in dead) or books.left < 1e-9 * node.energy
