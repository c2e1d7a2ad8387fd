"""The physical channel: frames take time, fade, and spoil each other. See docs/radio.md.

    model      the models that a scenario's settings choose
    signals    How strongly, on average, does this beam arrive at each node?
    air        Which of the frames that overlap does a receiver decode?
    access     When may a node send?
    channel    A frame's way through those three, as a `Channel`.
    settings   what the nodes are told
    survey     what the observer says of a tree

A *strength* is in dB above the receiver's sensitivity, and a *power* is the same as a ratio.
"""
