"""How far a tracker's logits are from what it should say. Both trackers have the heads of `network_outputs`."""

import torch
from torch import Tensor
from torch.nn import functional

from agogic.plugins.tempo.network_outputs import PHASE, PLACE, TEMPO

FLAG_WEIGHTS, HEAD_WEIGHTS = torch.tensor([6, 6, 0.5, 0.3, 0.3]), ((PHASE, 0.8), (TEMPO, 0.5), (PLACE, 1.5))


def head_losses(logits: Tensor, right: Tensor, flag_weights: Tensor = FLAG_WEIGHTS) -> Tensor:
    """A flag that is NaN costs nothing, and nor does a choice that is all zeros."""
    flags = right[..., : PHASE.start]
    misses = functional.binary_cross_entropy_with_logits(
        logits[..., : PHASE.start], flags.nan_to_num(), flags.isfinite().float(), reduction="none"
    )
    choices = [-weight * (right[..., at] * logits[..., at].log_softmax(2)).sum(2).mean() for at, weight in HEAD_WEIGHTS]
    return torch.cat([flag_weights * misses.mean((0, 1)), torch.stack(choices)])
