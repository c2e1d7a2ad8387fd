from pathlib import Path

import pytest

from emulator.scenario.readers import read_document


@pytest.fixture(scope="session")
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def noted(read):
    """All the notes, as one text."""
    return lambda content, **options: " ".join(read(content, **options).notes)


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that gives no hint of the format."""

    def save(content, name="input"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: read_document(saved(content), **options)


@pytest.fixture
def points(read):
    """The (x, y) of each node by id."""
    return lambda content, **options: {n.id: (n.x, n.y) for n in read(content, **options).nodes}
