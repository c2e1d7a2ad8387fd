"""What a protocol's author claims of the whole network, which no node could check by itself.

An `Observer` sees every node's output and the true graph. The emulator makes one for each run and
keeps it, so no agent has it or anything that it sees. Over MQTT it lives with the medium.
"""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, Literal, Protocol, TypeVar

F = TypeVar("F", bound=Callable[..., Any])
Role = Literal["always", "at_end", "sometimes", "metric"]


def always(method: F) -> F:
    """Mark an invariant that must hold after every instant in which a node changes.

    It fails by an `assert`, whose message goes into the result, or by returning False.
    """
    return _mark(method, "always")


def at_end(method: F) -> F:
    """Mark an invariant that must hold when the run has finished. It fails like `always`."""
    return _mark(method, "at_end")


def sometimes(method: F) -> F:
    """Mark a method that should return True at some instant of some run.

    It shows that a branch of the protocol was exercised. One run that misses it has not failed.
    """
    return _mark(method, "sometimes")


def metric(method: F) -> F:
    """Mark a method that returns a number, or None, when the run has finished."""
    return _mark(method, "metric")


def _mark(method: F, role: Role) -> F:
    if not inspect.isfunction(method) or inspect.iscoroutinefunction(method):
        raise TypeError(f"write @{role}, with no arguments, above a plain method of an Observer")
    if other := method.__dict__.get("observes"):
        raise TypeError(f"{method.__name__} is marked both @{role} and @{other}; it can have one")
    method.__dict__["observes"] = role
    return method


def roles(cls: type) -> dict[str, Role]:
    """The marked methods of a class by name, in order of definition. An override keeps the mark."""
    return {
        name: member.__dict__["observes"]
        for base in reversed(cls.__mro__)
        for name, member in vars(base).items()
        if inspect.isfunction(member) and "observes" in member.__dict__
    }


class Sight(Protocol):
    """What the emulator shows an observer. `Observer` explains each part."""

    now: float
    changed: tuple[str, ...]
    source: str
    options: Mapping[str, Any]

    def graph(self) -> Any: ...

    def outputs(self) -> Mapping[str, Any]: ...

    def revealed(self, name: str) -> Mapping[str, Any]: ...

    def parents(self) -> Mapping[str, str]: ...

    def down(self) -> frozenset[str]: ...


class Observer:
    """Watches a run from outside, and says whether it was right.

    Extend it with methods marked `always`, `at_end`, `sometimes` or `metric`, and attach it as in
    `class Mine(Peer, observer=Rules)`.

    All that it sees is read-only, so a list in an output arrives as a tuple.

    Attributes:
        source: The id of the scenario's source.
        options: Those of the protocol, as set for this run.
    """

    def __init__(self, sight: Sight) -> None:
        self._sight = sight
        self.source = sight.source
        self.options = sight.options

    def setup(self) -> None:
        """Set attributes in which to remember the run so far. Called before anything happens."""

    @property
    def now(self) -> float:
        """The true time, in seconds."""
        return self._sight.now

    @property
    def changed(self) -> tuple[str, ...]:
        """The nodes that changed in this instant. An invariant that looks only there is quick."""
        return self._sight.changed

    @property
    def graph(self) -> Any:
        """A `networkx.Graph` of all nodes, crashed ones too, and the true two-way links.

        Nodes have `x`, `y` and `energy`, and links have `distance`. On the physical channel, the
        links are the usable ones: those that have the fade margin both ways.
        """
        return self._sight.graph()

    @property
    def outputs(self) -> Mapping[str, Any]:
        """By id, for the nodes that have decided and have not crashed since."""
        return self._sight.outputs()

    def revealed(self, name: str) -> Mapping[str, Any]:
        """By id, the latest value that each node has given this name in `reveal`."""
        return self._sight.revealed(name)

    @property
    def parents(self) -> Mapping[str, str]:
        """In a tree protocol: by id, the parent of each node that has one."""
        return self._sight.parents()

    @property
    def down(self) -> frozenset[str]:
        """The nodes that are crashed now."""
        return self._sight.down()


def unattached(protocol: type, observer: type) -> str:
    """What to tell an author whose observer would never be asked."""
    return (
        f"nothing checks the claims of {observer.__name__};"
        f" write `class {protocol.__name__}(..., observer={observer.__name__})`"
    )


def require_observer(protocol: type, observer: type[Observer] | None) -> None:
    """Refuse what would leave an author's claims unchecked."""
    if stray := roles(protocol):
        raise TypeError(
            f"{protocol.__name__}.{next(iter(stray))} needs the whole network, which no node can"
            f" see. Move it to a class Rules(Observer), and add observer=Rules to the bases"
        )
    if isinstance(given := vars(protocol).get("observer"), type) and issubclass(given, Observer):
        raise TypeError(unattached(protocol, given))
    if observer is None:
        return
    if not (isinstance(observer, type) and issubclass(observer, Observer)):
        raise TypeError(f"the observer of {protocol.__name__} must be a subclass of Observer")
    if not roles(observer):
        raise TypeError(
            f"{observer.__name__} has no method marked @always, @at_end, @sometimes or @metric"
        )
    if taken := sorted(roles(observer).keys() & {*vars(Observer), "source", "options"}):
        raise TypeError(f"every observer has `{taken[0]}`; give {observer.__name__}'s another name")
