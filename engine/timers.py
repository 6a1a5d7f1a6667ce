"""A class's timers, on the time that it is handed."""

from collections.abc import Callable
from heapq import heappop, heappush


class Timer:
    __slots__ = ("callback",)

    def __init__(self, callback: Callable[[], None]) -> None:
        self.callback: Callable[[], None] | None = callback

    def cancel(self) -> None:
        self.callback = None


class Timers:
    """Timers fire in order of their deadlines, and of their starts where those are equal."""

    def __init__(self) -> None:
        self.heap: list[tuple[int, int, Timer]] = []
        self._started: int = 0

    def start(self, due: int, callback: Callable[[], None]) -> Timer:
        timer = Timer(callback)
        self._started += 1
        heappush(self.heap, (due, self._started, timer))
        return timer

    def next_deadline(self) -> int | None:
        heap = self.heap
        while heap and heap[0][2].callback is None:
            heappop(heap)
        return heap[0][0] if heap else None

    def fire_next(self) -> None:
        timer = heappop(self.heap)[2]
        callback, timer.callback = timer.callback, None
        if callback is not None:
            callback()
