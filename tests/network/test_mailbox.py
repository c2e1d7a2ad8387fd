"""Which messages `receive`, `collect` and `unread` see, and mistakes with message classes."""

import asyncio
import gc
from pathlib import Path
from typing import ClassVar

import pytest

from emulator import Faults, ProtocolError, generate, run
from nodes import Agent, Message, on
from nodes.mailbox import MOST_AWAITED, MOST_OTHERS
from tests.mqtt.in_memory import InMemory
from tests.networks import network

PAIR = network([(0, 0), (1, 0)])


class Handled(Message):
    number: int


class Plain(Message):
    number: int


def heard(messages, listen, base=Agent):
    """What `listen` returns at the source, once the other node's messages have all arrived."""

    class Late(base):
        @on(Handled)
        def count(self, message, sender):
            pass

        async def run(self):
            await self.discover()
            if self.is_source:
                await asyncio.sleep(1)
                self.finish(answer=await listen(self))
            for message in () if self.is_source else messages:
                self.send("a", message)

    return run(PAIR, Late, oracle=False).details["answer"]


def test_the_tutorials_flood_survives_a_sleep_before_its_receive(tmp_path):
    text = (Path(__file__).parents[2] / "examples/flooding.py").read_text()
    wait = "await self.receive(Invite)"
    assert wait in text
    file = tmp_path / "sleepy.py"
    file.write_text("import asyncio\n" + text.replace(wait, f"await asyncio.sleep(0.003); {wait}"))
    result = run(generate(20), file, oracle=False)
    assert (result.ending, result.violations) == ("finished", [])


def test_earlier_messages_come_once_each_and_oldest_first():
    async def listen(agent):
        third, _ = await agent.receive(Handled, where=lambda message: message.number > 1)
        rest = [(await agent.receive(Handled, Plain))[0].number for _ in range(3)]
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(agent.receive(Handled, Plain), 1)
        return [third.number, *rest]

    assert heard([Handled(0), Plain(1), Handled(2), Handled(3)], listen) == [2, 0, 1, 3]


def test_collect_and_unread_pass_over_what_a_handler_has_seen():
    async def listen(agent):
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(agent.collect(Handled, "b"), 1)
        return [len(agent.unread(Handled)), len(agent.unread(Plain))]

    assert heard([Handled(0), Plain(1)], listen) == [0, 1]


def test_a_flood_of_handled_messages_is_not_hoarded():
    async def listen(agent):
        return sum(type(thing) is Boxed for thing in gc.get_objects())

    class Boxed(tuple):
        pass

    flood = (Handled(Boxed()) for _ in range(1000))
    assert heard(flood, listen) < MOST_OTHERS + 5


class Patient(Agent):
    async def wait_for(self, number):
        return (await self.receive(Handled, where=lambda message: message.number == number))[1]


def test_a_receive_that_needs_a_discarded_message_names_the_handler():
    flood = [Handled(number) for number in range(MOST_AWAITED + 1)]
    assert heard(flood, lambda agent: agent.wait_for(MOST_AWAITED - 1), Patient) == "b"
    with pytest.raises(ProtocolError, match=r"the handler .*Late\.count took more"):
        heard(flood, lambda agent: agent.wait_for(MOST_AWAITED), Patient)


def test_an_annotated_phase_is_refused_and_the_right_spellings_are_not():
    with pytest.raises(TypeError, match="write `phase = 'vote'`"):

        class Wrong(Message):
            phase: str = "vote"

    class Right(Message):
        phase: ClassVar[str] = "vote"

    class Payload(Message):
        phase: str

    assert (Right.__struct_fields__, Payload.__struct_fields__) == ((), ("phase",))


@pytest.mark.parametrize("transport", [lambda: None, InMemory])
@pytest.mark.parametrize("faults", [Faults(), Faults(loss=0.01)])
def test_sending_a_class_says_to_send_an_instance(faults, transport):
    class Forgetful(Agent):
        async def run(self):
            await self.discover()
            self.broadcast(Plain)

    with pytest.raises(ProtocolError, match=r"Plain is a class.*as in Plain\(number\)"):
        run(PAIR, Forgetful, faults=faults, transport=transport())


def test_waiting_for_an_instance_says_to_give_the_class():
    with pytest.raises(ProtocolError, match=r"cannot wait for Plain\(number=1\): give a class"):
        heard([], lambda agent: agent.receive(Plain(1)))
