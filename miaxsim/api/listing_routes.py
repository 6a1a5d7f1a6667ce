"""Routes for listing and delisting series."""

from pydantic import Field

from miaxsim.api.bodies import Body
from miaxsim.api.routing import Controls, api_router
from miaxsim.control.listing import ListingChange

router = api_router("listing")


class SomeSeries(Body):
    series: list[str] = Field(min_length=1, examples=[["SPY350119C00450000"]])


class NewSeries(SomeSeries):
    force_open: bool = Field(False, description="In a trading class, skip the opening process.")


@router.post("/series")
async def list_series(body: NewSeries, control: Controls) -> ListingChange:
    """List more series. A new root is a new class, with the default settings."""
    return await control.listing.add(body.series, body.force_open)


@router.post("/series/delist")
async def delist_series(body: SomeSeries, control: Controls) -> ListingChange:
    """Delist series. Their orders are cancelled, and so are those of strategies with such a leg."""
    return control.listing.remove(body.series)
