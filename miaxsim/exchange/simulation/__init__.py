"""The demo market: house market makers, away markets and order flow. See docs/demo-market.md."""

from miaxsim.exchange.simulation.simulation import Simulation

__all__ = ["Simulation"]
