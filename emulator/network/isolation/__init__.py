"""Find out whether agents that run in one process use more than their ports.

Agents could share a global, a class attribute or a closure, and so save messages that real nodes
would have to send. Looking at the code cannot tell that from a harmless cache, but an experiment
can: run again with a copy of the variable for each node, and see whether the outcome changes.

`survey` finds the `variables` that the protocol's code can reach, `frozen` copies them, `private`
gives each node its own, `outside` notices the wall clock, and `audit` makes the experiment. This
catches mistakes and short cuts, but not code that digs through the interpreter or the disk.
"""
