"""Remake the pictures of the README and of docs/monitor.md: `python docs/images/remake.py`."""

import tempfile
from pathlib import Path

from PIL import Image
from screenshot import screenshot

import emulator
from emulator.views.monitor.look import Look
from emulator.views.monitor.player import Player
from emulator.views.monitor.screen import Monitor
from emulator.views.playback.reading import read_recording
from emulator.views.plots import plot_batteries, plot_sequence, plot_tree, save_figure
from emulator.views.plots.formation import encode_gif

HERE = Path(__file__).parent
SECONDS = 20.0


def monitor_gif(trace: Path, size: tuple[int, int], frame_seconds: float) -> bytes:
    """The monitor's own frames, as it plays a trace."""
    recording = read_recording(emulator.read_trace(trace))
    monitor = Monitor(recording, Player(recording, None, SECONDS, hold=True), Look())
    monitor.complete = True
    frames = [screenshot(monitor.render(*size))]
    while not monitor.player.at_end:
        monitor.advance(frame_seconds)
        frames.append(screenshot(monitor.render(*size)))
    samples = frames[:: len(frames) // 8] + frames[-1:]
    sheet = Image.new("RGB", (frames[0].width, frames[0].height * len(samples)))
    for index, sample in enumerate(samples):
        sheet.paste(sample, (0, index * sample.height))
    palette = sheet.quantize(method=Image.Quantize.MAXCOVERAGE)  # One for all keeps the file small.
    images = [frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames]
    return encode_gif(images, round(1000 * frame_seconds))


def stream_pictures() -> None:
    scenario = emulator.load(HERE.parent.parent / "topologies/paper-20.json", p_min=0.1)
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        emulator.run(scenario, "sustain", stream=True, trace=trace, time_limit=60)
        (HERE / "stream.gif").write_bytes(monitor_gif(trace, (100, 31), 0.16))
        save_figure(plot_batteries(trace), HERE / "batteries.png", dpi=130)


def main() -> None:
    stream_pictures()
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder, "trace.jsonl")
        result = emulator.run(emulator.generate(20, seed=3, group=12), "emblm", trace=trace)
        (HERE / "monitor.gif").write_bytes(monitor_gif(trace, (110, 35), 0.1))
        save_figure(plot_tree(result, optimal=True), HERE / "tree.png", dpi=130)
        save_figure(plot_sequence(trace, rounds=(3, 4)), HERE / "sequence.png", dpi=130)
    farm = emulator.run(emulator.load(HERE / "../../examples/farm.csv", range=9))
    save_figure(plot_tree(farm, optimal=True), HERE / "farm.png", dpi=130)


if __name__ == "__main__":
    main()
