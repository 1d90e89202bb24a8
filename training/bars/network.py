"""The bar network, over whole clips. `plugins/tempo/bar_network.py` takes it one beat at a time."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.engine.music.metres import PLACES
from agogic.plugins.tempo.beat_features import IN_EVERY_KEY, BeatFeatures

SOUND_WIDTH, LIKENESS_WIDTH, HARMONY_WIDTH, MEMORY_WIDTH, DROPOUT = 48, 64, 40, 128, 0.2


class Network(nn.Module):
    def __init__(self, sample: BeatFeatures) -> None:
        super().__init__()
        self.sound = nn.Linear(sample.sound.shape[-1], SOUND_WIDTH)
        self.likeness = nn.Linear(sample.likeness.shape[-1], LIKENESS_WIDTH)
        self.chords = nn.Linear(sample.harmony.shape[-1], HARMONY_WIDTH)
        self.cadences = nn.Linear(HARMONY_WIDTH, HARMONY_WIDTH)
        self.memory = nn.GRU(SOUND_WIDTH + LIKENESS_WIDTH + HARMONY_WIDTH, MEMORY_WIDTH, batch_first=True)
        self.exit = nn.Linear(MEMORY_WIDTH, len(PLACES))
        nn.init.normal_(self.chords.weight, std=0.15)

    def forward(self, features: BeatFeatures, is_sound_heard: Tensor | float = 1.0) -> Tensor:
        sound, likeness, harmony = map(torch.from_numpy, features)
        chords = self.cadences(self.chords(harmony[..., IN_EVERY_KEY]).relu()).amax(2)
        heard = torch.cat([is_sound_heard * self.sound(sound), self.likeness(likeness), chords], 2).relu()
        return self.exit(self.memory(functional.dropout(heard, DROPOUT, self.training))[0])
