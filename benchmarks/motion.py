"""Imperfect time and motion.

python -m benchmarks.motion stagger [--runs 1000]
python -m benchmarks.motion follow [--runs 5] [--speed 1:5]
"""

import argparse
import time
from statistics import mean

from emulator import generate, run
from nodes import Radio

FIRST_SEED = 70_000


def stagger(runs: int) -> None:
    """`emblm` on 20 nodes whose boots are spread over 100 ms."""
    for loss in (0.0, 0.2):
        seeds = range(FIRST_SEED, FIRST_SEED + runs)
        reached, sent = [], []
        for seed in seeds:
            result = run(generate(20, seed=seed), seed=seed, stagger=0.1, loss=loss, oracle=False)
            reached.append(result.ok)
            sent.append(result.messages.transmissions)
        missed = [seed for seed, ok in zip(seeds, reached, strict=True) if not ok]
        print(
            f"loss {loss:.0%}: {sum(reached)} of {runs} runs reached every destination,"
            f" for {mean(sent):,.0f} transmissions on average. Seeds that missed: {missed}",
            flush=True,
        )


def follow(runs: int, speed: str) -> None:
    """50 nodes in 670 by 670 m, 20 of them in the group, for 120 s."""
    radio = Radio(min_beamwidth=60, p_max=250**2 * 60 / 360)
    world = {"mobility": "waypoint", "node_speed": speed, "area": (0, 0, 670, 670), "until": 120}
    for protocol, period in (("sustain", None), ("emblm", 2)):
        rows = []
        for seed in range(FIRST_SEED, FIRST_SEED + runs):
            scenario = generate(50, seed=seed, side=670, group=20, radio=radio, energy=1e8)
            scenario = scenario.with_settings(stream=True, rebuild_every=period, **world)
            start = time.process_time()
            result = run(scenario, protocol, seed=seed, oracle=False)
            seconds, stream = time.process_time() - start, result.stream
            assert result.ending == "finished" and not result.violations
            share = stream.delivered / stream.deliverable
            rows.append((share, result.messages.bytes / 1e6, stream.stream_power, seconds))
        shares, megabytes, power, seconds = zip(*rows, strict=True)
        print(
            f"{protocol:8} at {speed} m/s: {mean(shares):.2%} of what could be delivered"
            f" (at least {min(shares):.2%}), {mean(megabytes):.1f} MB of control,"
            f" a power of {mean(power):,.0f}, at most {max(seconds):.1f} s of CPU",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["stagger", "follow"], nargs="?", default="follow")
    parser.add_argument("--runs", type=int)
    parser.add_argument("--speed", default="1:5")
    arguments = parser.parse_args()
    if arguments.what == "stagger":
        stagger(arguments.runs or 1000)
    else:
        follow(arguments.runs or 5, arguments.speed)
