"""Longest-lived multicast trees (Guo et al. 2009 and 2014)."""

from emulator.oracle.problem import Algorithm

ALGORITHMS = {
    "mblm": Algorithm(f"{__name__}.greedy:mblm", "the greedy Algorithm 1"),
    "emblm": Algorithm(f"{__name__}.greedy:emblm", "MBLM, then exact re-covers at the bottleneck"),
}
