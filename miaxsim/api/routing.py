"""What the routes share. Every handler is async: no other thread may touch the exchange."""

from collections.abc import Callable
from inspect import Parameter, Signature, getdoc, isawaitable, signature
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request

from miaxsim.api.bodies import Body
from miaxsim.api.problems import Problem, refuse_unknown
from miaxsim.control import Control, ControlError


class Router(APIRouter):
    def __init__(self, tag: str) -> None:
        super().__init__(
            prefix="/api",
            tags=[tag],
            responses={"4XX": {"model": Problem}},
            generate_unique_id_function=lambda route: route.name,
        )

    def expose(
        self,
        request: str,
        name: str,
        method: Callable[..., Any],
        body: type[Body] | None = None,
        then: Callable[..., Any] | None = None,
    ) -> None:
        """Make a route of a method of a part of `Control`: `Day.halt` is `control.day.halt`.

        Its arguments are the fields of `body`, and the rest come from the path and the query.
        The answer is its result, or else that of `then`, another method of the same part.
        """

        async def handle(control: Control, body: Body | None = None, **arguments: Any) -> Any:
            part = getattr(control, method.__qualname__.partition(".")[0].lower())
            result = method(part, **arguments, **dict(body or {}))
            result = await result if isawaitable(result) else result
            return then(part) if then else result

        _self, *own = signature(method).parameters.values()
        parameters = [one for one in own if not body or one.name not in body.model_fields]
        parameters.append(Parameter("control", Parameter.KEYWORD_ONLY, annotation=Controls))
        if body:
            parameters.append(Parameter("body", Parameter.KEYWORD_ONLY, annotation=body))
        answer = signature(then or method).return_annotation
        handle.__signature__ = Signature(parameters, return_annotation=answer)  # type: ignore[attr-defined]
        verb, path = request.split()
        description = (getdoc(method) or "").partition("\n\n")[0].replace("\n", " ").strip()
        self.add_api_route(path, handle, methods=[verb], name=name, description=description)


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
