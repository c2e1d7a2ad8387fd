"""Turn an exception or a deadlock in a protocol into a report for its author."""

import asyncio
import linecache
import traceback
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import nodes
from emulator.errors import ProtocolError, listed

_ENGINE = Path(__file__).parents[1]
_ASYNCIO = Path(asyncio.__file__).parent
_NODES = Path(nodes.__file__).parent


def own_traceback(error: BaseException) -> str:
    """The traceback from the first line that is not the emulator's or the import system's."""
    report = traceback.TracebackException.from_exception(error)
    frames = [
        frame
        for frame in report.stack
        if _ENGINE not in Path(frame.filename).parents and "<frozen" not in frame.filename
    ]
    foreign = [frame for frame in frames if _NODES not in Path(frame.filename).parents]
    report.stack[:] = foreign or frames
    return "".join(report.format()).rstrip()


def blame(error: BaseException, time: float) -> ProtocolError:
    """Name the node, the virtual time and the author's own lines."""
    agent = _culprit(error)
    who = f"node {agent.id!r}" if agent and hasattr(agent, "id") else "a node"
    return ProtocolError(f"{who} raised at virtual time {time:.6f} s\n{own_traceback(error)}")


def _culprit(error: BaseException) -> nodes.Agent | None:
    """The agent whose method raised, or else one that was passed to a function which did."""
    scopes = [frame.f_locals for frame, _ in traceback.walk_tb(error.__traceback__)]
    values = [scope.get("self") for scope in scopes]
    values += [value for scope in reversed(scopes) for value in scope.values()]
    return next((value for value in values if isinstance(value, nodes.Agent)), None)


def who_waits_where(tasks: Iterable[asyncio.Task[Any]]) -> list[str]:
    """For a deadlock: the lines of the protocol at which nodes are waiting, rarest first."""
    places: dict[str, list[str]] = {}
    for task in tasks:
        agent, place = None, "for a request, having built their part"
        step: Any = task.get_coro()
        while frame := getattr(step, "cr_frame", None):
            owner, file = frame.f_locals.get("self"), Path(frame.f_code.co_filename)
            agent = owner if isinstance(owner, nodes.Agent) else agent
            if file.parent == _NODES and frame.f_code.co_name == "_forward":
                place = "for the receipts of the data packet"
            elif file.parent not in (_NODES, _ASYNCIO):
                line = linecache.getline(str(file), frame.f_lineno).strip()
                place = f"at {file.name}:{frame.f_lineno}, `{line}`"
            step = getattr(step, "cr_await", None)
        if agent:
            places.setdefault(place, []).append(repr(agent.id))
    return [
        f"Waiting {place}: {listed(ids, 5)}"
        for place, ids in sorted(places.items(), key=lambda item: len(item[1]))
    ] or ["No node is waiting for anything, but a call of `finish` or `decide` is missing."]
