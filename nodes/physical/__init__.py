"""The link layer for a physical channel, where a link is as good as its signal.

    table          Which links work, and how long a beam each needs.
    localisation   Where a neighbour is, if nodes have no coordinates.
    calibration    The shortest beams that give the children their margin.
    link           Beacons, raw frames and aiming.

A protocol needs no change. It is given each neighbour at the distance that a beam has to be set to,
so the papers' rules and costs apply as they are.
"""
