"""Routes for FIX sessions and feeds. A CompID may hold a slash, so names are read as paths."""

from pydantic import ValidationError

from config.loader import explain
from config.sessions import SessionSettings
from gateway.fix.sessions.status import FixSession
from marketdata.streams.visits import FeedStatus
from miaxsim.api import bodies
from miaxsim.api.routing import Controls, Limit, api_router
from miaxsim.control import ControlError
from miaxsim.control.feeds import FeedConnection
from miaxsim.control.messages import FixMessage

router = api_router("sessions and feeds")


@router.get("/sessions")
async def sessions(control: Controls) -> list[FixSession]:
    """Every session that is configured, was added, or has logged on."""
    return control.sessions.all()


@router.post("/sessions")
async def add_session(body: bodies.NewSession, control: Controls) -> FixSession:
    """Add a session. With a data folder, it comes back after a restart."""
    try:
        settings = SessionSettings.model_validate(dict(body))
    except ValidationError as error:
        raise ControlError("; ".join(explain(error, SessionSettings))) from None
    return control.sessions.add(settings)


@router.get("/sessions/{name:path}/messages")
async def messages(
    name: str, control: Controls, order_id: int = 0, limit: Limit = 50
) -> list[FixMessage]:
    """A session's latest messages, decoded, oldest first; or those about one order."""
    return await control.sessions.messages(name, limit, order_id)


@router.post("/sessions/{name:path}/messages")
async def send_message(name: str, body: bodies.AnyMessage, control: Controls) -> FixSession:
    """Send a session any message. The exchange adds the header, and checks nothing."""
    return control.sessions.send(name, body.message)


@router.post("/sessions/{name:path}/numbers")
async def set_numbers(name: str, body: bodies.Numbers, control: Controls) -> FixSession:
    """Set sequence numbers, without telling the client."""
    return control.sessions.set_numbers(name, body.next_in, body.next_out)


@router.post("/sessions/{name:path}/faults")
async def inject_session_fault(
    name: str, body: bodies.SessionFault, control: Controls
) -> FixSession:
    """Inject a fault into one session."""
    return control.sessions.inject(name, body.fault, body.count, body.seconds, body.tags)


@router.delete("/sessions/{name:path}/faults")
async def clear_session_faults(name: str, control: Controls) -> FixSession:
    """Clear a session's faults."""
    return control.sessions.clear_faults(name)


@router.delete("/sessions/{name:path}")
async def remove_session(name: str, control: Controls) -> FixSession:
    """Remove a session that is logged out. Its orders and quotes are cancelled."""
    return await control.sessions.remove(name)


@router.get("/feeds")
async def feeds(control: Controls) -> list[FeedStatus]:
    """Each channel of each of the venue's feeds."""
    return control.feeds.all()


@router.get("/feeds/connections")
async def feed_connections(control: Controls, limit: Limit = 100) -> list[FeedConnection]:
    """The latest connections to the feeds' ports, the newest first."""
    return control.feeds.connections(limit)


@router.post("/feeds/{name}/faults")
async def inject_feed_fault(name: str, body: bodies.FaultOfFeed, control: Controls) -> FeedStatus:
    """Inject a fault into one live feed. What is left out can still be retransmitted."""
    return control.feeds.inject(
        name, body.fault, body.count, body.seconds, body.percent, body.channel, body.line
    )


@router.delete("/feeds/{name}/faults")
async def clear_feed_faults(name: str, control: Controls, channel: int | None = None) -> FeedStatus:
    """Clear a feed's faults, or one channel's."""
    return control.feeds.clear_faults(name, channel)


@router.post("/feeds/test/start")
async def start_feed_test(control: Controls) -> list[FeedStatus]:
    """Send system state 1 on every feed. Handlers must ignore all that follows, up to state 2."""
    return control.feeds.start_test()


@router.post("/feeds/test/end")
async def end_feed_test(body: bodies.EndOfTest, control: Controls) -> list[FeedStatus]:
    """Send system state 2 on every feed."""
    return control.feeds.end_test(body.restate)
