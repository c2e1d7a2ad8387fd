"""`sustain`: keep a stream alive while batteries drain, relays die and nodes move.

One move does all the local work: a node asks its neighbours what they would charge to adopt it, and
goes to the cheapest. Each layer below uses that move for its own ends.

    moves      the move itself, and why it cannot make a loop
    repair     a node that has lost the stream moves
    follow     a child that is about to leave its parent's beams moves
    balance    the children of a draining relay move, and now and then the whole tree is regrown
"""

from nodes.protocols.sustain.balance import Sustain

__all__ = ["Sustain"]
