"""Where a study keeps its rows, if its user does not say."""

from pathlib import Path

RESULTS = Path("results")


def study_folder(parent: Path, name: str, digest: str) -> Path:
    """The same runs always get the same folder, and any others another."""
    return parent / f"{name}-{digest[:8]}"
