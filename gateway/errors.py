"""What the gateway raises to those who set it up and operate it."""


class GatewayError(Exception):
    """The message is one line for the user, and names the cause."""


class DictionaryError(GatewayError):
    """A dictionary file cannot be used."""


class TlsError(GatewayError):
    """A certificate or key cannot be used."""


class SessionError(GatewayError):
    """An operator's request cannot be carried out on this session."""


class RiskError(GatewayError):
    """An operator's change to the Risk Protection Monitor cannot be made."""


class UnknownRiskError(RiskError):
    """It names a group or a metric that the monitor does not have."""


class PrunedError(GatewayError):
    """The store no longer holds all that was asked for."""
