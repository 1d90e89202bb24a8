"""From audio at any rate, in blocks of any size, to the rate at which onsets and beats are analysed."""

from ...bindings.resampler import Resampler

ANALYSIS_RATE_HZ = 22050


class PromptResampler(Resampler):
    """soxr's filters hold back up to 22 ms. This one delays by 0.6."""

    def __init__(self, rate_hz: int) -> None:
        super().__init__(rate_hz, ANALYSIS_RATE_HZ)
