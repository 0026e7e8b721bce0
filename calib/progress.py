"""Progress of long work, on stderr. Work that ends quickly stays silent."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
QUIET_SECONDS = 2.0
# A terminal rewrites one line. Elsewhere each report is a line of its own.
LIVE_SECONDS, LOGGED_SECONDS = 0.2, 10.0


def announce(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Meter:
    def __init__(self, label: str, total: int) -> None:
        self.label, self.total, self.done = label, total, 0
        self.live = sys.stderr.isatty()
        self.shown = False
        self.due = time.monotonic() + QUIET_SECONDS

    def advance(self) -> None:
        self.done += 1
        if time.monotonic() >= self.due or (self.shown and self.done == self.total):
            end = "\r" if self.live and self.done < self.total else "\n"
            print(f"{self.label}: {100 * self.done // self.total} %", end=end, file=sys.stderr, flush=True)
            self.shown = True
            self.due = time.monotonic() + (LIVE_SECONDS if self.live else LOGGED_SECONDS)


def track(items: Iterable[Item], label: str) -> Iterator[Item]:
    pending = list(items)
    meter = Meter(label, len(pending))
    for item in pending:
        yield item
        meter.advance()
