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
from nodes.observer import Observer, always, at_end, metric, sometimes
from nodes.peer import Peer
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
    "Observer",
    "Offer",
    "Peer",
    "Profile",
    "Radio",
    "Sector",
    "StrictMBLM",
    "TreeAgent",
    "always",
    "at_end",
    "best_cover",
    "discretize",
    "metric",
    "on",
    "reassign",
    "serves",
    "sometimes",
]
