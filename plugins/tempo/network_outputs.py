"""What the beat network says at each step, and where that lies in its output."""

from ...bindings.counting import FASTEST_BPM as FASTEST_BPM
from ...bindings.counting import PHASES as PHASES
from ...bindings.counting import SLOWEST_BPM as SLOWEST_BPM
from ...bindings.counting import TEMPI_BPM as TEMPI_BPM
from ...engine.music.metres import PLACES

HEARD_AFTER_S = 0.035
"""How long after a beat its output peaks."""
USUAL_ACTIVATION = 0.09
"""The odds of that output at which it speaks neither for a beat nor against one."""

BEAT, DOWNBEAT, PULSE, COMPOUND, IN_EIGHTHS = range(5)
"""The chances of a beat just heard, of a downbeat, of music with a beat at all, of beats that divide in three, and of
beats that are eighths."""
PHASE = slice(5, 5 + PHASES)
TEMPO = slice(PHASE.stop, PHASE.stop + len(TEMPI_BPM))
"""They go past the fastest tempo, for the eighths of a bar such as 7/8."""
PLACE = slice(TEMPO.stop, TEMPO.stop + len(PLACES))
"""Of the nearest beat, whether that is coming or past."""
