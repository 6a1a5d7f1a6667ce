"""The HTTP application: the API's routes, health, metrics and the console's files."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, HTTPException, Response
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.types import ASGIApp

from miaxsim.api.guard import Guard
from miaxsim.api.metrics import ExchangeMetrics
from miaxsim.api.problems import answer_problems
from miaxsim.api.routes import ROUTERS
from miaxsim.control import Control

_CONSOLE = Path(__file__).parents[1] / "console"
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_DESCRIPTION = (
    "Drives a running miaxsim exchange. Prices are decimal strings, and times are ISO 8601 in "
    "New York. If the settings have `http.token`, send it as `Authorization: Bearer TOKEN`."
)


def build_app(control: Control) -> ASGIApp:
    # The interactive documentation pages load their scripts from other sites.
    app = FastAPI(
        title="miaxsim control API",
        description=_DESCRIPTION,
        version=version("miaxsim"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.control = control
    answer_problems(app)
    for router in ROUTERS:
        # `include_router` would build each route again at its first call, while orders wait.
        app.router.routes.extend(router.routes)
    # Read now: later, an upgrade may have replaced them, or no file may be left to open.
    files = (file for file in _CONSOLE.rglob("*") if file.suffix in _MEDIA_TYPES)
    console = {file.relative_to(_CONSOLE).as_posix(): file.read_bytes() for file in files}
    collector = ExchangeMetrics(control)

    @app.get("/healthz", tags=["health"])
    async def health() -> JSONResponse:
        """200 while the exchange trades, and 503 once a fault has stopped it."""
        if control.runtime.exchange.failure.done():
            return JSONResponse({"status": "stopped"}, 503)
        return JSONResponse({"status": "ok"})

    @app.get("/metrics", tags=["health"], response_class=Response)
    async def metrics() -> Response:
        """Metrics in Prometheus' text format."""
        return Response(generate_latest(collector), media_type=CONTENT_TYPE_LATEST)

    @app.get("/", include_in_schema=False)
    async def console_page() -> Response:
        return await console_file("index.html")

    @app.get("/console/{name:path}", include_in_schema=False)
    async def console_file(name: str) -> Response:
        if name not in console:
            raise HTTPException(404)
        return Response(console[name], media_type=_MEDIA_TYPES[Path(name).suffix])

    return Guard(app, control.runtime.exchange.settings.http.token)
