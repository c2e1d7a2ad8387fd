"""What runs on a node. This package never imports `emulator`.

The names here are the public API for writing a protocol.
"""

from nodes.agent import Agent, on
from nodes.antenna.best_cover import best_cover
from nodes.antenna.bra import reassign
from nodes.antenna.cover import Cover
from nodes.antenna.discretization import discretize
from nodes.antenna.radio import Beam, Neighbour, Radio, Sector
from nodes.growth import GrowthRule, Offer
from nodes.messages import Message
from nodes.profile import Profile
from nodes.protocols.emblm import EMBLM
from nodes.protocols.mblm import MBLM, StrictMBLM
from nodes.tree_agent import TreeAgent, serves

__all__ = [
    "EMBLM",
    "MBLM",
    "Agent",
    "Beam",
    "Cover",
    "GrowthRule",
    "Message",
    "Neighbour",
    "Offer",
    "Profile",
    "Radio",
    "Sector",
    "StrictMBLM",
    "TreeAgent",
    "best_cover",
    "discretize",
    "on",
    "reassign",
    "serves",
]
