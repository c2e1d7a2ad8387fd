"""What a program could rely on in a release, it can still rely on."""

from pathlib import Path

import pytest

from emulator import generate, run
from nodes import EMBLM
from tests.formats.surface import surface

RELEASED = Path(__file__).parent / "1" / "surface.txt"


def test_every_name_parameter_and_flag_is_still_there():
    today = surface()
    for name, *then in map(str.split, RELEASED.read_text().splitlines()):
        now = today[name]
        assert all(word in now or f"{word}=" in now for word in then), name
        assert all(word in then or word.endswith("=") for word in now), name
        in_order = [word.rstrip("=") for word in then if not word.startswith("*")]
        assert [word.rstrip("=") for word in now[: len(in_order)]] == in_order, name


class Slotted:
    __slots__ = ("visits",)


@pytest.mark.parametrize("bases", [(EMBLM, Slotted), (Slotted, EMBLM), (EMBLM, dict)])
def test_a_protocol_may_mix_in_other_classes(bases):
    assert run(generate(5), type("Mixed", bases, {}), oracle=False).ok


@pytest.mark.parametrize("more", [{}, {"stream": True, "until": 1, "rebuild_every": 0.4}])
def test_a_protocol_may_use_everyday_names_for_its_own_ends(more):
    names = "battery position rebuild strength reveal decide observer"
    names += " _upstream _downstream _carry _handle _conclude _booted _began _stood _may_retry"
    own = type("Own", (EMBLM,), {name: property(lambda _: "mine") for name in names.split()})
    results = [run(generate(5), protocol, oracle=False, **more) for protocol in (own, EMBLM)]
    first, second = ((result.tree, result.messages, result.stream) for result in results)
    assert first == second
