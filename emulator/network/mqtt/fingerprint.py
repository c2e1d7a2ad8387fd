"""No code crosses the wire, so the medium checks that every process has loaded the same."""

import hashlib

import msgspec

from emulator.network.code import code_digest, own_digest
from emulator.network.mqtt.wire import Fingerprint
from emulator.network.protocols import foreign_files
from emulator.version import VERSION
from nodes.agent import Agent


def fingerprint(protocol: type[Agent]) -> Fingerprint:
    """The name, the options, and a hash of beamcast's own code and of the user's files."""
    files = dict.fromkeys(foreign_files(protocol).values())
    parts = [VERSION, own_digest(), code_digest(files)]
    source = hashlib.blake2b("\0".join(parts).encode(), digest_size=8)
    options = msgspec.json.decode(msgspec.json.encode(protocol.options, enc_hook=repr))
    return Fingerprint(protocol.__name__, options, source.hexdigest())


def mismatch(theirs: Fingerprint, ours: Fingerprint) -> str | None:
    """How a node process's protocol differs from the medium's, if it does."""
    if theirs.name != ours.name:
        return f"the process has the protocol {theirs.name}, but the medium has {ours.name}"
    if theirs.options != ours.options:
        return f"the process has the options {theirs.options}, but the medium has {ours.options}"
    if theirs.source not in (None, ours.source):
        return (
            f"the process has another version of {ours.name}, or of beamcast, than the medium;"
            " install the same code, with any edits, on every host"
        )
    return None
