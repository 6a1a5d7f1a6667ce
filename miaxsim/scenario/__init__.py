"""Scenario files: read them, and play their cases at the engine or over the wire.

lines -> parser -> cases (script) -> runner -> a driver (the engine's, or the wire's) -> verdicts
"""

from pathlib import Path

SHIPPED = Path(__file__).parent.with_name("cases")
