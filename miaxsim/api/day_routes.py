"""Routes for the day, the clock, the simulated flow and staging."""

from miaxsim.api import bodies
from miaxsim.api.routing import Controls, api_router
from miaxsim.control import NotFoundError
from miaxsim.control.auctions import Auction
from miaxsim.control.day import Status

router = api_router("day")


@router.get("/status")
async def status(control: Controls) -> Status:
    """The venue, the clock, and where each class is in its day."""
    return control.day.status()


@router.post("/day/open")
async def open_classes(body: bodies.Opening, control: Controls) -> Status:
    """Open the underlying, which starts the opening process."""
    control.day.open(body.symbol, body.force)
    return control.day.status()


@router.post("/day/halt")
async def halt(body: bodies.Classes, control: Controls) -> Status:
    """Halt trading. Quotes are removed, and orders stay."""
    control.day.halt(body.symbol)
    return control.day.status()


@router.post("/day/resume")
async def resume(body: bodies.Classes, control: Controls) -> Status:
    """Lift a halt. The series reopen by the opening process."""
    control.day.resume(body.symbol)
    return control.day.status()


@router.post("/day/close")
async def close(body: bodies.Classes, control: Controls) -> Status:
    """Close. Day orders and quotes expire."""
    control.day.close(body.symbol)
    return control.day.status()


@router.post("/day/roll")
async def roll(body: bodies.NewDay, control: Controls) -> Status:
    """Close, and start the next weekday. GTC orders carry over."""
    control.day.roll(body.open)
    return control.day.status()


@router.post("/day/reset")
async def reset(body: bodies.NewDay, control: Controls) -> Status:
    """Wipe orders, quotes, strategies, ClOrdIDs and faults. Sessions stay logged on."""
    control.day.reset(body.open)
    return control.day.status()


@router.post("/clock/speed")
async def set_speed(body: bodies.Speed, control: Controls) -> Status:
    """Hold the exchange's clock, or run it at a multiple of real time."""
    control.day.set_speed(body.speed)
    return control.day.status()


@router.post("/clock/step")
async def step_clock(body: bodies.ClockStep, control: Controls) -> Status:
    """Move the clock forward. Timers fire on the way, in order."""
    control.day.step(body.ms)
    return control.day.status()


@router.post("/flow")
async def set_flow(body: bodies.Flow, control: Controls) -> Status:
    """Start or stop the simulated market. Stopping leaves its quotes and orders standing."""
    control.day.set_flow(body.running)
    return control.day.status()


@router.post("/stage/imbalance")
async def stage_imbalance(body: bodies.Staging, control: Controls) -> Auction:
    """Start an opening imbalance in a series. If it is open, its class is halted and resumed."""
    return await control.stage.imbalance(body.instrument, body.side, body.quantity)


@router.post("/stage/auction")
async def stage_auction(body: bodies.Staging, control: Controls) -> Auction:
    """Start a Complex Auction in a strategy."""
    return await control.stage.auction(body.instrument, body.side, body.quantity)


@router.post("/stage/clep")
async def stage_clep(body: bodies.ClepStaging, control: Controls) -> Auction:
    """Start a cLEP in a strategy. It replaces the house's quotes and orders in the legs."""
    return await control.stage.clep(body.instrument, body.side, body.quantity, body.steps)


@router.get("/certification")
async def certification(control: Controls) -> dict[str, object]:
    """The progress of `miaxsim certify`, if that is what runs this exchange."""
    if control.runtime.certification is None:
        raise NotFoundError("no certification is running; `miaxsim certify` starts one")
    return control.runtime.certification
