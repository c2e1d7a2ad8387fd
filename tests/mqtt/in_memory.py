"""The medium and the workers without a broker. Every step and report still passes through JSON."""

import json
import random

import msgspec
from msgspec.structs import replace

from emulator.network.mqtt.windows import Conductor
from emulator.network.mqtt.wire import decode, encode
from emulator.network.mqtt.worker import Worker
from emulator.network.settings import link_settings
from emulator.result import Messages


class InMemory:
    """A transport whose workers answer in a random order.

    `tamper(step, report)` returns the report that the medium gets, or None if the process dies.
    """

    name = "sim"  # So that whole results can be compared.
    token = "medium"

    def __init__(self, processes=3, reliable=False, tamper=lambda step, report: report):
        self.processes, self.reliable, self.tamper = processes, reliable, tamper
        self.steps = []

    def carry_out(self, job, journal):
        self.homes = {n.id: f"p{i % self.processes}" for i, n in enumerate(job.scenario.nodes)}
        self.workers = {token: Worker(job.agent, token) for token in set(self.homes.values())}
        settings = link_settings(job.scenario, reliable=self.reliable)
        self.conductor = Conductor(job, settings, self, journal)
        try:
            self.conductor.run()
        finally:
            for worker in self.workers.values():
                worker.close()
        return []

    def in_doubt(self):
        return set()

    def exchange(self, steps):
        reports = {}
        for token in random.Random(len(self.steps)).sample(list(steps), len(steps)):
            self.steps.append((token, step := decode(encode(steps[token]))))
            if report := self.tamper(step, decode(encode(self.workers[token].take(step)))):
                reports[token] = report
        return reports


def comparable(result):
    """All of a result but what is allowed to differ between transports.

    Simultaneous frames can be summed in another order, so control energy is cut to 12 digits.
    """
    counts = json.loads(encode(result.messages), parse_float=lambda x: float(f"{float(x):.12g}"))
    return replace(result, timing={}, transport="", messages=msgspec.convert(counts, Messages))
