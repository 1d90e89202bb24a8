"""A `Timing` in a line of words."""

from ...offline.tempo.timing import Timing


def summary_of(timing: Timing) -> str:
    if timing.bpm is None:
        return f"no tempo, because {timing.reason}"
    words = [f"{timing.bpm:.1f} BPM"]
    if timing.metres and timing.downbeats_s is not None:
        words += [timing.metres[0][1], *(f"{metre} from {time_s:.1f} s" for time_s, metre in timing.metres[1:])]
        words.append(f"{len(timing.downbeats_s)} bars")
    second = timing.second_reading
    return ", ".join(words) + (f"; it could also be {second[1]} at {second[0]:.0f} BPM" if second else "")
