"""Where the broker is, and how to be let in. The password is never part of any text."""

import os
import ssl
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Self
from urllib.parse import unquote, urlsplit

from emulator.errors import InputError

PASSWORD_VARIABLE = "BEAMCAST_MQTT_PASSWORD"
DEFAULT_PATIENCE = 60.0
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_FORM = "mqtt://[USER@]HOST[:PORT], or mqtts:// for TLS"


class DeploymentError(InputError):
    """The broker, the medium or a node process is absent, or refuses. There is no result."""


@dataclass(frozen=True)
class Broker:
    """A broker's address and credentials. Make one with `parse`."""

    url: str
    host: str
    port: int
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: bool = False
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    @classmethod
    def parse(
        cls,
        url: str,
        password_file: str | PathLike[str] | None = None,
        ca_file: str | PathLike[str] | None = None,
        cert_file: str | PathLike[str] | None = None,
        key_file: str | PathLike[str] | None = None,
    ) -> Self:
        """Read `mqtt[s]://[USER@]HOST[:PORT]`.

        Args:
            password_file: Holds the user's password. The default is $BEAMCAST_MQTT_PASSWORD.
            ca_file: The certificates to trust, in place of the system's.
            cert_file: The client's own certificate, for a broker that wants one.
            key_file: Its private key, unless `cert_file` holds that too.
        """
        # No message here repeats the URL, since a mistyped one may hold a password.
        if ":" in url.rpartition("@")[0].split("://", 1)[-1]:
            raise InputError(
                "the broker's URL holds a password, which other users of the machine could read;"
                f" put it in ${PASSWORD_VARIABLE} or give --password-file"
            )
        try:
            parts = urlsplit(url)
            host = parts.hostname or ""
            port = _PORTS[parts.scheme] if parts.port is None else parts.port
            usable = host.encode("idna") and port and parts.scheme in _PORTS
        except (KeyError, ValueError):
            usable = False
        if not usable or parts.path.strip("/") or parts.query or parts.fragment:
            raise InputError(f"the broker's URL must have the form {_FORM}")
        user, tls = unquote(parts.username or "") or None, parts.scheme == "mqtts"
        if password_file and not user:
            raise InputError("a password needs a user: write the URL as mqtt://USER@HOST")
        if (ca_file or cert_file) and not tls:
            kind = "a CA file" if ca_file else "a client certificate"
            raise InputError(f"{kind} needs TLS: begin the broker's URL with mqtts://")
        if key_file and not cert_file:
            raise InputError("--key-file needs --cert-file")
        password = _password(password_file) if user else None
        files = (Path(file) if file else None for file in (ca_file, cert_file, key_file))
        broker = cls(url, host, port, user, password, tls, *files)
        broker.tls_context()
        return broker

    def tls_context(self) -> ssl.SSLContext | None:
        """Verifies both the certificate and the host's name."""
        if not self.tls:
            return None
        try:
            context = ssl.create_default_context(cafile=self.ca_file)
        except OSError as error:
            raise InputError(f"cannot use the CA file {self.ca_file}: {error.strerror}") from None
        try:
            if self.cert_file:  # With no password given, OpenSSL would ask at the terminal.
                context.load_cert_chain(self.cert_file, self.key_file, password="")
        except OSError as error:
            raise InputError(
                f"cannot use the client certificate {self.cert_file}: {error.strerror};"
                " it and its key must be PEM files, and the key must have no password"
            ) from None
        return context


def check_patience(seconds: float) -> None:
    if not 0 < seconds <= 1e6:
        raise InputError(f"the patience is {seconds:g} s, but must be above 0 and at most 1e6")


def _password(file: str | PathLike[str] | None) -> str | None:
    if file is None:
        return os.environ.get(PASSWORD_VARIABLE)
    try:
        return Path(file).read_text(encoding="utf-8").rstrip("\r\n")
    except OSError as error:
        raise InputError(f"cannot read the password file {file}: {error.strerror}") from None
    except UnicodeDecodeError:
        raise InputError(f"the password file {file} is not UTF-8 text") from None
