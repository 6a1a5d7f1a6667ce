"""What the routes share. Every handler is async: no other thread may touch the exchange."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request

from miaxsim.api.problems import Problem, refuse_unknown
from miaxsim.control import Control, ControlError

MAX_ROWS = 1_000


def api_router(tag: str) -> APIRouter:
    return APIRouter(
        prefix="/api",
        tags=[tag],
        responses={"4XX": {"model": Problem}},
        generate_unique_id_function=lambda route: route.name,
    )


async def _control(request: Request) -> Control:
    known = {parameter.alias: None for parameter in request.scope["route"].dependant.query_params}
    try:
        refuse_unknown(dict(request.query_params), known)
    except ValueError as error:
        problem = str(error) if known else f"{request.url.path} takes no query parameters"
        raise ControlError(problem) from None
    control: Control = request.app.state.control
    if request.method != "GET":  # a change would finish them at once, and hold up every class
        await control.runtime.exchange.cancels_done()
    return control


Controls = Annotated[Control, Depends(_control)]
Limit = Annotated[int, Query(ge=1, le=MAX_ROWS)]
Offset = Annotated[int, Query(ge=0, le=10_000_000)]
