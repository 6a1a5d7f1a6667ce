"""A plain dict of all that each session was sent, against a store that is put through everything.

MIAXSIM_STORE_SEEDS sets the number of stories.
"""

import os
from collections import defaultdict
from contextlib import AsyncExitStack
from pathlib import Path
from random import Random

import pytest

from miaxsim.server import running
from miaxsim.store.recovery import snapshot
from miaxsim.store.recovery.backup import back_up
from miaxsim.store.upkeep import upkeep
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import as_if_killed

CAP_MB, STEPS = 2, 300
ALWAYS_KEPT = 250_000  # the latest bytes
NAMES = ["FLOOD", "FIRM1", "FIRM2"]
MIX = {"write": 60, "flood": 14, "move": 6, "prune": 6, "remove": 5, "renumber": 3}
MIX |= {"restart": 1, "kill": 2, "restore": 1}


class Story:
    def __init__(self, home, seed):
        self.sent = defaultdict(dict)  # by name and number: the message, and the bytes before it
        self.bytes = 0
        self.random = Random(seed)
        self.folders = (home / str(n) for n in range(STEPS + 1))
        self.folder = next(self.folders)
        self.stack = AsyncExitStack()

    async def restart(self):
        await self.stack.aclose()
        settings = quiet_settings(market={"date": "2034-01-03"})
        small = settings.store.model_copy(update={"max_mb": CAP_MB})
        exchange = running(settings.model_copy(update={"store": small}), self.folder, http=False)
        self.server = await self.stack.enter_async_context(exchange)
        self.store, self.fix = self.server.exchange.store, self.server.exchange.gateway.fix

    async def kill(self):
        self.folder = as_if_killed(self.folder, next(self.folders))
        await self.restart()

    async def restore(self):
        live, self.folder = self.folder, next(self.folders)
        back_up(live, self.folder)
        await self.restart()

    async def write(self, name=None, size=100):
        name = name or self.random.choice(NAMES)
        session = self.fix.registry.named(name)
        for _ in range(self.random.randint(1, 3)):
            text = b"\x0158=%d," % self.bytes
            self.sent[name][session.sequence.next_out] = text, self.bytes
            session.send(b"B", text[1:] + b"x" * size + b"\x01")
            self.bytes += size
        self.server.exchange.commit()

    async def flood(self):
        await self.write("FLOOD", 40_000)

    async def move(self):
        self.store.flush()

    async def prune(self):
        await self.store.tidy()

    async def remove(self):
        if session := self.fix.sessions.get(self.random.choice(NAMES[1:])):
            await self.server.roster.remove(session)
            self.sent.pop(session.name, None)

    async def renumber(self):
        if session := self.fix.sessions.get(self.random.choice(NAMES)):
            number = self.random.randint(1, session.sequence.next_out + 3)
            if number < session.sequence.next_out:
                self.sent[session.name].clear()
            session.set_numbers(next_out=number)
            self.server.exchange.commit()

    def check(self):
        """Returns whether anything has been pruned."""
        assert self.fix.sessions.keys() == self.sent.keys()
        is_pruned = False
        for name, sent in self.sent.items():
            sequence = self.fix.sessions[name].sequence
            resent = list(self.store.sent(name, sequence.epoch, 1, sequence.next_out - 1))
            for number, message in resent:
                assert number in sent and sent[number][0] in message, f"{name} gets another's"
            found = [number for number, _ in resent]
            assert found == sorted(set(found))
            lost = sent.keys() - found
            assert all(self.bytes - sent[number][1] > ALWAYS_KEPT for number in lost)
            assert name == "FLOOD" or not lost
            is_pruned |= bool(lost)
        return is_pruned


@pytest.mark.parametrize("seed", range(int(os.environ.get("MIAXSIM_STORE_SEEDS", "2"))))
async def test_a_resend_gives_what_that_session_was_sent(tmp_path, monkeypatch, seed):
    async def in_this_process(command, can_wait):
        snapshot.take(Path(command[-1]))
        return 0, b""

    monkeypatch.setattr(upkeep, "run_in_background", in_this_process)
    story, has_pruned = Story(tmp_path, seed), False
    async with story.stack:
        await story.restart()
        for step in story.random.choices(list(MIX), list(MIX.values()), k=STEPS):
            await getattr(story, step)()
            if step not in ("write", "flood") or story.random.random() < 0.1:
                has_pruned |= story.check()
        if not has_pruned:
            for _ in range(40):
                await story.flood()
            await story.prune()
            assert story.check()
