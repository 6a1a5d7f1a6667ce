"""The one control layer. The API, the console and certification all drive the exchange by it."""

from miaxsim.control.auctions import Auctions
from miaxsim.control.books import Books
from miaxsim.control.day import Day
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.express import Express
from miaxsim.control.feeds import Feeds
from miaxsim.control.findings import Findings
from miaxsim.control.house import House
from miaxsim.control.instruments import Instruments
from miaxsim.control.latest import Latest
from miaxsim.control.listing import Listing
from miaxsim.control.orders import Orders
from miaxsim.control.recordings import Recordings
from miaxsim.control.sessions import Sessions
from miaxsim.control.stage import Stage
from miaxsim.control.trades import Trades
from miaxsim.exchange.runtime import Runtime

__all__ = ["ConflictError", "Control", "ControlError", "NotFoundError"]


class Control:
    """Prices are cents. A change is committed when its method returns."""

    def __init__(self, runtime: Runtime) -> None:
        exchange = runtime.exchange
        latest = Latest(exchange)
        exchange.observers.append(latest.observe)
        instruments = Instruments(exchange, latest)
        self.runtime = runtime
        self.day = Day(runtime, instruments)
        self.house = House(exchange, instruments, latest)
        self.listing = Listing(exchange, instruments)
        self.recordings = Recordings(runtime.player)
        self.auctions = Auctions(instruments, latest)
        self.books = Books(instruments, self.auctions)
        self.orders = Orders(exchange, instruments, latest)
        self.trades = Trades(exchange, instruments, latest)
        self.sessions = Sessions(exchange, runtime.roster)
        self.express = Express(exchange, instruments)
        self.findings = Findings(exchange)
        self.feeds = Feeds(exchange)
        self.stage = Stage(runtime, instruments, self.house, self.auctions)
