"""A client's TLS files. They are kept as names, so that they can be handed to another process."""

import ssl
from typing import NoReturn

from msgspec import Struct

from miaxsim.client.message import ClientError


class Tls(Struct, frozen=True):
    authority: str | None = None  # default: the system's
    certificate: str | None = None
    key: str | None = None  # default: in the certificate's file

    def context(self) -> ssl.SSLContext:
        """The exchange's certificate is always verified. Raises ClientError."""

        def no_passphrase() -> NoReturn:
            key = self.key or self.certificate
            raise ClientError(f"{key}: the key has a passphrase; give a copy without one")

        try:
            context = ssl.create_default_context(cafile=self.authority)
        except OSError as error:
            raise ClientError(
                f"{self.authority} must hold PEM certificates: {error.strerror}"
            ) from None
        if self.certificate is not None:
            try:
                context.load_cert_chain(self.certificate, self.key, no_passphrase)
            except OSError as error:
                files = " and ".join(filter(None, (self.certificate, self.key)))
                raise ClientError(
                    f"{files} must hold a PEM certificate and its private key: {error.strerror}"
                ) from None
        return context
