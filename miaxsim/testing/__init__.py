"""An exchange for a firm's own tests. See docs/python.md."""

from miaxsim.testing.process import ExchangeProcess, StartError, run_exchange

__all__ = ["ExchangeProcess", "StartError", "run_exchange"]
