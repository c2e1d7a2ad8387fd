"""The process inside a `Sandbox`: an order a line on standard input, a row a line on its output."""

import os
import queue
import signal
import threading
from typing import BinaryIO

import msgspec

from emulator.experiments.study.measure import measure
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.rows import Order


def serve() -> None:
    # A search answers Ctrl-C with its best tree so far, which must never pass for a row.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Take the two pipes out of reach of a protocol that prints or reads.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    orders = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, orders), daemon=True).start()
    this_origin()  # Of the code as it was imported, whatever is edited later.
    answer = b"ready"
    while True:
        try:
            answers.write(answer + b"\n")
            answers.flush()
        except BrokenPipeError:
            os._exit(0)
        answer = msgspec.json.encode(measure(msgspec.json.decode(orders.get(), type=Order)))


def _listen(requests: BinaryIO, orders: queue.SimpleQueue[bytes]) -> None:
    """The pipe closes when the study ends, even by a kill. Then stop, even in mid-run."""
    for line in requests:
        orders.put(line)
    os._exit(0)


if __name__ == "__main__":
    serve()
