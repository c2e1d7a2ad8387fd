"""Real radios: positions in metres, powers in watts, batteries in joules, lifetimes in seconds."""

from dataclasses import dataclass

from emulator.errors import InputError


@dataclass(frozen=True)
class Preset:
    """A transceiver, whose drain is taken to rise in a straight line with the power it radiates.

    Attributes:
        sensitivity, most_radiated: In dBm.
        idle_sending, most_sending: The watts that it draws to radiate nothing, and the most.
        receiving: The watts that it draws to listen.
        battery: In joules, for nodes that are given none.
        reception, mtu: The settings of the channel that go with it, unless the user gives others.
    """

    sensitivity: float
    most_radiated: float
    idle_sending: float
    most_sending: float
    receiving: float
    battery: float
    reception: str
    mtu: int

    def radio_fields(self, propagation: str | None) -> dict[str, float]:
        """The fields of a `Radio` that make a beam's power the watts drawn to send on it."""
        from emulator.radio.propagation import POWER_LAW, make_propagation

        model = make_propagation(propagation or "log-distance", alpha=2.0)
        if propagation == POWER_LAW or model.falloff.knee:
            raise InputError(
                f"--preset needs --propagation friis or log-distance, and not {propagation}:"
                " a beam's cost is one power of its range, in real units"
            )
        share_at_1m = 10 ** ((self.sensitivity + float(model.loss(1.0)) - self.most_radiated) / 10)
        return {
            "alpha": model.falloff.exponent,
            "coefficient": (self.most_sending - self.idle_sending) * share_at_1m,
            "overhead": self.idle_sending,
            "p_min": 0.0,
            "p_max": self.most_sending,
            "rx_power": self.receiving,
        }


PRESETS = {
    # A CC2420 at 3 V: 8.5 mA at its least power, 17.4 mA at 0 dBm and 18.8 mA to listen. The
    # battery is two AA cells of 2,500 mAh.
    "802.15.4": Preset(
        sensitivity=-95.0,
        most_radiated=0.0,
        idle_sending=0.0255,
        most_sending=0.0522,
        receiving=0.0564,
        battery=27_000.0,
        reception="802.15.4",
        mtu=127,
    ),
}
