"""What the beat network says at each step, and where that lies in its output."""

import numpy as np

from ...engine.music.metres import PLACES

SLOWEST_BPM, FASTEST_BPM = 40, 240
PHASES = 24
TEMPI_BPM = 0.95 * SLOWEST_BPM * 1.03048 ** np.arange(74)
"""They go past the fastest tempo, for the eighths of a bar such as 7/8."""
HEARD_AFTER_S = 0.035
"""How long after a beat its output peaks."""
USUAL_ACTIVATION = 0.09
"""The odds of that output at which it speaks neither for a beat nor against one."""

BEAT, DOWNBEAT, PULSE, COMPOUND, IN_EIGHTHS = range(5)
"""The chances of a beat just heard, of a downbeat, of music with a beat at all, of beats that divide in three, and of
beats that are eighths."""
PHASE = slice(5, 5 + PHASES)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPI_BPM))
PLACE = slice(TEMPO.stop, TEMPO.stop + len(PLACES))
"""Of the nearest beat, whether that is coming or past."""
