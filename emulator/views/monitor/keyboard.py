"""Keys as they are pressed. Ctrl-C stays a signal, so that it means what it always does."""

import codecs
import os
import re
import select
import sys
import time
from typing import Any

_KEY = re.compile(r"\x1b\[[0-?]*[ -/]*[@-~]|\x1bO.|\x00.|.", re.DOTALL)
_NAMES = {
    "\t": "tab",
    "\x1b[Z": "shift+tab",
    "\n": "enter",
    "\r": "enter",
    "\x1b": "escape",
    "\x7f": "backspace",
    "\b": "backspace",
    **dict.fromkeys(["\x1b[A", "\x1bOA", "\0H"], "up"),
    **dict.fromkeys(["\x1b[B", "\x1bOB", "\0P"], "down"),
    **dict.fromkeys(["\x1b[C", "\x1bOC", "\0M"], "right"),
    **dict.fromkeys(["\x1b[D", "\x1bOD", "\0K"], "left"),
    **dict.fromkeys(["\x1b[H", "\x1bOH", "\x1b[1~", "\x1b[7~", "\0G"], "home"),
    **dict.fromkeys(["\x1b[F", "\x1bOF", "\x1b[4~", "\x1b[8~", "\0O"], "end"),
}


def parse_keys(typed: str) -> list[str]:
    """Characters as themselves, and other keys by name. Those without one keep their code."""
    return [_NAMES.get(code, code) for code in _KEY.findall(typed)]


class Keyboard:
    """Standard input, if it is a terminal and this process is in its foreground.

    Attributes:
        present: If not, nothing is read, and input meant for another program stays where it is.
    """

    def __init__(self) -> None:
        self.present = sys.stdin is not None and sys.stdin.isatty() and in_foreground(0)
        self._saved: Any = None
        self._decode = codecs.getincrementaldecoder("utf-8")("ignore").decode

    def grab(self) -> None:
        """Have keys arrive at once and without echo."""
        if sys.platform != "win32" and self.present:
            import termios
            import tty

            self._saved = termios.tcgetattr(0)
            tty.setcbreak(0, termios.TCSANOW)

    def release(self) -> None:
        if sys.platform != "win32" and self._saved:
            import termios

            termios.tcsetattr(0, termios.TCSAFLUSH, self._saved)
            self._saved = None

    def read(self, timeout: float) -> list[str]:
        """The keys pressed since the last call. Waits up to `timeout` seconds for the first."""
        if not self.present:
            time.sleep(timeout)
            return []
        if sys.platform == "win32":
            import msvcrt

            time.sleep(timeout)
            codes = "".join(msvcrt.getwch() for _ in iter(msvcrt.kbhit, False))
            return parse_keys(codes.replace("\xe0", "\0"))  # Either announces a special key.
        if not select.select([0], [], [], timeout)[0]:
            return []
        typed = os.read(0, 4096)
        return parse_keys(self._decode(typed)) if typed else ["escape", "q"]  # It has hung up.


def in_foreground(descriptor: int) -> bool:
    """Whether this process may take over a terminal. A background job would be stopped for it."""
    if sys.platform == "win32":
        return True
    try:
        return os.tcgetpgrp(descriptor) == os.getpgrp()
    except OSError:  # It is not the controlling terminal, so job control does not apply.
        return True
