"""An ordinary Firefox, driven over Marionette. Playwright needs a build of its own."""

import asyncio
import json
import shutil
from contextlib import asynccontextmanager
from subprocess import DEVNULL

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
_PREFERENCES = {"marionette.port": 0, "network.dns.disabled": True, "fission.autostart": False}


class FirefoxPage:
    """It has two of the methods of Playwright's page."""

    def __init__(self, reader, writer):
        self._reader, self._writer = reader, writer

    async def evaluate(self, function, argument=None):
        script = {"script": f"return ({function})(arguments[0])", "args": [argument]}
        return (await self.call("ExecuteScript", **script))["value"]

    async def set_viewport_size(self, size):
        wide, high = await self.evaluate(
            "() => [outerWidth - innerWidth, outerHeight - innerHeight]"
        )
        await self.call("SetWindowRect", width=size["width"] + wide, height=size["height"] + high)

    async def call(self, command, **parameters):
        request = json.dumps([0, 1, f"WebDriver:{command}", parameters]).encode()
        self._writer.write(b"%d:%b" % (len(request), request))
        _, _, error, result = await self.receive()
        assert error is None, error["message"]
        return result

    async def receive(self):
        length = await self._reader.readuntil(b":")
        return json.loads(await self._reader.readexactly(int(length[:-1])))


@asynccontextmanager
async def firefox_at(port, profile):
    lines = (f"user_pref({json.dumps(k)}, {json.dumps(v)});\n" for k, v in _PREFERENCES.items())
    (profile / "user.js").write_text("".join(lines))
    command = [FIREFOX, "--headless", "--marionette", "--no-remote", "--profile", profile]
    process = await asyncio.create_subprocess_exec(*command, stdout=DEVNULL, stderr=DEVNULL)
    try:
        chosen = profile / "MarionetteActivePort"
        async with asyncio.timeout(120):
            while not (chosen.exists() and chosen.read_text()):
                assert process.returncode is None, "Firefox did not start"
                await asyncio.sleep(0.05)
        reader, writer = await asyncio.open_connection("127.0.0.1", int(chosen.read_text()))
        try:
            page = FirefoxPage(reader, writer)
            await page.receive()
            await page.call("NewSession", timeouts={"script": 120_000})
            await page.call("Navigate", url=f"http://127.0.0.1:{port}/")
            yield page
        finally:
            writer.close()
    finally:
        if process.returncode is None:
            process.terminate()
        await process.wait()
