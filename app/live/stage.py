"""The outputs that `play` and `listen` share, for the rest of the stage."""

from collections.abc import Iterable

from ...plugins.stage.link import LinkOutput
from ...plugins.stage.osc import OscOutput
from ...plugins.stage.output import StageOutput

OscAddresses = str | Iterable[str]


def stage_outputs(osc: OscAddresses | None, link: bool) -> list[StageOutput]:
    """They belong right after the tracker in a chain."""
    outputs: list[StageOutput] = []
    if osc is not None and (addresses := [osc] if isinstance(osc, str) or not isinstance(osc, Iterable) else [*osc]):
        outputs.append(OscOutput(addresses))
    if link:
        outputs.append(LinkOutput())
    return outputs
