"""Minimum-energy multicast trees: the least power of all beams together."""

from emulator.oracle.problem import Algorithm

_HERE = "emulator.oracle.energy"

ALGORITHMS: dict[str, Algorithm] = {
    "optimal": Algorithm(
        f"{_HERE}.optimal:optimal",
        "exact, by cuts over candidate beams; any antenna",
        options=("solver", "export", "max_hops"),
        exact=True,
    ),
    "milp-2004": Algorithm(
        f"{_HERE}.milp_2004:milp_2004",
        "the MILP of Guo and Yang 2004; one beam of fixed width",
        options=("solver", "export"),
        exact=True,
    ),
    "lagrangian": Algorithm(
        f"{_HERE}.lagrangian:lagrangian",
        "the Lagrangian relaxation of Lin et al., with both bounds; omnidirectional",
        options=("max_hops", "iterations"),
    ),
    "bip": Algorithm(f"{_HERE}.heuristics:bip", "least incremental power first; any antenna"),
    "mip": Algorithm(f"{_HERE}.heuristics:mip", "bip and then sweep; omnidirectional"),
    "rb-mip": Algorithm(
        f"{_HERE}.heuristics:rb_mip", "the tree of mip with its beams narrowed; variable width"
    ),
    "d-mip": Algorithm(f"{_HERE}.heuristics:d_mip", "bip, the best beams, and sweep; any antenna"),
    "ewma": Algorithm(
        f"{_HERE}.ewma:ewma", "mst, with relays raised to silence others; omnidirectional"
    ),
    "gibt": Algorithm(
        f"{_HERE}.heuristics:gibt", "each destination by its cheapest path to the tree; any antenna"
    ),
    "mst": Algorithm(f"{_HERE}.heuristics:mst", "Prim's tree on link powers; any antenna"),
    "spt": Algorithm(f"{_HERE}.heuristics:spt", "the least-power path to each node; any antenna"),
}
