"""A small SFZ for each behaviour, with what to play on it. A sample is a sine whose name gives its frequency."""

import numpy as np
import soundfile

from tests.support.scores import control, note
from tests.support.sound import sine_recording

SAMPLE_RATE_HZ = 44100
LOOP = "loop_start=4410 loop_end=8819"
PEDAL = [control(0.05, 64, 127), control(1.2, 64, 0)]
STAIRS = [
    event for step, velocity in enumerate((20, 45, 70, 100, 127)) for event in note(step * 0.4, 0.3, 60, velocity)
]
REPEATS = [event for step in range(5) for event in note(step * 0.4, 0.3, 60)]
TWO_KEYS = [*note(0, 1.5, 60), *note(0.5, 0.5, 62)]
HELD = note(0, 1.2, 60)

CASES = {
    "the square law": ("<region>sample=300.wav", STAIRS),
    "no velocity tracking": ("<region>sample=300.wav amp_veltrack=0", STAIRS),
    "some velocity tracking": ("<region>sample=300.wav amp_veltrack=50", STAIRS),
    "a velocity curve": ("<region>sample=300.wav amp_velcurve_30=0.5 amp_velcurve_90=0.6", STAIRS),
    "velocity layers": ("<region>sample=300.wav hivel=64 volume=6 <region>sample=700.wav lovel=65", STAIRS),
    "crossfades": (
        "<region>sample=300.wav xfout_lovel=30 xfout_hivel=110 <region>sample=700.wav xfin_lovel=30 xfin_hivel=110",
        STAIRS,
    ),
    "key tracking": (
        "<region>sample=700.wav amp_keytrack=-0.5 pitch_keytrack=50 tune=-17 pitch_veltrack=30",
        [*note(0, 0.4, 48), *note(0.5, 0.4, 60, 60), *note(1, 0.4, 77)],
    ),
    "a release time": ("<region>sample=300.wav ampeg_release=1.5", note(0, 0.3, 60)),
    "a release by velocity": ("<region>sample=300.wav ampeg_release=0.1 ampeg_vel2release=0.6", STAIRS),
    "damped top keys": ("<region>sample=700.wav pitch_keycenter=89 ampeg_release=0.1", note(0, 0.3, 96)),
    "undamped keys": (
        "<region>sample=300.wav hikey=60 ampeg_release=0.2 <region>sample=700.wav lokey=61 ampeg_release=20",
        [*note(0, 0.3, 60), *note(0.5, 0.3, 62)],
    ),
    "an envelope": (
        "<region>sample=300.wav delay=0.1 ampeg_attack=0.3 ampeg_hold=0.2 ampeg_decay=1 "
        "ampeg_sustain=20 ampeg_release=1",
        HELD,
    ),
    "a release in the attack": ("<region>sample=300.wav ampeg_attack=1 ampeg_release=1", note(0, 0.4, 60)),
    "a one-shot": ("<region>sample=300.wav loop_mode=one_shot", note(0, 0.1, 60)),
    "a round robin": (
        "<group>seq_length=3 <region>sample=300.wav <region>sample=700.wav seq_position=2 "
        "<region>sample=1100.wav seq_position=3",
        REPEATS,
    ),
    "a round robin across keys": (
        "<group>seq_length=2 <region>sample=300.wav <region>sample=700.wav seq_position=2",
        [*note(0, 0.3, 60), *note(0.4, 0.3, 62), *note(0.8, 0.3, 64)],
    ),
    # Players draw differently, so the two are alike. It shows that one plays each time, and never both.
    "random regions": (
        "<region>sample=300.wav hirand=0.5 <region>sample=300.wav lorand=0.5 <region>sample=700.wav",
        REPEATS,
    ),
    "a pedal layer": (
        "<region>sample=300.wav hicc64=63 <region>sample=700.wav locc64=64",
        [*note(0, 0.3, 60), control(0.5, 64, 127), *note(0.6, 0.2, 60), control(1.2, 64, 0), *note(1.4, 0.3, 60)],
    ),
    "a soft-pedal layer": (
        "<region>sample=300.wav hicc67=63 <region>sample=700.wav locc67=64",
        [*note(0, 0.3, 60), control(0.5, 67, 127), *note(0.6, 0.3, 60)],
    ),
    "pedal noises": (
        "<region>sample=300.wav <group>hikey=-1 volume=-12 <region>sample=short-700.wav on_locc64=126 on_hicc64=127 "
        "<region>sample=short-1100.wav on_locc64=0 on_hicc64=1",
        [*PEDAL, *note(0.5, 0.3, 60)],
    ),
    "a release noise": (
        "<region>sample=300.wav <region>sample=short-700.wav trigger=release volume=-6 rt_decay=8",
        [*note(0, 0.3, 60, 70), *note(0.8, 0.9, 62)],
    ),
    "noises of key and damper": (
        "<region>sample=300.wav <region>sample=short-700.wav trigger=release rt_decay=6 "
        "<region>sample=short-1100.wav trigger=release_key",
        [*PEDAL, *note(0.1, 0.3, 60)],
    ),
    "a note that the pedal does not hold": (
        "<group>sustain_sw=off <region>sample=300.wav <region>sample=short-700.wav trigger=release",
        [*PEDAL, *note(0.1, 0.3, 60)],
    ),
    "groups that cut each other": (
        "<region>key=60 sample=300.wav group=1 off_by=2 <region>key=62 sample=700.wav group=2",
        TWO_KEYS,
    ),
    "a group that cuts itself slowly": ("<region>sample=700.wav group=1 off_by=1 off_mode=time off_time=0.8", TWO_KEYS),
    "a silent region that cuts": (
        "<region>key=60 sample=300.wav loop_mode=one_shot off_by=2 off_mode=normal ampeg_release=0.5 "
        "<region>key=62 sample=*silence group=2",
        TWO_KEYS,
    ),
    "one voice for a key": ("<region>sample=300.wav note_polyphony=1", [*PEDAL, *REPEATS]),
    "two voices for a group": (
        "<group>group=1 polyphony=2 <region>sample=700.wav",
        [*note(0, 1.5, 48), *note(0.3, 1.2, 60), *note(0.7, 0.8, 72)],
    ),
    "first and legato notes": ("<region>sample=300.wav trigger=first <region>sample=700.wav trigger=legato", TWO_KEYS),
    "a continuous loop": (f"<region>sample=300.wav loop_mode=loop_continuous {LOOP} ampeg_release=1", note(0, 25, 60)),
    "a moved loop": (f"<region>sample=300.wav loop_mode=loop_continuous {LOOP} offset=6615", note(0, 3, 67)),
    "a sustain loop": (f"<region>sample=300-700.wav loop_mode=loop_sustain {LOOP} ampeg_release=3", note(0, 2.53, 60)),
    "a sustain loop, left early": (
        f"<region>sample=300-700.wav loop_mode=loop_sustain {LOOP} ampeg_release=3",
        note(0, 0.05, 60),
    ),
    "microphones": ("<region>sample=300.wav pan=-60 <region>sample=700.wav pan=100 volume=-6", HELD),
    "a filter by velocity": ("<region>sample=700.wav amp_veltrack=0 cutoff=200 fil_veltrack=3600 resonance=6", STAIRS),
    "other filters": (
        "<region>sample=300.wav cutoff=500 fil_type=hpf_4p <region>sample=700.wav cutoff=300 fil_type=lpf_1p "
        "<region>sample=1100.wav cutoff=600 fil_type=bpf_2p",
        HELD,
    ),
    "a filter's envelope": ("<region>sample=1100.wav cutoff=300 fileg_depth=2400 fileg_decay=3 fileg_sustain=0", HELD),
    "a tremolo": ("<region>sample=700.wav amplfo_depth=6 amplfo_freq=2 amplfo_delay=0.2", HELD),
}


def write_samples(folder):
    """Each lasts 2 s, or 0.3 s if it is short. 300-700.wav changes from one to the other after the loop."""
    tones = {hz: sine_recording(0, hz=hz, seconds=2, rate_hz=SAMPLE_RATE_HZ).audio[:, 0] for hz in (300, 700, 1100)}
    tones["300-700"] = np.concatenate([tones[300][:13230], tones[700][13230:]])
    tones |= {f"short-{hz}": sine_recording(0, hz=hz, seconds=0.3).audio[:, 0] for hz in (700, 1100)}
    for name, tone in tones.items():
        soundfile.write(folder / f"{name}.wav", tone, SAMPLE_RATE_HZ)
