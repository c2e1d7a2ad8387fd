"""The user's choices for the monitor. They can be checked without loading it."""

from dataclasses import dataclass

from emulator.errors import InputError

SLOWEST, FASTEST = 1 / 16, 4096.0


@dataclass(frozen=True)
class Viewing:
    """How to show a run.

    Attributes:
        speed: A multiple of the normal pace. The default suits the size of the run.
        hold: Wait at the end for the user to quit, if there is a keyboard.
        ascii: Draw in ASCII, even if the terminal claims to know Unicode.
    """

    speed: float | None = None
    hold: bool = False
    ascii: bool = False

    def __post_init__(self) -> None:
        if self.speed is not None and not SLOWEST <= self.speed <= FASTEST:
            raise InputError(
                f"the speed is {self.speed:g}, but must be from {SLOWEST:g} to {FASTEST:g}"
            )
