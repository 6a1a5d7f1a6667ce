"""What the reference market maker and the reference clearing handler share."""

import asyncio
from contextlib import suppress

from miaxsim.express import ExpressError
from miaxsim.express.stream import MemberStream

_RETRY_SECONDS = 0.05


class KeptStream(MemberStream):
    """It reconnects by itself."""

    outlasts_a_session = True
    _keeper: asyncio.Task[None] | None = None

    async def start(self) -> None:
        await self.log_in()
        self._keeper = asyncio.create_task(self._stay_connected())

    async def stop(self) -> None:
        if self._keeper is not None:
            self._keeper.cancel()
        await self.log_out()

    async def come_back(self) -> None:
        await self.log_in()

    async def read_up_to(self, sequence: int) -> None:
        async with asyncio.timeout(self.timeout):
            while self.ended or self.next_in <= sequence:
                await asyncio.sleep(_RETRY_SECONDS / 10)

    async def _stay_connected(self) -> None:
        while self.session or self.outlasts_a_session:
            if self.ended:
                with suppress(ExpressError):
                    await self.come_back()
            await asyncio.sleep(_RETRY_SECONDS)
