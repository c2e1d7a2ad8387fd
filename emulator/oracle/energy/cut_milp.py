"""The cut model as a MILP: a binary variable for each candidate beam."""

from collections import defaultdict
from collections.abc import Iterable

from emulator.oracle.energy.catalogue import Catalogue, Cut, TooManyBeams
from emulator.oracle.solver import MOST_NONZEROS, Model, Variable, total


def formulate(
    catalogue: Catalogue, cuts: Iterable[Cut], typical: float, deadline: float
) -> tuple[Model, list[Variable]]:
    """The model with these cuts alone, and its variable for each beam.

    Its optimum is a lower bound, and is the answer if the chosen beams reach every terminal.
    """
    model = Model("least_power", deadline)
    use = [model.binary(f"beam_{catalogue.ids[node]}") for node in catalogue.node]
    powers = catalogue.power.tolist()
    model.minimise(total(power * x for power, x in zip(powers, use, strict=True)), typical)
    for cut in cuts:
        model.add(total(use[beam] for beam in catalogue.entering(cut)) >= 1)
        if model.size["nonzeros"] > MOST_NONZEROS:
            raise TooManyBeams
    own = defaultdict(list)
    for node, x in zip(catalogue.node, use, strict=True):
        own[node].append(x)
    for node, variables in own.items():
        model.add(total(variables) <= float(catalogue.most_beams[node]))
    return model, use


def add_flow(model: Model, use: list[Variable], catalogue: Catalogue) -> None:
    """Make the model exact on its own: a unit flows to each terminal over the chosen beams.

    An export needs this. The search does not, and is quicker adding cuts as they are missed.
    """
    if model.size["nonzeros"] + catalogue.covers.nnz > MOST_NONZEROS:
        raise TooManyBeams
    carriers = defaultdict(list)
    for beam, x in enumerate(use):
        for place in catalogue.covered(beam):
            carriers[int(catalogue.sender[beam]), place].append(x)
    terminals = set(catalogue.terminals)
    gains: list[list[Variable]] = [[] for _ in range(catalogue.places)]
    for (tail, head), variables in carriers.items():
        flow = model.continuous(f"flow_{tail}_{head}")
        model.add(flow <= len(terminals) * total(variables))
        gains[head].append(flow)
        gains[tail].append(-flow)
    for place in range(1, catalogue.places):
        model.add(total(gains[place]) == int(place in terminals))
