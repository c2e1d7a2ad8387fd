"""The emulated world: the clock, the medium, its faults and the journal."""
