"""Both ends of a study's sandbox: an order goes in, and a row comes out."""

import msgspec

from emulator.experiments.sandbox import NoAnswer, Sandboxes, serve
from emulator.experiments.study.measure import measure
from emulator.experiments.study.origin import this_origin
from emulator.experiments.study.rows import Order, Row, Status


class Workers(Sandboxes):
    def __init__(self) -> None:
        super().__init__(__name__)

    def carry_out(self, order: Order, timeout: float) -> Row:
        try:
            return msgspec.json.decode(self.ask(msgspec.json.encode(order), timeout), type=Row)
        except NoAnswer as silence:
            status: Status = "timeout" if silence.late else "failed"
            return Row.of(order.trial, status, str(silence), seconds=silence.seconds)


def work() -> None:
    this_origin()  # Of the code as it was imported, whatever is edited later.
    serve(lambda line: msgspec.json.encode(measure(msgspec.json.decode(line, type=Order))))
