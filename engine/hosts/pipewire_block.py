"""Asks PipeWire for a block size. Unasked, it gives 1,024 frames, and all its programs share one size."""

import logging
import os
import time

from ...bindings.jack import JackClient
from ...bindings.jack_library import JackLibrary
from ..parameters import BLOCK
from .desktop import variables_set
from .jack_server import BLOCK_VARIABLES, WISHED_BLOCK
from .routing import Routing
from .stream import await_start

# A new cable carries sound only once PipeWire has agreed on its buffers, and perhaps moved the client to another clock.
LINKING_S, LINKING_BLOCKS = 0.05, 2

log = logging.getLogger(__name__)


def variable_in_charge(routing: Routing) -> str | None:
    """The user's environment comes before the default size, but not before a chosen one."""
    is_default = routing.block_frames == BLOCK.default
    return next((name for name in BLOCK_VARIABLES if is_default and name in os.environ), None)


def open_wishing_for_block(library: JackLibrary, name: str, routing: Routing) -> JackClient | None:
    """The shortest of all programs' wishes is granted."""
    if variable_in_charge(routing):
        return JackClient.open(library, name)
    # A wish is a duration, rounded down to a power of two frames. Stated at 48 kHz, it would be halved at 44.1 kHz.
    rate_hz = routing.device.rate_hz
    slower_rate_hz = rate_hz if rate_hz % 48000 else rate_hz // 48000 * 44100
    with variables_set({WISHED_BLOCK: f"{routing.block_frames}/{slower_rate_hz}"}):
        return JackClient.open(library, name)


def settle_block(client: JackClient, routing: Routing) -> int | None:
    """Any running JACK program locks the size against wishes. A pianist's wish, or a chosen size, breaks that lock.

    Forcing the size does so, but only for a moment: while a client forces it, a change of rate can send PipeWire 1.4
    into an endless loop. A DAW that forces a size of its own thereby gets it back. Returns the size that was displaced.
    """

    def is_granted() -> bool:
        return 0 < client.block_frames <= routing.block_frames

    _await_links(client)
    is_chosen, displaced_frames = routing.block_frames != BLOCK.default, client.block_frames
    insists = routing.may_displace_block and (is_chosen or bool(routing.output and routing.connects))
    if is_forcing := insists and not is_granted() and not variable_in_charge(routing):
        client.force_block(routing.block_frames)
        await_start(is_granted)
        client.force_block(0)
        _await_links(client)
    if is_chosen and client.block_frames not in (0, routing.block_frames):
        log.warning(
            "PipeWire gives blocks of %d frames, not %d. It keeps to powers of two, to its own limits, to the shortest "
            "that any program asks for, and to its setting clock.force-quantum.",
            client.block_frames,
            routing.block_frames,
        )
    return displaced_frames if is_forcing and is_granted() else None


def restore_block(client: JackClient, frames: int) -> None:
    """Just before closing. The other program's lock would keep the short size."""
    client.force_block(frames)
    await_start(lambda: client.block_frames == frames)


def _await_links(client: JackClient) -> None:
    time.sleep(LINKING_S)
    blocks = client.state.held_blocks
    await_start(lambda: client.state.held_blocks >= blocks + LINKING_BLOCKS)
