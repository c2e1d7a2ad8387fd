"""The link layer's own messages, and the kinds of message that it treats specially."""

from typing import ClassVar

from nodes.messages import Message


class Ack(Message):
    """I heard frame `sequence` of the life you began at `boot`. If `refused`, I have lost you."""

    phase: ClassVar[str] = "link"
    sequence: int
    boot: float
    refused: bool


class Probe(Message):
    """Are you there?"""

    phase: ClassVar[str] = "link"


class Urgent(Message):
    """The base of messages that go out several times at once, so as seldom to wait for a retry."""


class Upkeep(Message):
    """The base of messages about the links that carry a stream.

    Those links outlast the source's attempts, so these messages belong to no attempt. They are sent
    with `Link.post`, and go straight to their handlers.
    """

    phase: ClassVar[str] = "upkeep"
