"""Every refusal is a 4xx status and one sentence: {"detail": "..."}."""

import difflib
from collections.abc import Mapping
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel

from miaxsim.control import ConflictError, ControlError, NotFoundError
from miaxwire.text import printable

_STATUS = {ControlError: 400, NotFoundError: 404, ConflictError: 409}
_MISTAKES_SHOWN = 5
_MOST_CHARACTERS = 1_000


class Problem(BaseModel):
    detail: str


def refuse_unknown(given: object, known: Mapping[str, object]) -> None:
    """Raise ValueError for the first key of a JSON object that is not known."""
    for key in given if isinstance(given, dict) else ():
        if key not in known:
            close = difflib.get_close_matches(key.lower(), known, 1)
            hint = f'did you mean "{close[0]}"?' if close else "the keys are " + ", ".join(known)
            raise ValueError(f"{printable(key)}: unknown key; {hint}")


def answer_problems(app: FastAPI) -> None:
    @app.exception_handler(ControlError)
    async def refused(_: Request, error: ControlError) -> JSONResponse:
        return _problem(_STATUS[type(error)], str(error))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> JSONResponse:
        return _problem(400, "; ".join(map(_explain, error.errors()[:_MISTAKES_SHOWN])))

    @app.exception_handler(404)
    @app.exception_handler(405)
    async def no_route(request: Request, error: Any) -> JSONResponse:
        route = f"{request.method} {request.url.path}"
        return _problem(error.status_code, f"there is no {route}; /openapi.json lists the routes")


def _problem(status: int, detail: str) -> JSONResponse:
    return JSONResponse({"detail": printable(detail[:_MOST_CHARACTERS])}, status)


def _explain(mistake: Mapping[str, Any]) -> str:
    kind, key = mistake["type"], ".".join(map(str, mistake["loc"][1:]))
    if kind == "json_invalid":
        return f"the body is not JSON: {mistake['ctx']['error'].lower()} at character {key}"
    if kind == "missing":
        return f"{key or 'the body'}: is required"
    if kind == "value_error":
        allowed = str(mistake["ctx"]["error"])
    else:
        allowed = mistake["msg"].replace("Input should", "must")
    return f"{key}: {allowed}" if key else allowed
