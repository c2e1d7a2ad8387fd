"""How fast the monitor draws, and what recording for it costs: `python benchmarks/monitor.py`.

A frame is all that the monitor does, down to the bytes for the terminal, but not the terminal's own
work. The frames are spread evenly over a run, so hardly anything carries over from one to the next.
Times are CPU time, which other load on the machine changes little.
"""

import argparse
import io
import statistics
import sys
import time

from rich.console import Console

import emulator
from emulator.network.events import Event, Started
from emulator.views.monitor.look import Look
from emulator.views.monitor.player import Player
from emulator.views.monitor.screen import Monitor
from emulator.views.monitor.terminal import Painter
from emulator.views.playback.recording import Recording

TARGET = 15
SIZES = [(80, 24), (200, 50)]


def record(scenario: emulator.Scenario) -> Recording:
    recordings: list[Recording] = []

    def listen(event: Event) -> None:
        if isinstance(event, Started):
            recordings.append(Recording(event))
        else:
            recordings[0].record(event)

    emulator.run(scenario, oracle=False, listeners=[listen])
    return recordings[0]


def frame_times(recording: Recording, size: tuple[int, int], keys: str, frames: int) -> list[float]:
    width, height = size
    console = Console(
        file=io.StringIO(),
        force_terminal=True,
        color_system="truecolor",
        width=width,
        height=height,
    )
    monitor = Monitor(recording, Player(recording, 1.0, 0.0, hold=True), Look())
    for key in keys:
        monitor.press(key)
    painter, times = Painter(console), []
    with console.screen():
        for frame in range(frames):
            monitor.player.seek((frame + 1) / frames)
            start = time.process_time()
            painter.paint(monitor)
            times.append(time.process_time() - start)
    return times


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--nodes", type=int, default=500)
    parser.add_argument("--frames", type=int, default=60)
    options = parser.parse_args()

    scenario = emulator.generate(options.nodes, seed=1)
    start = time.process_time()
    emulator.run(scenario, oracle=False)
    middle = time.process_time()
    recording = record(scenario)
    print(
        f"emblm on {options.nodes} nodes: {middle - start:.1f} s alone,"
        f" {time.process_time() - middle:.1f} s recorded,"
        f" {len(recording.snapshots):,} snapshots, 1 step in {recording.stride} kept"
    )
    print("screen    view      frames/s   slowest frame")
    rates = []
    for size in SIZES:
        for view, keys in [("whole", ""), ("zoom x4", "zz")]:
            times = frame_times(recording, size, keys, options.frames)
            rates.append(1 / statistics.mean(times))
            print(
                f"{size[0]:>3} x {size[1]}  {view:<9} {rates[-1]:8.0f} {1000 * max(times):12.0f} ms"
            )
    return 0 if min(rates) >= TARGET else 1


if __name__ == "__main__":
    sys.exit(main())
