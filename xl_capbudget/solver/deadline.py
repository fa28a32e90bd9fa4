"""Time limits, cancellation and progress, shared by a solve and the analyses that follow it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from time import perf_counter

_POLL_SECONDS = 0.2
"""Asking Excel whether to stop, or drawing a progress bar, is too slow to do at every step."""


@dataclass(frozen=True)
class Progress:
    """What the work is doing now. ``done`` is a share from 0 to 1, where that is known."""

    stage: str
    seconds: float
    value_added: float | None = None
    gap: float | None = None
    done: float | None = None
    improved_at: float | None = None
    """The ``seconds`` at which the best plan was found."""

    @property
    def since_improved(self) -> str:
        """In words, once it has been a few seconds."""
        ago = 0 if self.improved_at is None else self.seconds - self.improved_at
        return f"last improved {ago:.0f} s ago" if ago >= 2 else ""


class Deadline:
    """A time limit and a way to cancel. The callbacks run only on the thread that asks."""

    def __init__(
        self,
        time_limit: float = inf,
        on_progress: Callable[[Progress], None] | None = None,
        should_stop: Callable[[], bool] | None = None,
    ) -> None:
        self.cancelled = False
        self._began = self._polled = perf_counter()
        self._ends = self._began + time_limit
        self._on_progress = on_progress
        self._should_stop = should_stop
        self._parent: Deadline | None = None
        self._span, self._speaks_for_parent = (0.0, 0.0), False
        self._progress = Progress("Starting", 0.0)

    @property
    def seconds(self) -> float:
        """The time since this was made."""
        return perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """The seconds left, never below 0."""
        return max(self._ends - perf_counter(), 0.0)

    def within(self, seconds: float, share: float = 0.0) -> "Deadline":
        """A deadline for one part of the work, which stops when this one does.

        What the part reports as done counts as that ``share`` of this one's work.
        """
        part = Deadline(min(seconds, self.remaining))
        part._parent, part._span = self, (self._progress.done or 0.0, share)
        return part

    def part(self, seconds: float) -> "Deadline":
        """Like ``within``, for a part that keeps this one's clock and reports its progress."""
        part = self.within(max(seconds, 0.0))
        part._began, part._speaks_for_parent = self._began, True
        return part

    def cancel(self) -> None:
        """Stop the work, and the work that it is part of."""
        self.cancelled = True
        if self._parent:
            self._parent.cancel()

    def report(
        self,
        stage: str,
        *,
        value_added: float | None = None,
        gap: float | None = None,
        done: float | None = None,
        improved_at: float | None = None,
    ) -> None:
        """Note the progress. It is passed on at the next poll."""
        self._progress = Progress(stage, self.seconds, value_added, gap, done, improved_at)
        if self._parent and self._speaks_for_parent:
            self._parent._progress = self._progress
        elif self._parent and done is not None and self._span[1]:
            self._parent._show(self._span[0] + done * self._span[1])

    def expired(self) -> bool:
        """Whether the work must stop. Cheap enough to ask in any loop."""
        if self._parent:
            self._parent.expired()
            self.cancelled = self._parent.cancelled
        elif perf_counter() - self._polled >= _POLL_SECONDS:
            self._poll()
        return self.cancelled or perf_counter() >= self._ends

    def _show(self, done: float) -> None:
        self._progress = replace(self._progress, done=done)
        if self._parent and self._speaks_for_parent:
            self._parent._progress = self._progress

    def _poll(self) -> None:
        if self._on_progress:
            self._on_progress(replace(self._progress, seconds=self.seconds))
        if self._should_stop and self._should_stop():
            self.cancelled = True
        self._polled = perf_counter()
