"""A class that plays a step as moments: one command, or the timers of one instant."""

from engine import commands as c
from engine import events as e
from engine.makers.commands import Disconnect
from engine.option_class import OptionClass
from engine.reasons import RESTARTED
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import MILLISECOND, Phase, TimeInForce
from tests.engine.complex.market import EightSeries
from tests.engine.market import TODAY

RESTART = "restart"
KEPT = (TimeInForce.DAY, TimeInForce.GTC, TimeInForce.OPG)


class RestartingMarket(EightSeries):
    def __init__(self, *args, **rules):
        super().__init__(*args, **rules)
        self.listed = self.contracts
        self._past = Recovered(trade_date=TODAY)

    def moments(self, step):
        """Yield each moment's cause and events. The engine stands still until the next."""
        if step == RESTART:
            yield from self._restart()
        elif isinstance(step, int):
            until = self.now + step * MILLISECOND
            while (due := self.engine.next_deadline()) is not None and due <= until:
                self.now = due
                yield self._moment(0)
            self.now = until
        else:
            yield self._moment(step)

    def _moment(self, command):
        if isinstance(command, c.StartDay):
            self.listed = command.contracts
        events = self.run(command)
        self._past.add_events(events)
        return command, events

    def _restart(self):
        """Lose the engine, and go on from what the store would hold, as TradingDay does."""
        past, symbol = self._past, self.rules.symbol
        phase = past.phases.get(symbol)
        were_open = tuple(n for n in self.listed if n in past.open_series)
        ended = [
            e.Cancelled(self.now, n, facts.order.quantity - facts.filled, RESTARTED)
            for n, facts in past.orders.items()
            if n in past.crosses or facts.order.express or facts.order.time_in_force not in KEPT
        ]
        past.add_events(ended)
        self.engine = OptionClass(self.venue, self.rules, self.ids)
        events = ended + self._moment(c.StartDay(past.trade_date, 0, self.listed))[1]
        strategies = dict(past.strategies.get(symbol, {}))
        yield RESTART, events + self._moment(c.Restore(strategies, list(past.orders.values())))[1]
        for mpid in sorted(past.makers.get(symbol, ())):
            yield self._moment(Disconnect(mpid, restart=True))
        commands = {
            Phase.HALTED: [c.Halt()],
            Phase.CLOSED: [c.Close()],
            Phase.TRADING: [c.UnderlyingOpened(), c.ForceOpen(were_open)],
        }
        for command in commands.get(phase, []):
            yield self._moment(command)
