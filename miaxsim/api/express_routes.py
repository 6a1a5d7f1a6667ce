"""Routes for the express port. A username may hold a slash, so it is read as a path."""

from miaxsim.api import bodies
from miaxsim.api.routing import Controls, Limit, api_router
from miaxsim.control.express import ExpressPort, Protection
from miaxsim.control.messages import ExpressMessage

router = api_router("MEI and MEO")


@router.get("/express")
async def express_ports(control: Controls) -> list[ExpressPort]:
    """Every username that is configured, or has logged in."""
    return control.express.all()


@router.get("/protections")
async def protections(
    control: Controls, mpid: str | None = None, limit: Limit = 100
) -> list[Protection]:
    """Each MPID's protections in the classes that it has used today, those that block first."""
    return control.express.protections(limit, mpid)


@router.get("/express/{username:path}/messages")
async def express_messages(
    username: str, control: Controls, limit: Limit = 50
) -> list[ExpressMessage]:
    """A username's latest messages, decoded, oldest first."""
    return await control.express.messages(username, limit)


@router.post("/express/{username:path}/faults")
async def inject_express_fault(
    username: str, body: bodies.FaultOfLine, control: Controls
) -> ExpressPort:
    """Inject a fault into what one username is sent. What is left out can still be replayed."""
    return control.express.inject(username, body.fault, body.count, body.seconds, body.percent)


@router.delete("/express/{username:path}/faults")
async def clear_express_faults(username: str, control: Controls) -> ExpressPort:
    """Clear a username's faults."""
    return control.express.clear_faults(username)
