"""How the keys moved, for the pages' piano roll. They are watched only while a page is asking."""

import threading
import time

from ...plugins.monitor.keys import KeyWatcher, SoundedKeys
from ..live.running_chain import RunningChain
from ..live.session import Session, hurry, running_chain_of
from .feed import Feed

KEPT_MOVES = 2048
# A page asks many times a second, unless it is hidden or gone.
UNASKED_S = 5.0


class KeyFeeds:
    def __init__(self) -> None:
        self.played, self.sounded = Feed(KEPT_MOVES), Feed(KEPT_MOVES)
        self._until_s: float | None = None
        self._changing = threading.Lock()

    def keep_watching(self, session: Session) -> None:
        running = running_chain_of(session)
        with self._changing:
            if self._until_s is None:
                for watcher, _ in self._watchers(running):
                    running.host.engage(watcher)
            self._until_s = time.monotonic() + UNASKED_S
            hurry(session, self._until_s)

    def follow(self, running: RunningChain) -> None:
        with self._changing:
            if self._until_s is None:
                return
            if has_ended := time.monotonic() > self._until_s:
                self._until_s = None
            for watcher, feed in self._watchers(running):
                running.host.engage(watcher, not has_ended)
                running.host.catch_up(watcher)
                if has_ended:
                    watcher.lose_sight(running.host.time_s)
                feed.extend(watcher.take_moves())

    def _watchers(self, running: RunningChain) -> list[tuple[KeyWatcher, Feed]]:
        found = ((running.find(KeyWatcher), self.played), (running.find(SoundedKeys), self.sounded))
        return [(watcher, feed) for watcher, feed in found if watcher]
