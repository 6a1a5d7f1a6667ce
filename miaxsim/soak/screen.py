"""The soak as a person sees it: each failure at once, and a line of progress now and then."""

import asyncio

from miaxsim.judging.prompts import Action, Prompt
from miaxsim.judging.screen import Screen
from miaxsim.judging.verdicts import Verdict
from miaxsim.soak.figures import progress
from miaxsim.soak.runner import Soak

_LINES = 60  # of progress, in a whole soak
_BETWEEN_LINES = (5, 60)  # seconds


class SoakScreen(Screen):
    def show(self, prompt: Prompt) -> None:
        is_pass = prompt.action is Action.VERDICT and prompt.params["verdict"] == Verdict.PASSED
        if self._prompts or not is_pass:
            super().show(prompt)

    async def follow(self, soak: Soak) -> None:
        least, most = _BETWEEN_LINES
        while True:
            await asyncio.sleep(min(max(soak.timeline.planned / _LINES, least), most))
            begun = soak.trial.orders.session.logons
            self._print((progress(soak) if begun else "Waiting for the client to log on.", "dim"))
