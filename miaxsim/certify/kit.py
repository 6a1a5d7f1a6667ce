"""What a certification test is written with, ours or a user's. docs/own-tests.md describes it."""

from gateway.sessions.faults import Fault
from miaxsim.certify.catalogue import Suite
from miaxsim.certify.desk import Placed, order_fact
from miaxsim.certify.facts import Fact
from miaxsim.certify.features import Feature
from miaxsim.certify.inspection import Inspection
from miaxsim.certify.tickets import Ticket
from miaxsim.certify.transcript import Entry
from miaxsim.certify.trial import Trial
from miaxsim.certify.verdicts import MistakeError, require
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
