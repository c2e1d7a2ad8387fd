"""Lets a value show itself in a notebook, though its layer knows nothing of the views.

The package names the presenter when it is imported, so the dependency points from the views to
the values, like every other.
"""

from collections.abc import Callable
from typing import Any, ClassVar

Bundle = tuple[dict[str, Any], dict[str, Any]]
"""Jupyter's display data and its metadata, each by MIME type."""


class Displayed:
    """A mix-in for the values that `emulator.views.notebook` presents."""

    __slots__ = ()
    presenter: ClassVar[Callable[[Any], Bundle]]

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Bundle:
        return Displayed.presenter(self)


def short_repr(value: object, **facts: object) -> str:
    """One line, however large the value is. A fact that is None is left out."""
    shown = (
        f"{name}={fact:.6g}" if isinstance(fact, float) else f"{name}={fact!r}"
        for name, fact in facts.items()
        if fact is not None
    )
    return f"<{type(value).__name__} {' '.join(shown)}>"
