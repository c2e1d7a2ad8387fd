"""Longest-lived multicast trees (Guo et al. 2009 and 2014)."""

from emulator.oracle.problem import Algorithm

ALGORITHMS = {
    "optimal": Algorithm(
        f"{__name__}.search.optimal:optimal",
        "an exact, anytime search that scales to hundreds of nodes",
        options=("solver",),
        exact=True,
    ),
    "milp": Algorithm(
        f"{__name__}.milp:milp",
        "the MILP of Guo et al. 2014",
        options=("solver", "export"),
        exact=True,
    ),
    "milp-2009": Algorithm(
        f"{__name__}.milp_2009:milp_2009",
        "the MILP of Guo et al. 2009, with power variables",
        options=("solver", "export"),
        exact=True,
    ),
    "schedule": Algorithm(
        "emulator.oracle.schedule.optimal:optimal",
        "the longest life over all mixes of trees; exact and anytime",
        exact=True,
    ),
    "mblm": Algorithm(f"{__name__}.greedy:mblm", "the greedy Algorithm 1"),
    "mblm-exact-cover": Algorithm(
        f"{__name__}.greedy:mblm_exact_cover", "MBLM with the exact cover in place of BRA"
    ),
    "emblm": Algorithm(f"{__name__}.greedy:emblm", "MBLM, then exact re-covers at the bottleneck"),
}
