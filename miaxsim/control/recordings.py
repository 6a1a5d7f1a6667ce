"""Playing a file of recorded quotes that the operator sends."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Literal

from config.user_file import UnreadableFileError
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.values import Time, view_of
from miaxsim.exchange.recording import Player
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import read_as
from miaxsim.files.recording import Recording

MAX_BYTES = 4 << 30
_SILENT_SECONDS = 10


@dataclass(frozen=True, slots=True)
class RecordingStatus:
    name: str
    state: Literal["playing", "ended", "stopped", "failed"]
    played: int
    unlisted: int
    rounded: int
    next_at: Time | None
    problem: str
    told: list[str]


class Recordings:
    def __init__(self, player: Player) -> None:
        self._player = player
        self._receiving = asyncio.Lock()

    def status(self) -> RecordingStatus:
        """How far the latest recording has played."""
        if (at := self._player.progress) is None:
            raise NotFoundError("no recording has been played; `miaxsim ctl play FILE` plays one")
        return view_of(at, RecordingStatus, next_at=at.due)

    async def play(
        self, name: str, content: AsyncIterator[bytes], said: Iterable[str] = ()
    ) -> None:
        """Take the file itself, never a path: the caller may not read this machine's files."""
        if self._receiving.locked():
            raise ConflictError("another recording is being sent; try again when it has come")
        async with self._receiving:
            try:
                # It has no name, so it goes with the process, however that ends.
                with TemporaryFile() as file:
                    await _save(content, file)
                    lines = Lines(Path(), name, file)
                    recording = await asyncio.to_thread(Recording, lines, read_as(said))
            except UnreadableFileError as error:
                raise ControlError(str(error)) from None
            except OSError as error:
                raise ConflictError(f"cannot keep the recording: {error.strerror}") from None
            self._player.play(recording)
            while self._player.play_first_quotes():
                await asyncio.sleep(0)

    def stop(self) -> None:
        """Stop the recording, and withdraw its quotes."""
        self._player.stop()


async def _save(content: AsyncIterator[bytes], file: IO[bytes]) -> None:
    try:
        while chunk := await asyncio.wait_for(anext(content, b""), _SILENT_SECONDS):
            if file.tell() + len(chunk) > MAX_BYTES:
                raise ControlError(
                    f"a recording that is sent is at most {MAX_BYTES >> 30} GiB; compress it, "
                    "or name it in market.away_file"
                )
            file.write(chunk)
    except TimeoutError:
        raise ControlError(f"nothing of the file came for {_SILENT_SECONDS} seconds") from None
    file.flush()
