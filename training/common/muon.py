"""The Muon optimiser in single precision. PyTorch's own uses bfloat16, which many processors only emulate."""

import torch

MOMENTUM, ROUNDS = 0.95, 5
# Of the quintic that drives all singular values towards 1 (Jordan et al., 2024).
LINEAR, CUBIC, QUINTIC = 3.4445, -4.7750, 2.0315


class SinglePrecisionMuon:
    """Its steps are as large as AdamW's at the same rate."""

    def __init__(self, matrices: list[torch.Tensor], rate: float, weight_decay: float) -> None:
        self.param_groups = [{"lr": rate}]
        self._matrices, self._weight_decay = matrices, weight_decay
        self._momenta = [torch.zeros_like(matrix) for matrix in matrices]

    def step(self) -> None:
        rate = self.param_groups[0]["lr"]
        for matrix, momentum in zip(self._matrices, self._momenta, strict=True):
            momentum.lerp_(matrix.grad, 1 - MOMENTUM)
            direction = _orthogonalised(matrix.grad.lerp(momentum, MOMENTUM))
            matrix.data.mul_(1 - rate * self._weight_decay).sub_(0.2 * rate * max(matrix.shape) ** 0.5 * direction)


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    if matrix.shape[0] > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / matrix.norm().clamp(min=1e-7)
    for _ in range(ROUNDS):
        gram = matrix @ matrix.T
        matrix = LINEAR * matrix + (CUBIC * gram + QUINTIC * gram @ gram) @ matrix
    return matrix
