"""The physics of a radio link, as pure functions: no node, no clock and no file.

    antennas      the gain of a beam away from its axis
    propagation   the loss with distance
    shadowing     a fixed gain or loss for each pair of nodes
    fading        a random gain for each frame
    reception     the chance to decode a bit at a given signal-to-interference-and-noise ratio
    pattern       a measured antenna, as data
    link_table    measurements that stand in for propagation and shadowing
    presets       real radios, in watts, metres and joules

A signal's *strength* is in dB above the receiver's sensitivity, here and everywhere else.
"""
