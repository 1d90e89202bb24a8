"""native/room.h and native/limiter.h"""

from ._native import lib
from .library import own
from .node import Node


def room_node(rate_hz: float) -> Node:
    state = own(lib.ag_room_new(rate_hz), lib.ag_room_free)
    return Node(state, lib.ag_room_node(state))


def limiter_node(rate_hz: float) -> Node:
    state = own(lib.ag_limiter_new(rate_hz), lib.ag_limiter_free)
    return Node(state, lib.ag_limiter_node(state))
