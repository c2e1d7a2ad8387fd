"""Fit a scenario with what its settings name: a measured antenna, measured links, a real radio.

The content of a file takes the place of its name. So a stored scenario, result or trace is whole,
and needs no other file.
"""

from pathlib import Path
from typing import Any

from msgspec.structs import replace

from emulator.errors import InputError, listed, unknown
from emulator.radio.link_table import LinkTable
from emulator.radio.pattern import Pattern
from emulator.radio.presets import PRESETS
from emulator.scenario.model import Scenario


def equipped(scenario: Scenario, folder: Path = Path()) -> Scenario:
    """Doing it twice changes nothing. The names of files are relative to `folder`."""
    if scenario.world.preset:
        scenario = _with_preset(scenario)
    world = scenario.world
    read: dict[str, Any] = {}
    notes: list[str] = []
    if isinstance(world.antenna, str):
        read["antenna"] = antenna_named(world.antenna, folder)
    if isinstance(world.link_table, str):
        from emulator.scenario.readers.link_tables import read_link_table

        table = read_link_table(folder / world.link_table, world.link_column, notes)
        read |= {"link_table": _between_nodes(table, scenario, notes), "link_column": None}
    if not read:
        return scenario
    return replace(scenario, world=replace(world, **read), notes=(*scenario.notes, *notes))


def ready_to_run(scenario: Scenario) -> Scenario:
    """The scenario, equipped. Raises `InputError` if its settings do not go together."""
    scenario = equipped(scenario)
    scenario.world.validate()
    if scenario.world.is_physical and scenario.faults.collisions:
        raise InputError(
            "--collisions contradicts --channel physical, where frames collide by themselves"
        )
    return scenario


def antenna_named(name: str, folder: Path = Path()) -> str | Pattern:
    """The name if it is that of a model, and otherwise the pattern in the file."""
    from emulator.radio.antennas import ANTENNAS
    from emulator.scenario.readers.patterns import read_pattern

    if name in ANTENNAS:
        return name
    if (name.isalpha() or not name) and not (folder / name).is_file():
        raise InputError(f"{unknown('antenna', name, ANTENNAS)} (or give a pattern file)")
    return read_pattern(folder / name)


def _between_nodes(table: LinkTable, scenario: Scenario, notes: list[str]) -> LinkTable:
    """A table may cover a larger site than the scenario does."""
    ids = scenario.by_id
    links = tuple(link for link in table.links if link[0] in ids and link[1] in ids)
    if not links:
        named = list(dict.fromkeys(link[0] for link in table.links))
        raise InputError(
            f"{table.name}: no link joins two nodes of the scenario; the table names"
            f" {listed(named)}, and the scenario {listed(ids)}"
        )
    if foreign := len(table.links) - len(links):
        notes.append(f"Left out {foreign:,} measured links with an end outside the scenario.")
    measured = {id for link in links for id in link[:2]}
    if silent := [id for id in ids if id not in measured]:
        notes.append(f"No measured link leads to or from {listed(silent)}.")
    return replace(table, links=links)


def _with_preset(scenario: Scenario) -> Scenario:
    scenario.require_positions("a preset")
    world = scenario.world
    preset = PRESETS[str(world.preset)]
    settings = {"channel": "physical", "mtu": preset.mtu}
    if world.channel != "ideal":
        settings["reception"] = preset.reception
    world = replace(world, **{k: v for k, v in settings.items() if getattr(world, k) is None})
    fields = preset.radio_fields(world.propagation)
    radios = {radio: replace(radio, **fields) for radio in {node.radio for node in scenario.nodes}}
    battery = {"energy": preset.battery} if scenario.batteries_assumed else {}
    nodes = tuple(replace(node, radio=radios[node.radio], **battery) for node in scenario.nodes)
    notes = scenario.notes
    if nodes != scenario.nodes:
        least, most = min(node.energy for node in nodes), max(node.energy for node in nodes)
        held = f"Every battery holds {most:,g} J."
        if least < most:
            held = f"The batteries hold {least:,g} to {most:,g} J."
        if not battery:
            held += f" For scale, the preset's own holds {preset.battery:,g} J."
        notes += (
            f"The preset {world.preset} replaced alpha and the radios' powers. Distances are"
            f" metres, powers watts, energies joules and times seconds. {held}",
        )
    return replace(scenario, nodes=nodes, world=world, notes=notes, batteries_assumed=False)
