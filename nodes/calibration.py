"""Calibration by probes (Guo et al. 2014, section 8), for nodes unsure of their positions.

Each chosen beam is tried as it is, and then a little wider and longer, until every child that it
serves answers a probe. The last step allows for the worst error at both ends.
"""

from collections.abc import Awaitable, Callable
from typing import ClassVar

from nodes.antenna.aim import padded
from nodes.antenna.cover import Cover, Lobe
from nodes.antenna.radio import Beam
from nodes.link_messages import Probe

_MARGINS = (0.0, 0.25, 0.5, 1.0, 1.5, 2.0)
"""In multiples of the position error."""


class Calibrate(Probe):
    """Do you hear me on this beam?"""

    phase: ClassVar[str] = "calibration"


async def calibrate(
    unanswered: Callable[[Probe, list[str], Beam], Awaitable[list[str]]],
    cover: Cover,
    position_error: float,
) -> Cover:
    """The cover with each beam grown by the least margin that was seen to work."""
    lobes = []
    for lobe in cover.lobes:
        children = [node.id for node in lobe.members]
        for margin in _MARGINS:
            beam, _ = padded(cover.radio, lobe, margin * position_error)
            if not await unanswered(Calibrate(), children, beam):
                break
        lobes.append(Lobe(beam, lobe.members))
    return Cover(cover.radio, tuple(lobes))
