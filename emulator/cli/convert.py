"""`beamcast convert`."""

from emulator.cli.flags import Json, Output, ScenarioFile, ScenarioFlags, with_flag_groups
from emulator.cli.output import refuse_overwrite, show_notes, write


@with_flag_groups
def convert(
    file: ScenarioFile, *, output: Output = None, as_json: Json = True, reading: ScenarioFlags
) -> None:
    """Print any readable file as a complete scenario, in JSON.

    beamcast convert positions.csv --range 40 --energy 50:100 -o net.json
    """
    from emulator.scenario.document import to_json

    refuse_overwrite(output, file)
    scenario = reading.load(file)
    show_notes(scenario.notes)
    write(to_json(scenario), output)
