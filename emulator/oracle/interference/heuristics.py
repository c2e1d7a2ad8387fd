"""The algorithms of Li et al. 2009, each a few steps on the auxiliary graph.

The paper lets a node switch on any number of its sectors. Only the two kinds of MST-B can work
to a limit.
"""

from emulator.errors import InputError
from emulator.oracle.interference.delay import bounded_tree, hastened
from emulator.oracle.interference.digraph import Arborescence
from emulator.oracle.interference.greedy import grow, grow_per_node
from emulator.oracle.interference.steiner import steiner_tree
from emulator.oracle.interference.terms import Terms
from emulator.oracle.problem import Problem, Solution


def aa2(problem: Problem) -> Solution:
    """Algorithm 2: a Steiner tree on w_max."""
    terms = _without_beam_limit(problem, "aa2")
    return _solution(terms, steiner_tree(terms.aux.digraph, terms.weights))


def ap(problem: Problem) -> Solution:
    """The baseline that looks at power alone."""
    terms = _without_beam_limit(problem, "ap")
    return _solution(terms, steiner_tree(terms.aux.digraph, terms.aux.power))


def ai(problem: Problem) -> Solution:
    """The baseline that looks at interference alone."""
    terms = _without_beam_limit(problem, "ai")
    return _solution(terms, steiner_tree(terms.aux.digraph, terms.aux.interference))


def mst_b(problem: Problem) -> Solution:
    """Algorithm 3."""
    terms = Terms(problem)
    return _solution(terms, grow(terms.aux, terms.tolerances))


def mst_b_per_node(problem: Problem) -> Solution:
    """Algorithm 3, with each increment divided by the number of nodes that it brings in."""
    terms = Terms(problem)
    return _solution(terms, grow_per_node(terms.aux, terms.tolerances))


def db_aa(problem: Problem) -> Solution:
    """Algorithm 5: Algorithm 4 on w_max, with exact paths."""
    terms = _without_beam_limit(problem, "db-aa")
    tree = bounded_tree(terms.aux.digraph, terms.weights, terms.aux.delay, terms.max_delay)
    return _solution(terms, tree, *_unbounded(problem))


def db_mst(problem: Problem) -> Solution:
    """Algorithm 6: MST-B, and then the quickest path to each destination that is late."""
    terms = _without_beam_limit(problem, "db-mst")
    return _in_time(problem, terms, grow(terms.aux, terms.tolerances))


def db_mst_per_node(problem: Problem) -> Solution:
    """Algorithm 6, beginning with the tree of `mst_b_per_node`."""
    terms = _without_beam_limit(problem, "db-mst-per-node")
    return _in_time(problem, terms, grow_per_node(terms.aux, terms.tolerances))


def _in_time(problem: Problem, terms: Terms, grown: Arborescence) -> Solution:
    tree = hastened(terms.aux.digraph, grown, terms.weights, terms.aux.delay, terms.max_delay)
    return _solution(terms, tree, *_unbounded(problem))


def _without_beam_limit(problem: Problem, name: str) -> Terms:
    terms = Terms(problem)
    aux = terms.aux
    if limited := aux.overloaded(d for d in aux.directions if aux.network.covered[d]):
        radio = problem.scenario.by_id[limited[0]].radio
        most = max(len(node.radio.sectors) for node in problem.scenario.nodes)
        fitting = "`optimal`" if problem.max_delay is not None else "`optimal` or `mst-b`"
        raise InputError(
            f"{name!r} may switch on any of a node's sectors together, but node {limited[0]!r} has"
            f" {len(radio.sectors)} sectors and beams for only {radio.beams};"
            f" give --beams {most}, or use {fitting}"
        )
    return terms


def _unbounded(problem: Problem) -> list[str]:
    return ["No --max-delay was given, so delay is not bounded."] * (problem.max_delay is None)


def _solution(terms: Terms, tree: Arborescence, *notes: str) -> Solution:
    return Solution(
        terms.aux.multicast_tree(tree),
        details=terms.details(tree),
        notes=(*terms.notes, *notes),
        tolerances=terms.tolerances,
    )
