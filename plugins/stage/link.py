"""Leads an Ableton Link session. Link knows no leader, so the band's tempo and phase are put back on each beat."""

import logging
from typing import Any

from ...bindings.driver import now_s
from ...engine.errors import AgogicError
from .output import Cue, StageOutput, sleep_until
from .steering import Steering

# A session that is already there keeps its own tempo until the band plays.
FIRST_BPM = 120
# Midway between two sixteenths, a small jump neither repeats nor skips a peer's note.
STEER_AFTER_QUARTERS = 1 / 8

log = logging.getLogger(__name__)


class LinkOutput(StageOutput):
    name = "Link"

    def __init__(self) -> None:
        super().__init__()
        try:
            import aalink
        except ImportError as error:
            cause = "is not installed" if isinstance(error, ModuleNotFoundError) else f"cannot be loaded ({error})"
            raise AgogicError(
                f"Ableton Link needs the extra agogic[link], which is under the GPL and {cause}. "
                'Add it with: pip install "aalink>=0.2.3,<0.3"'
            ) from error
        self._new_link = aalink.Link

    def run(self) -> None:
        import asyncio

        async def join() -> Any:
            """aalink wants a running loop, but uses it only for callbacks and waits, of which there are none here."""
            return self._new_link(FIRST_BPM)

        link = asyncio.run(join())
        link.enabled = True
        try:
            self._lead(link)
        finally:
            link.enabled = False

    def _lead(self, link: Any) -> None:
        steering, peers = Steering(), 0
        last: Cue | None = None
        for cue in self.cues():
            if cue:
                sleep_until(cue.due_s + STEER_AFTER_QUARTERS * 60 / cue.bpm)
                link.quantum = cue.beats_per_bar * cue.bpm / cue.beat_bpm
                link.tempo, jump_quarters = steering.correct(cue, link.beat, now_s())
                if jump_quarters:
                    link.force_beat(link.beat + jump_quarters)
            elif last:  # The peers play on through a break, without the bend.
                steering, link.tempo = Steering(), last.bpm
            last = cue
            if link.num_peers != peers:
                peers = link.num_peers
                log.info("Link has %d %s.", peers, "peer" if peers == 1 else "peers")
