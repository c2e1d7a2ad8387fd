"""A run prepared for playing: the snapshots that the monitor and the animations show."""
