"""What survives a restart: a journal of batches, and a snapshot of what they add up to."""

from miaxsim.store.database import StoreError
from miaxsim.store.history import LoggedMessage
from miaxsim.store.recovered import Recovered
from miaxsim.store.store import Store, open_store

__all__ = ["LoggedMessage", "Recovered", "Store", "StoreError", "open_store"]
