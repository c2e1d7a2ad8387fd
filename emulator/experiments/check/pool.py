"""Worker processes for `check`. One that dies or hangs costs an answer, and never the check."""

import base64
import functools
import math
import pickle
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from emulator.errors import InputError, ProtocolError
from emulator.experiments.check.trial import Subject
from emulator.experiments.parcel import pack
from emulator.experiments.sandbox import NoAnswer, Sandboxes, serve
from emulator.network.protocols import protocol_name

T = TypeVar("T")
R = TypeVar("R")

_SECONDS = 600.0
"""For one item. A run has a shorter limit of its own, but code in C can be deaf to that."""


class CannotTravel(InputError):
    """The protocol is a class that cannot be copied to another process."""


class Pool:
    """Calls functions of the subject elsewhere. Create it before the subject has run here, so
    that what runs leave in its variables does not travel with it."""

    def __init__(self, subject: Subject) -> None:
        self._name = protocol_name(subject.protocol)
        self._parcel: bytes | str
        try:
            self._parcel = pack(subject, subject.protocol)
        except InputError as error:
            self._parcel = str(error)

    def map(
        self,
        function: Callable[[Subject, T], R],
        items: Iterable[T],
        workers: int,
        environment: Mapping[str, str] | None = None,
        limited: bool = True,
    ) -> Generator[R | NoAnswer, None, None]:
        """`function(subject, item)` for each item, in order, in new processes.

        A worker may be killed from outside, so an item counts as fatal only at its second death.

        Args:
            limited: Whether an item that takes very long counts as hanging.

        Raises:
            CannotTravel: Before the first result.
        """
        if isinstance(self._parcel, str):
            raise CannotTravel(self._parcel)
        sandboxes, threads = Sandboxes(__name__, environment), ThreadPoolExecutor(workers)

        def call(item: T, again: bool = True) -> R | NoAnswer:
            request = _encode((self._name, self._parcel, function, item))
            try:
                result: R = _decode(sandboxes.ask(request, _SECONDS if limited else math.inf))
            except NoAnswer as silence:
                return call(item, again=False) if again and not silence.late else silence
            if isinstance(result, Exception):
                raise result
            return result

        try:
            yield from threads.map(call, items)
        finally:
            sandboxes.close()
            threads.shutdown(cancel_futures=True)


def _encode(value: object) -> bytes:
    return base64.b64encode(pickle.dumps(value))


def _decode(line: bytes) -> Any:
    return pickle.loads(base64.b64decode(line))


@functools.cache
def _unpack(name: str, parcel: bytes) -> Any:
    try:
        return pickle.loads(parcel)
    except Exception as error:
        raise CannotTravel(f"{name} could not be loaded in another process ({error!r})") from None


def _respond(line: bytes) -> bytes:
    name, parcel, function, item = _decode(line)
    try:
        return _encode(function(_unpack(name, parcel), item))
    except (InputError, ProtocolError) as error:
        return _encode(error)


def work() -> None:
    serve(_respond)
