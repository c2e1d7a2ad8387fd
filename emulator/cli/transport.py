"""The flags that choose the transport of `run`, and that find a broker."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, ClassVar

from typer import Option

from emulator.errors import InputError, unknown

if TYPE_CHECKING:
    from emulator.experiments.run import Transport
    from emulator.network.mqtt.address import Broker

_URL = "mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS."

PasswordFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="The user's password. Default: $BEAMCAST_MQTT_PASSWORD."),
]
CaFile = Annotated[
    Path | None, Option(metavar="FILE", help="Certificates to trust. Default: the system's.")
]
CertFile = Annotated[
    Path | None, Option(metavar="FILE", help="A client certificate, if the broker wants one.")
]
KeyFile = Annotated[Path | None, Option(metavar="FILE", help="That certificate's private key.")]
Reliable = Annotated[
    bool, Option("--reliable", help="Acknowledge frames, so that nodes notice a killed process.")
]


@dataclass(frozen=True)
class BrokerFlags:
    """How the parts of a deployment find each other."""

    heading: ClassVar[str] = "The broker"

    broker: Annotated[str, Option(metavar="URL", help=_URL)] = "mqtt://127.0.0.1:1883"
    run: Annotated[str, Option(metavar="NAME", help="Tells runs on one broker apart.")] = "default"
    password_file: PasswordFile = None
    ca_file: CaFile = None
    cert_file: CertFile = None
    key_file: KeyFile = None
    patience: Annotated[
        float, Option(metavar="SECONDS", help="How long to wait for a part that is absent.")
    ] = 60.0

    def address(self) -> "Broker":
        from emulator.network.mqtt.address import Broker, check_patience

        check_patience(self.patience)
        return Broker.parse(
            self.broker, self.password_file, self.ca_file, self.cert_file, self.key_file
        )


@dataclass(frozen=True)
class TransportFlags:
    heading: ClassVar[str] = "Running over MQTT"

    transport: Annotated[
        str, Option(metavar="sim|mqtt", help="One process, or several over MQTT.")
    ] = "sim"
    broker: Annotated[
        str | None, Option(metavar="URL", help=f"{_URL} Default: an embedded broker.")
    ] = None
    processes: Annotated[
        int | None, Option(metavar="N", help="Node processes for MQTT. Default: 4.")
    ] = None
    run: Annotated[
        str | None, Option(metavar="NAME", help="A name by which `monitor` finds the run.")
    ] = None
    password_file: PasswordFile = None
    ca_file: CaFile = None
    cert_file: CertFile = None
    key_file: KeyFile = None
    reliable: Reliable = False
    patience: Annotated[
        float | None,
        Option(metavar="SECONDS", help="How long to wait for a broker or process. Default: 60."),
    ] = None
    order: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="An order of arrivals that `check` saved.",
            rich_help_panel="Faults",
        ),
    ] = None

    def choose(self) -> "Transport | None":
        """None for the virtual clock in this process."""
        given = {
            name: value
            for name, value in vars(self).items()
            if name not in ("transport", "order") and value is not None and value is not False
        }
        if self.transport == "sim":
            _refuse(list(given), "--transport mqtt")
            from emulator.network.holds import Replayed, load_order

            return Replayed(load_order(self.order)) if self.order else None
        if self.transport != "mqtt":
            raise InputError(unknown("transport", self.transport, ["sim", "mqtt"]))
        _refuse(["order"] if self.order else [], "--transport sim")
        from emulator.network.mqtt.address import Broker
        from emulator.network.mqtt.transport import Mqtt

        files = {name: given.pop(name) for name in list(given) if name.endswith("_file")}
        if self.broker is None:
            _refuse(list(files), "--broker")
        else:
            given["broker"] = Broker.parse(self.broker, **files)
        return Mqtt(**given)


def _refuse(fields: list[str], missing: str) -> None:
    if fields:
        raise InputError(f"--{fields[0].replace('_', '-')} needs {missing}")
