"""`regrow`: EMBLM, and then a local search that changes the tree itself.

source.py    chooses a cap for each trial, and decides when to stop
bound.py     finds omega_0, the weight that no tree can undercut
trial.py     visits the nodes over the cap, and makes the draft the tree
repair.py    evicts children and adopts them, until all have a parent again
auction.py   finds the best parent for one orphan
suitors.py   whom an orphan asks for bids
draft.py     a node's links during a trial, which can be undone
room.py      which children fit under a cap
calls.py     requests that nest
messages.py  what is sent
"""

from nodes.protocols.regrow.source import Regrow

__all__ = ["Regrow"]
