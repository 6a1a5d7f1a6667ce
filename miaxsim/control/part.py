"""What every part of the control layer works with."""

from miaxsim.control.instruments import Instruments
from miaxsim.exchange.runtime import Runtime


class Part:
    def __init__(self, runtime: Runtime, instruments: Instruments) -> None:
        self._runtime = runtime
        self._exchange = runtime.exchange
        self._instruments = instruments
        self._latest = instruments.latest
