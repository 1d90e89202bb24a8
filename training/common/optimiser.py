"""Updates a network, says how it is going, and keeps a checkpoint. Needs the `train` extra."""

from pathlib import Path

import numpy as np
import torch

from training.common.muon import SinglePrecisionMuon

WARM_UP_UPDATES, REPORT_UPDATES = 30, 100


class Optimiser:
    """Muon takes the weight matrices, and Adam the rest. The rate holds for a third of the way, and then falls."""

    def __init__(
        self, network: torch.nn.Module, rate: float, updates: int, checkpoint: Path, weight_decay: float = 0.05
    ) -> None:
        self._network, self._rate, self._updates, self._checkpoint = network, rate, updates, checkpoint
        matrices = [each for name, each in network.named_parameters() if each.ndim == 2 and "weight" in name]
        others = [each for name, each in network.named_parameters() if each.ndim != 2 or "weight" not in name]
        self._steppers = [
            SinglePrecisionMuon(matrices, rate, weight_decay),
            torch.optim.AdamW(others, rate, weight_decay=0),
        ]
        self._losses: list[list[float]] = []

    def update(self, losses: torch.Tensor) -> None:
        """Lowers their sum."""
        self._losses.append(losses.tolist())
        done = len(self._losses)
        self._network.zero_grad()
        losses.sum().backward()
        torch.nn.utils.clip_grad_norm_(self._network.parameters(), 1)
        for stepper in self._steppers:
            stepper.param_groups[0]["lr"] = self._rate * min(
                done / WARM_UP_UPDATES, 1, 1.5 * (1.01 - done / self._updates)
            )
            stepper.step()
        if done % REPORT_UPDATES == 0 or done == self._updates:
            print(f"update {done}: losses {np.mean(self._losses[-REPORT_UPDATES:], axis=0).round(3)}", flush=True)
            torch.save(self._network.state_dict(), self._checkpoint)
