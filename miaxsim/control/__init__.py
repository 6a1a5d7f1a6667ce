"""The one control layer. The API, the console and certification all drive the exchange by it."""

from miaxsim.control.auctions import Auctions
from miaxsim.control.books import Books
from miaxsim.control.clearing import Clearing
from miaxsim.control.day import Day
from miaxsim.control.desk.desk import Desk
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
from miaxsim.control.risk import Risk
from miaxsim.control.search import Search
from miaxsim.control.sessions import Sessions
from miaxsim.control.stage import Stage
from miaxsim.control.stocks import Stocks
from miaxsim.control.trades import Trades
from miaxsim.exchange.runtime import Runtime

__all__ = ["ConflictError", "Control", "ControlError", "NotFoundError"]


class Control:
    """Prices are cents. A change is committed when its method returns.

    The API exposes most methods as they are: their parameters are its own, and the first paragraph
    of a docstring goes into its OpenAPI document.
    """

    def __init__(self, runtime: Runtime) -> None:
        exchange = runtime.exchange
        latest = Latest(exchange)
        exchange.observers.append(latest.observe)
        instruments = Instruments(exchange, latest)
        self.runtime = runtime
        self.day = Day(runtime, instruments)
        self.house = House(runtime, instruments)
        self.stocks = Stocks(runtime, instruments)
        self.listing = Listing(runtime, instruments)
        self.auctions = Auctions(runtime, instruments)
        self.desk = Desk(runtime, instruments)
        self.books = Books(runtime, instruments)
        self.orders = Orders(runtime, instruments)
        self.trades = Trades(runtime, instruments)
        self.search = Search(runtime, instruments)
        self.clearing = Clearing(runtime, instruments)
        self.sessions = Sessions(runtime, instruments)
        self.express = Express(runtime, instruments)
        self.risk = Risk(runtime, instruments)
        self.findings = Findings(runtime, instruments)
        self.feeds = Feeds(runtime, instruments)
        self.stage = Stage(runtime, instruments)
        self.recordings = Recordings(runtime.player)
