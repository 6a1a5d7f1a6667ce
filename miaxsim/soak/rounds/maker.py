"""Faults on MEI or MEO, for a market maker that quotes by itself."""

import math

from miaxsim.judging.features import Feature
from miaxsim.judging.taps.tap import comes_true
from miaxsim.judging.verdicts import NotTestedError
from miaxsim.soak.rounds.catalogue import Rounds
from miaxsim.soak.trial import SoakTrial

rounds = Rounds("maker", "A market maker's own quoting", Feature.EXPRESS)


def _not_quoting(trial: SoakTrial) -> str:
    is_there = trial.express.logged_in and trial.express.own_quotes
    return "" if is_there else f"No client was quoting by itself over {trial.express.protocol}."


@rounds.add("Notices a gap, and replays it", "SesM 1.1, Login Request", obstacle=_not_quoting)
async def gap(trial: SoakTrial) -> str:
    trial.exchange.commit()
    user = trial.express.user
    trial.script.fault("The exchange leaves a message out. Only a new login can replay it.")
    user.faults.skip, missing = 1, user.highest + 1
    if not await _is_sent(trial, missing + 1):
        raise NotTestedError("The client had no quote to fill, so nothing showed the gap.")
    await trial.express.comes_back(
        missing, f"The client ignored a gap: it never replayed {missing}"
    )
    return f"The client logged in again, and replayed {missing}. Its books were not asked."


@rounds.add("Reconnects, and misses nothing", "SesM 1.1, Login Request", obstacle=_not_quoting)
async def reconnect(trial: SoakTrial) -> str:
    trial.exchange.commit()
    user = trial.express.user
    trial.script.fault("The connection drops as a fill is sent. Cancel on disconnect then blocks.")
    user.faults.silent_until, missing = math.inf, user.highest + 1
    trial.counterparty.hit_a_quote()
    trial.exchange.commit()
    trial.express.cut_off()
    await trial.express.comes_back(missing, "The client did not reconnect")
    return f"The client came back, and replayed from {missing}. Its books were not asked."


async def _is_sent(trial: SoakTrial, number: int) -> bool:
    """Hit its quotes until its stream has reached this number."""

    def has_reached() -> bool:
        trial.counterparty.hit_a_quote()
        trial.exchange.commit()
        return trial.express.user.highest >= number

    return await comes_true(has_reached, 1)
