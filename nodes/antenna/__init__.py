"""Beam geometry and power: what one node can work out about its own antenna."""
