"""Makes the embedded piano: fits Salamander, then tunes it and narrows its image.

Usage: python -m training.piano.fit_model
Needs the `salamander` corpus.
"""

from dataclasses import replace

import numpy as np

from agogic.engine.arrays import Floats
from agogic.offline.ahdsr.files import save_instrument
from agogic.offline.ahdsr.fit import fit_corpus
from agogic.offline.ahdsr.tone import ENVELOPE, Tone, envelopes
from agogic.offline.corpora.library import MODEL_PARAMETERS, SALAMANDER, load_corpus
from training.common.command_line import Run, command_line, run_trainer

CREDIT = "Fitted to Salamander Grand Piano V3 by Alexander Holm, CC BY 3.0 (creativecommons.org/licenses/by/3.0)"
# Spaced microphones put some notes far to one side, and others so far out of phase that they fade in mono.
STEREO_WIDTH = 0.25
PAN_DB_PER_KEY, CENTRE_KEY = 0.08, 64
FIRST_TREBLE_KEY = 43


def regulate(tone: Tone) -> Tone:
    partials = tone.partials.copy()
    ratios, (right_db, left_phase, right_phase) = partials[:, 0], partials[:, ENVELOPE.stop :].T
    # A bass string's first partial is too weak to tune by.
    lowest = ratios[:1] if tone.key >= FIRST_TREBLE_KEY else ratios[1:4]
    ratios /= np.median(lowest / np.round(lowest))
    right_db[:] = PAN_DB_PER_KEY * (tone.key - CENTRE_KEY) + STEREO_WIDTH * (right_db - _shares(tone) @ right_db)
    right_phase[:] = left_phase + STEREO_WIDTH * np.angle(np.exp(1j * (right_phase - left_phase)))
    return replace(tone, partials=partials)


def _shares(tone: Tone) -> Floats:
    """Each partial's share of the attack's power."""
    powers = (abs(envelopes(np.linspace(0, 0.3, 30), tone.partials[:, ENVELOPE])) ** 2).sum(axis=0)
    return powers / powers.sum()


def main(run: Run) -> None:
    destination, corpus = run.destination(MODEL_PARAMETERS), load_corpus(SALAMANDER)
    corpus = replace(corpus, units=run.files(corpus.units), traits=run.files(corpus.traits))
    save_instrument(destination, map(regulate, fit_corpus(corpus, lambda _: None)), CREDIT)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__))
