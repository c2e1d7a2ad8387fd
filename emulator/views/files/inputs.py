"""Tell a trace, a result and a scenario apart, and get the result out of the first two."""

import re
from pathlib import Path
from typing import Literal

import msgspec

from emulator.errors import InputError
from emulator.network.trace import read_trace
from emulator.result import RunResult, SolveResult, load_result
from emulator.scenario.complete import complete
from emulator.views.playback.reading import read_recording

Kind = Literal["trace", "result", "scenario"]

_TRACE = re.compile(rb'\s*\{\s*"event"\s*:')
_RESULT = re.compile(rb'\s*\{\s*"format"\s*:\s*\d+\s*,\s*"version"\s*:')


def kind_of_file(path: Path) -> Kind:
    """By its content. Whatever is neither of the others is left to the scenario readers."""
    try:
        with path.open("rb") as file:
            head = file.read(256).removeprefix(b"\xef\xbb\xbf")
            if _TRACE.match(head):
                return "trace"
            if _RESULT.match(head):  # Even if the rest is damaged.
                return "result"
            if not head.lstrip().startswith(b"{"):
                return "scenario"
            fields = msgspec.json.decode(head + file.read(), type=dict[str, msgspec.Raw])
    except (OSError, ValueError, RecursionError):
        return "scenario"
    return "result" if {"tree", "scenario"} <= fields.keys() else "scenario"


def stored_result(path: Path, kind: Kind) -> RunResult | SolveResult:
    """The result that a file holds or ends on. It names only nodes of its scenario."""
    result = (
        read_recording(read_trace(path), path, memory=0).result
        if kind == "trace"
        else load_result(path)
    )
    assert result, "a trace without a result is damaged"
    try:
        known = complete(result.scenario).by_id
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    best = result.oracle.tree if isinstance(result, RunResult) and result.oracle else None
    shifts = result.schedule if isinstance(result, SolveResult) else []
    for tree in filter(None, [result.tree, best, *(shift.tree for shift in shifts)]):
        if strangers := {*tree.parent, *tree.parent.values(), *tree.beams} - known.keys():
            raise InputError(f"{path}: the tree names {min(strangers)!r}, which is not a node")
    deciders = [*result.outputs, *result.undecided] if isinstance(result, RunResult) else []
    if strangers := set(deciders) - known.keys():
        raise InputError(f"{path}: the outputs name {min(strangers)!r}, which is not a node")
    return result
