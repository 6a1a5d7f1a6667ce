"""TLS for the FIX port."""

import ssl
from pathlib import Path
from typing import NoReturn

import structlog

from config.sessions import FixSettings
from config.user_file import UnreadableFileError, read_text
from gateway.errors import TlsError

log = structlog.get_logger()


class _ExplainedHandshake(ssl.SSLObject):
    """The event loops drop a failed handshake without a word."""

    def do_handshake(self) -> None:
        try:
            super().do_handshake()
        except (ssl.SSLWantReadError, ssl.SSLSyscallError):
            raise
        except ssl.SSLError as error:
            log.warning("TLS handshake failed on the FIX port", reason=error.reason)
            raise


def tls_context(settings: FixSettings) -> ssl.SSLContext | None:
    """Return None if the port is plain TCP. Raises TlsError."""
    certificate = settings.tls_certificate
    if certificate is None:
        return None
    key = settings.tls_key or certificate

    def no_passphrase() -> NoReturn:
        raise TlsError(f"{key}: the key has a passphrase; give a copy without one")

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.sslobject_class = _ExplainedHandshake
    try:
        context.load_cert_chain(certificate, key, no_passphrase)
    except OSError as error:
        raise TlsError(
            f"fix.tls_certificate ({certificate}) and fix.tls_key ({key}) must be a PEM "
            f"certificate and its private key: {error.strerror}"
        ) from None
    if settings.tls_client_ca is not None:
        _require_client_certificates(context, settings.tls_client_ca)
    return context


def _require_client_certificates(context: ssl.SSLContext, authority: Path) -> None:
    try:
        # Notes between the certificates may be in any language, and `cadata` must be ASCII.
        pem = read_text(authority).encode("ascii", "ignore").decode()
        context.load_verify_locations(cadata=pem or "empty")
    except UnreadableFileError as error:
        raise TlsError(f"fix.tls_client_ca: {error}") from None
    except ssl.SSLError:
        raise TlsError(f"fix.tls_client_ca ({authority}) must hold PEM certificates") from None
    context.verify_mode = ssl.CERT_REQUIRED
