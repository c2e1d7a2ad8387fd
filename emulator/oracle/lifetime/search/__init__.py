"""The algorithm `optimal`: an exact, anytime search for the longest-lived tree.

Fix a target weight, and every node has a power budget. What is left is a question with no numbers
in it: can each node pick one of the sets of neighbours that it can afford to cover, so that every
destination is reached? The modules answer it from both sides:

* `options` lists what one node can cover on its budget, and `senders` does so for a network;
* `repair` is a local search that finds a yes, and remembers the cuts it kept failing to cross;
* `cuts` asks a solver whether those cuts can all be crossed at once. If not, the answer is no;
* `exact_cuts` confirms such a no in whole numbers;
* `optimal` chooses the targets, until a tree and a no meet.
"""
