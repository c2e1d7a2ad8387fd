"""The files that `plot` reads, and the graphs that it writes for other tools."""
