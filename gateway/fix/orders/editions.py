"""Warns of an order that this edition takes, and that the newest would refuse."""

from config.settings import ClassRules, Settings
from engine.commands import NewOrder
from engine.directory import Directory
from engine.editions import newest_would_refuse
from gateway.fix.codec.message import Message
from gateway.fix.orders.open_orders import Member
from miaxwire.serving.findings import Topic


class NewestEdition:
    def __init__(self, settings: Settings, directory: Directory) -> None:
        self._venue = settings.profile
        self._newest = settings.profile.newest
        self._rules = ClassRules(settings)
        self._directory = directory

    def review(self, member: Member, message: Message, terms: NewOrder, symbol: str) -> None:
        """It is slow for the path of every order, which first asks `Instrument.bounded_above`."""
        newest = self._newest
        if newest.edition == self._venue.edition:
            return
        variance = self._rules[symbol].complex.spread_variance
        reason = newest_would_refuse(self._venue, terms, self._directory.contracts, variance)
        if reason is not None:
            tag = 44 if terms.time_in_force in newest.times_in_force else 59
            cause = f"MIAX would refuse this in {newest.edition}, for its tag {tag}: {reason}"
            advice = f"To be held to today's rules, serve with --edition {newest.edition}."
            member.session.findings.warn_of(Topic.EDITION, cause, advice, message.raw)
