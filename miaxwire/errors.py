"""Why a connection failed, in a few words."""

import os
from ssl import SSLError


def cause_of(error: Exception) -> str:
    # An SSLError's number is OpenSSL's, and not the system's.
    if isinstance(error, OSError) and not isinstance(error, SSLError) and (error.errno or 0) > 0:
        return os.strerror(error.errno or 0).lower()
    return str(error) or "timed out"
