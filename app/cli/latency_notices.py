"""Tells the terminal when a session's latency is too long, and when it has changed."""

import logging

from ..live.session import Session, running_chain_of
from ..live.stated_latency import is_too_long, remedy_for
from ..live.status import Status

# A server that changes its blocks passes through other values on the way.
STEADY_S, NOTABLE_SHARE = 0.5, 0.15

log = logging.getLogger(__name__)


class LatencyNotices:
    def __init__(self, session: Session) -> None:
        self._host = running_chain_of(session).host
        self._told_s, self._was_right_s = running_chain_of(session).latency_s, 0.0
        self._warn()

    def __call__(self, status: Status) -> None:
        if abs(status.latency_s - self._told_s) <= NOTABLE_SHARE * self._told_s:
            self._was_right_s = status.time_s
        elif status.time_s - self._was_right_s > STEADY_S:
            self._told_s, frames = status.latency_s, self._host.stream.block_frames
            log.warning("The latency is now %.1f ms, with blocks of %d frames.", 1000 * self._told_s, frames)
            self._warn()

    def _warn(self) -> None:
        if is_too_long(self._host):
            remedy = remedy_for(self._host)
            text = "A latency of %.0f ms is too long to play with. %s: %s"
            log.warning(text, 1000 * self._told_s, remedy.advice, remedy.command)
