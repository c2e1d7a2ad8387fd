"""One 802.15.4 flood on the physical channel, beside the lr-wpan model of ns-3.

    python -m benchmarks.radio [--nodes 1000] [--seeds 5] [--pause 0.05]

It needs g++ and Debian's libns3-dev, and compiles radio_ns3.cc. Both sides get the same positions,
the same frame, log-distance loss with the exponent 3, the same sensitivity and cut-off, and
unslotted CSMA/CA. Each node repeats the frame once, after a random pause. The time is processor
time from the positions to the counts, set-up included and imports left out.
"""

import argparse
import asyncio
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import ClassVar

from emulator import Scenario, generate, run
from nodes import Message, Peer, Radio, on

SENSITIVITY, NOISE, LOSS_AT_1M = -106.58, -106.99, 46.6777
"""Those of ns-3, in dBm and dB. It sends at 0 dBm."""
CUTOFF = 10.0
PAYLOAD, FRAME, PREAMBLE = 20, 31, 6
LIBRARIES = ("core", "network", "lr-wpan", "mobility", "propagation", "spectrum")


class Rumour(Message):
    padding: bytes


class Flood(Peer):
    until_quiet = rooted = True
    options: ClassVar = {"pause": 0.0}
    heard = False

    async def run(self) -> None:  # In place of `main`, since a flood needs no discovery.
        self.decide(self.is_source)
        if self.is_source:
            self.heard = True
            self.repeat()

    @on(Rumour)
    def hear(self, rumour: Rumour, sender: str) -> None:
        if not self.heard:
            self.heard = True
            self.decide(True)
            pause = self.options["pause"] * self.random.random()
            asyncio.get_running_loop().call_later(pause, self.repeat)

    def repeat(self) -> None:
        self.transmit(self.radio.sweep()[0], Rumour(bytes(FRAME - 8 - len(self.id))))


def with_beamcast(scenario: Scenario, seed: int, pause: float) -> dict[str, float]:
    start = time.process_time()
    settings = {"channel": "physical", "reception": "802.15.4", "mac": "csma", "cutoff": CUTOFF}
    result = run(scenario, Flood, seed=seed, options={"pause": pause}, **settings)
    messages = result.messages
    return {
        "seconds": time.process_time() - start,
        "reached": sum(result.outputs.values()),
        "transmissions": messages.transmissions,
        "receptions": messages.receptions,
        "frame_bytes": messages.bytes / messages.transmissions - PREAMBLE,
    }


def with_ns3(program: Path, scenario: Scenario, seed: int, pause: float) -> dict[str, float]:
    arguments = map(str, [program, seed + 1, PAYLOAD, pause, CUTOFF - NOISE])
    places = "".join(f"{node.x} {node.y}\n" for node in scenario.nodes)
    done = subprocess.run([*arguments], input=places, capture_output=True, text=True, check=True)
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--nodes", type=int, default=1000)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--pause", type=float, nargs="+", default=[0.05], help="the longest, in s")
    options = parser.parse_args()
    radio = Radio(
        beams=1, min_beamwidth=360, alpha=3, p_max=10 ** ((-SENSITIVITY - LOSS_AT_1M) / 10)
    )
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "flood"), Path(__file__).with_name("radio_ns3.cc")
        libraries = [f"-lns3-{name}" for name in LIBRARIES]
        subprocess.run(["g++", "-O2", "-std=c++17", source, "-o", program, *libraries], check=True)
        with_beamcast(generate(10, radio=radio), 0, 0.0)  # The imports.
        for pause in options.pause:
            runs: dict[str, list[dict[str, float]]] = {"beamcast": [], "ns-3": []}
            for seed in range(options.seeds):
                scenario = generate(options.nodes, seed=seed, degree=20, radio=radio)
                runs["beamcast"].append(with_beamcast(scenario, seed, pause))
                runs["ns-3"].append(with_ns3(program, scenario, seed, pause))
            report(pause, runs)


def report(pause: float, runs: dict[str, list[dict[str, float]]]) -> None:
    print(f"\npause up to {pause:g} s{'beamcast':>14}{'ns-3':>12}{'ratio':>8}")
    for run_ in (each for side in runs.values() for each in side):
        assert run_["frame_bytes"] == FRAME, "both sides send the same frame"
        run_["receptions a second"] = run_["receptions"] / run_["seconds"]
    for name in ("reached", "transmissions", "receptions", "seconds", "receptions a second"):
        ours, theirs = (statistics.mean(each[name] for each in side) for side in runs.values())
        print(f"{name:20}{ours:12,.2f}{theirs:12,.2f}{ours / theirs:8.3f}")
    speeds = [b["seconds"] / a["seconds"] for a, b in zip(*runs.values(), strict=True)]
    print(
        f"beamcast is {statistics.median(speeds):.2f} times as fast in the median turn"
        f" ({min(speeds):.2f} to {max(speeds):.2f})"
    )


if __name__ == "__main__":
    main()
