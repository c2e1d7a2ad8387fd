"""What the nodes of a run are told when they boot."""

import math

from msgspec.structs import replace

from emulator.network.fragments import CONTROL_FRAME, frame_sizes
from emulator.network.latency import SLOT, longest_delay
from emulator.scenario.model import Scenario
from emulator.scenario.motion import itineraries
from nodes.profile import LinkSettings, Profile
from nodes.randomness import stream

KEEP_TRYING = 5.0
"""The default of `World.keep_trying` where nodes can be late or move."""


def link_settings(scenario: Scenario, *, reliable: bool = False) -> LinkSettings:
    """Configure the radios as an engineer would who knows the kind of channel, but not its events.

    Discovery repeats until a neighbour is missed about once in 10^4 times, and a frame is retried
    until a live neighbour is given up about once in 10^8, within limits. Only the general loss
    counts here; a single bad link is for the nodes to find.

    Args:
        reliable: Acknowledge frames even if the scenario has nothing that calls for it.
    """
    faults, world = scenario.faults, scenario.world
    pieces = len(frame_sizes(CONTROL_FRAME, world.mtu))
    slot = SLOT * pieces * faults.collisions
    hop_time = longest_delay(faults) + slot
    late = faults.stagger or faults.freezes or world.mobility
    patience = KEEP_TRYING * bool(late) if world.keep_trying is None else world.keep_trying
    plans = itineraries(scenario.nodes, world, 0).values()
    settings = LinkSettings(
        hop_time * (1 + 2 * faults.drift),
        streaming=world.stream,
        rebuild_every=world.rebuild_every,
        keep_trying=patience,
        top_speed=max((plan.top_speed for plan in plans), default=0.0),
        boot_wait=patience if faults.stagger else 0.0,
    )
    if faults.delays_only and not (
        reliable or world.is_physical or world.mobility or world.duration
    ):
        return settings
    loss = max(faults.loss, 0.3 if slot else 0.0, 0.1 if faults.links else 0.0)
    if pieces > 1:
        loss = 1 - (1 - loss) ** pieces

    def repeats(failure: float, risk: float, least: int, most: int) -> int:
        if not 0 < failure < 1:
            return least
        return min(max(math.ceil(math.log(risk) / math.log(failure)), least), most)

    settings = replace(
        settings,
        reliable=True,
        sweeps=repeats(loss, 1e-4, 1, 40),
        tries=repeats(1 - (1 - loss) ** 2, 1e-8, 8, 200),
        slot=slot,
        position_error=faults.position_error,
    )
    if not world.is_physical:
        return settings
    from emulator.network.physical.settings import for_physical

    return for_physical(settings, scenario)


def believed_profile(scenario: Scenario, seed: int, id: str) -> Profile:
    """What a node is told of itself: its position is off by up to the position error.

    A node without coordinates is the origin of its own.
    """
    profile, error = scenario.profiles[id], scenario.faults.position_error
    if scenario.world.localise:
        return replace(profile, x=0.0, y=0.0)
    if not error:
        return profile
    rng = stream(seed, "position", id)
    distance, angle = error * math.sqrt(rng.random()), rng.uniform(0, math.tau)
    return replace(
        profile, x=profile.x + distance * math.cos(angle), y=profile.y + distance * math.sin(angle)
    )
