"""`regrow`: EMBLM, and then a local search that changes the tree itself."""

from nodes.protocols.regrow.source import Regrow

__all__ = ["Regrow"]
