"""Trains in bfloat16 where the processor has it. Elsewhere that is emulated slowly, and an LSTM does not run at all."""

import torch

HAS_BFLOAT16 = any(torch.cpu.get_capabilities().get(name) for name in ("avx512_bf16", "amx_bf16"))
INPUT_TYPE = torch.bfloat16 if HAS_BFLOAT16 else torch.float32


def mixed_precision() -> torch.autocast:
    return torch.autocast("cpu", enabled=HAS_BFLOAT16)
