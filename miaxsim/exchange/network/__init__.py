"""Latency between the members and the exchange, and lockstep, which is built on it."""
