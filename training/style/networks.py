"""The encoder, and the decoder that sees a whole piece."""

import torch
from torch import Tensor, nn

from agogic.offline.styling.traits import CHORD_TRAITS, NOTE_TRAITS

CODE_SIZE, OUTER_NOTES, CUES = 12, 3, 8


class Encoder(nn.Module):
    """From a performance's chords and their outer notes, with what was done to each, to a style's code."""

    def __init__(self, note_features: int, chord_features: int, width: int = 16) -> None:
        super().__init__()
        traits = OUTER_NOTES * NOTE_TRAITS + CHORD_TRAITS
        self.note_cues, self.chord_cues = nn.Linear(note_features, CUES), nn.Linear(chord_features, CUES)
        self.sequence = nn.LSTM(CUES + traits, width, batch_first=True)
        summary = width + CUES * (NOTE_TRAITS + CHORD_TRAITS) + traits
        self.code = nn.Sequential(
            nn.BatchNorm1d(summary, affine=False, momentum=0.02),
            nn.Tanh(),
            nn.Linear(summary, CODE_SIZE),
            nn.BatchNorm1d(CODE_SIZE, affine=False, momentum=0.02),
            nn.Tanh(),
        )

    def forward(self, notes: Tensor, chords: Tensor, note_traits: Tensor, chord_traits: Tensor) -> Tensor:
        """Each is windows by chords, for notes by OUTER_NOTES, and by numbers. A trait that is not known is 0."""
        chord_cues, traits = self.chord_cues(chords), torch.cat([note_traits.flatten(2), chord_traits], 2)
        course = self.sequence(torch.cat([chord_cues, traits], 2))[0].mean(1)
        responses = [
            ((cues - cues.mean(1, keepdim=True))[..., None] * done[:, :, None]).mean(1).flatten(1)
            for cues, done in (
                (self.note_cues(notes).flatten(1, 2), note_traits.flatten(1, 2)),
                (chord_cues, chord_traits),
            )
        ]
        summary = torch.cat([course, *responses, traits.abs().mean(1)], 1)
        # The exporter needs the size spelled out.
        return self.code(summary.reshape(len(notes), self.code[0].num_features))


class Decoder(nn.Module):
    """Each note is read alone, then the chords in both directions, and then each note in the light of its chord."""

    def __init__(self, note_features: int, chord_features: int, sets: int, width: int, dropout: float) -> None:
        super().__init__()
        self.read_note = nn.Linear(note_features, width)
        self.read_chord = nn.Linear(chord_features + OUTER_NOTES * width, 3 * width // 2)
        self.sequence = nn.LSTM(3 * width // 2, width, 2, batch_first=True, bidirectional=True)
        self.chord_state = nn.Linear(7 * width // 2, 2 * width)
        self.note_state = nn.Linear(width + note_features, width)
        self.note_mix = nn.Linear(width, width)
        self.note_traits, self.chord_traits = Traits(width, NOTE_TRAITS, sets), Traits(width, CHORD_TRAITS, sets)
        self.pedal_share = nn.Linear(width, 1)
        self.dropout, self.width = nn.Dropout(dropout), width

    def forward(
        self, notes: Tensor, chords: Tensor, owners: Tensor, outer_notes: Tensor, codes: Tensor, sets: Tensor
    ) -> tuple[Tensor, ...]:
        """Gives the fields of a `Guess`.

        `sets` is windows by all traits by sets: in whose manner to play each trait.
        """
        silu = nn.functional.silu
        read = silu(self.read_note(notes))
        outer = read.index_select(0, outer_notes.flatten()).reshape(*chords.shape[:2], -1)
        heard = silu(self.read_chord(torch.cat([chords, outer], 2)))
        state = self.chord_state(self.dropout(torch.cat([heard, self.sequence(heard)[0]], 2)))
        of_chord, for_notes = silu(state[..., : self.width]), state[..., self.width :].flatten(0, 1)
        of_note = silu(self.note_state(torch.cat([read, notes], 1)) + for_notes.index_select(0, owners))
        of_note = of_note + silu(self.note_mix(of_note))
        note_readouts = self.note_traits(codes, sets[:, :NOTE_TRAITS]).index_select(0, owners // chords.shape[1])
        note_traits = (of_note[..., None] * note_readouts).sum(1)
        chord_traits = of_chord @ self.chord_traits(codes, sets[:, NOTE_TRAITS:])
        return note_traits, chord_traits, self.pedal_share(of_chord)[..., 0] + 0.5, of_note, of_chord


class Traits(nn.Module):
    """How traits are read from a state: as all pianists do, as those of one set do, and as the code says."""

    def __init__(self, width: int, traits: int, sets: int) -> None:
        super().__init__()
        self.common = nn.Parameter(torch.randn(width, traits) / width)
        self.of_sets = nn.Parameter(torch.zeros(width, traits, sets))
        self.of_code = nn.Parameter(torch.randn(width, traits, CODE_SIZE) / width / 4)

    def forward(self, codes: Tensor, sets: Tensor) -> Tensor:
        """Windows by states by traits."""
        return (
            self.common
            + 0.5 * (self.of_sets * sets[:, None]).sum(3)
            + 0.3 * (self.of_code * codes[:, None, None]).sum(3)
        )
