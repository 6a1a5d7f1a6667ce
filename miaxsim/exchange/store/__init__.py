"""What survives a restart: a journal of batches, and a snapshot of what they add up to."""

from miaxsim.exchange.store.database import StoreError
from miaxsim.exchange.store.history import LoggedMessage
from miaxsim.exchange.store.opening import open_store
from miaxsim.exchange.store.recovered import Recovered
from miaxsim.exchange.store.store import Store

__all__ = ["LoggedMessage", "Recovered", "Store", "StoreError", "open_store"]
