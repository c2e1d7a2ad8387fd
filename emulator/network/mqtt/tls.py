"""Why a broker hangs up on a client. The MQTT library reports a mismatch of TLS as mere silence."""

import socket
import ssl

from emulator.network.mqtt.address import Broker

_WAIT = 2.0
_WANTS_CERTIFICATE = ("CERTIFICATE_REQUIRED", "HANDSHAKE_FAILURE")
_DISLIKES_CERTIFICATE = ("UNKNOWN_CA", "BAD_CERTIFICATE", "ALERT_CERTIFICATE_", "DECRYPT_ERROR")


def tls_trouble(broker: Broker) -> str | None:
    """The words that follow "the broker", if a TLS handshake with it shows what is wrong.

    Nothing but the handshake is sent, so the password never reaches a peer that is not trusted.
    """
    try:
        line = socket.create_connection((broker.host, broker.port), _WAIT)
    except OSError:
        return None
    context = broker.tls_context() or ssl.create_default_context()
    speaks_tls, reason = False, ""
    try:
        with line, context.wrap_socket(line, server_hostname=broker.host) as secured:
            speaks_tls = True
            secured.recv(1)  # In TLS 1.3, the verdict on the client comes after the handshake.
    except ssl.SSLError as error:
        reason = error.reason or ""
        speaks_tls |= "ALERT" in reason or isinstance(error, ssl.SSLCertVerificationError)
    except TimeoutError:
        if not speaks_tls:
            return None
    except OSError:
        pass
    if not broker.tls:
        return "speaks TLS on that port; begin its URL with mqtts://" if speaks_tls else None
    if not speaks_tls:
        # A broker that is starting or stopping hangs up too, so only an answer is proof.
        plain = "WRONG_VERSION" in reason or "RECORD_LAYER" in reason
        return "does not speak TLS on that port; try mqtt://, or the port 8883" if plain else None
    if broker.cert_file is None and any(word in reason for word in _WANTS_CERTIFICATE):
        return "probably wants a client certificate; give --cert-file and --key-file"
    if broker.cert_file and any(word in reason for word in _DISLIKES_CERTIFICATE):
        return f"does not accept the client certificate {broker.cert_file} ({reason})"
    return None
