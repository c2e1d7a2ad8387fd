"""Turn an exception in a protocol into a report for its author."""

import traceback
from pathlib import Path

import nodes
from emulator.errors import ProtocolError

_ENGINE = Path(__file__).parents[1]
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
    owners = (frame.f_locals.get("self") for frame, _ in traceback.walk_tb(error.__traceback__))
    agent = next((owner for owner in owners if isinstance(owner, nodes.Agent)), None)
    who = f"node {agent.id!r}" if agent and hasattr(agent, "id") else "a node"
    return ProtocolError(f"{who} raised at virtual time {time:.6f} s\n{own_traceback(error)}")
