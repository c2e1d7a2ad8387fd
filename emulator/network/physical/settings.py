"""How an engineer would set up the radios for a physical channel.

The engineer knows the kind of channel and roughly how dense the network is, but no link.
"""

import math

from msgspec.structs import replace

from emulator.network.fragments import CONTROL_FRAME, frame_sizes
from emulator.network.physical.access import Csma
from emulator.network.physical.model import USABLE_RATIO, ChannelModel
from emulator.radio.antennas import make_antenna
from emulator.radio.propagation import POWER_LAW, make_propagation
from emulator.scenario.model import Scenario
from nodes.profile import LinkSettings
from nodes.signal import SignalSettings

_WINDOWS = {"csma": 12, "slotted": 12, "aloha": 20}
"""Over how many frame times the link layer scatters a frame. Narrow beams hide most senders from
each other, so carrier sense does not make this needless."""
_SWEEP_PER_NEIGHBOUR = 10
"""The frame times that a sweep lasts for each neighbour. About one beacon in five then collides."""
_SWEEPS, _SWEEPS_IN_DOUBT, _SWEEPS_IN_MOTION = 6, 10, 3
_TRIES, _TRIES_IN_MOTION = 30, 12
"""A silent neighbour that moves has more likely gone than been unlucky."""
_PROBES_IN_FADING = 8


def for_physical(settings: LinkSettings, scenario: Scenario) -> LinkSettings:
    """The settings that suit the scenario's faults, made to suit its channel too."""
    world, model = scenario.world, ChannelModel(scenario.world)
    sizes = [size + model.reception.preamble for size in frame_sizes(CONTROL_FRAME, world.mtu)]
    times = [world.airtime(size) for size in sizes]
    if model.slot:
        times = [math.ceil(time / model.slot) * model.slot for time in times]
    access = (Csma.WINDOWS[0] + 1) * Csma.PERIOD / world.bitrate * (model.mac == "csma")
    message_time = 0.0 if model.mac == "none" else sum(times) + access * (len(sizes) - 1)
    by_ratio = bool(model.table and model.table.kind == "ratio")
    sweeps = _SWEEPS_IN_DOUBT if model.fading or by_ratio or world.localise else _SWEEPS
    if settings.top_speed:
        sweeps = _SWEEPS_IN_MOTION + bool(model.fading)
    sweeps = max(sweeps, settings.sweeps)
    narrowest = min(node.radio.narrowest for node in scenario.nodes)
    main_lobe = make_antenna(world.antenna or "sector")
    signal = SignalSettings(
        fade_margin=model.fade_margin,
        falloff=None
        if world.propagation in (None, POWER_LAW)
        else make_propagation(world.propagation, alpha=2.0).falloff,
        edge_loss=-float(main_lobe.gain([-narrowest / 2, narrowest / 2], narrowest).min()),
        byte_time=world.airtime(1),
        slot=model.slot,
        measures=bool(model.is_irregular or scenario.faults.position_error),
        probes=_PROBES_IN_FADING if model.fading else 1,
        least_beacons=int(0.8 * USABLE_RATIO * sweeps) if by_ratio else 1,
        has_positions=not world.localise,
        follows_distance=not model.table,
    )
    tries = _TRIES_IN_MOTION if settings.top_speed else _TRIES
    hurry = 2 if settings.top_speed else 1
    crowd = _SWEEP_PER_NEIGHBOUR * _density(scenario, model) // hurry
    return replace(
        settings,
        hop_time=settings.hop_time + message_time + access + model.slot,
        sweeps=sweeps,
        tries=max(settings.tries, tries * (2 if by_ratio or len(sizes) > 1 else 1)),
        slot=message_time,
        contention=_WINDOWS.get(model.mac, 0) // hurry,
        sweep_slots=max(crowd, 2 * math.ceil(360 / narrowest)),
        signal=signal,
    )


def _density(scenario: Scenario, model: ChannelModel) -> int:
    """The most neighbours that a node has, rounded up to a power of two from 8 on."""
    most = max(scenario.geometry.degrees())
    if model.table:
        most = math.ceil(len(model.table.links) / len(scenario.nodes))
    return max(8, 1 << most.bit_length())
