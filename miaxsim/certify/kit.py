"""What a certification test is written with, ours or a user's. docs/own-tests.md describes it."""

from gateway.fix.sessions.faults import Fault
from miaxsim.judging.catalogue import Suite
from miaxsim.judging.desk import Placed, order_fact
from miaxsim.judging.facts import Fact
from miaxsim.judging.features import Feature
from miaxsim.judging.inspection import Inspection
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Entry
from miaxsim.judging.trial import Trial
from miaxsim.judging.verdicts import MistakeError, require
from miaxwire.terms import BUY, SELL, Origin, TimeInForce

__all__ = [
    "BUY",
    "SELL",
    "Entry",
    "Fact",
    "Fault",
    "Feature",
    "Inspection",
    "MistakeError",
    "Origin",
    "Placed",
    "Suite",
    "Ticket",
    "TimeInForce",
    "Trial",
    "order_fact",
    "require",
]
