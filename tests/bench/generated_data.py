"""A tiny, seeded stand-in for the benchmarks' data and for Salamander, in the same layouts."""

import mido
import numpy as np
import soundfile

from agogic import find_rhythm
from agogic.engine.music.keys import key_name
from agogic.engine.music.notes import Notes
from agogic.offline.corpora.salamander import LAYER_ENDS, RECORDED_KEYS
from agogic.offline.corpora.store import Recording, Zone, write_corpus
from bench.common.run import ETUDE, PERFORMANCE
from tests.support.drummer import drummed, steady
from tests.support.music import performance, slowing_into_three, write_midi
from tests.support.notation import document, n, opening
from tests.support.sheets import write_sequence
from tests.support.sound import RATE_HZ, string, take_of

TICKS_A_SECOND = 960
"""In the files of `write_midi`, whose quarters last half a second."""
CLIP_RATE_HZ = 22050


def write_data(folder):
    write_clips(made(folder / "evaluate/beats-gtzan"), bpms=(100, 130), seconds=8)
    write_clips(made(folder / "evaluate/beats-mixed"), bpms=(115,), seconds=8)
    write_clips(made(folder / "evaluate/onsets"), bpms=(90, 140), seconds=3, name="cello_and_drums")
    # They differ in touch, so that a style has a gap to close.
    for number in range(3):
        write_piece(folder / f"evaluate/asap/Anon/Study_{number}/played.mid", bars=8, number=number)
    # Long, since a live benchmark must be done with it before it ends.
    write_piece(folder / PERFORMANCE, bars=30, number=3)
    write_piece(folder / ETUDE, bars=30, number=2)
    write_recordings(made(folder / "evaluate/maps"))
    write_alignment(folder / "train/vienna4x22")
    write_quartets(made(folder / "train/openscore/quartets"))
    write_upright(folder / "upright-piano")
    write_odd_files(folder / "formats")
    return folder


def write_salamander(home):
    """It has all the units of the real one, in their order, but its layers share one short sample."""
    layers = list(zip((1, *(end + 1 for end in LAYER_ENDS)), LAYER_ENDS, strict=False))
    recordings = (
        Recording(audio, RATE_HZ, key, (softest + loudest) / 2, zone=Zone(0, 127, softest, loudest))
        for key, audio in ((key, string(key)) for key in RECORDED_KEYS)
        for softest, loudest in layers
    )
    write_corpus(home / "corpora" / "salamander", recordings)


def made(folder):
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def write_clips(folder, bpms, seconds, name="drums"):
    """Drums over a little hiss, with labels of every kind."""
    for bpm in bpms:
        clip, beats_s = folder / f"{name}{bpm}.ogg", steady(bpm, seconds)
        audio = drummed(beats_s, "KSkS", hats=1, rate_hz=CLIP_RATE_HZ, seconds=seconds)
        soundfile.write(clip, audio + np.random.default_rng(bpm).normal(0, 1e-3, len(audio)), CLIP_RATE_HZ)
        np.savetxt(clip.with_suffix(".beats"), np.column_stack([beats_s, np.arange(len(beats_s)) % 4 + 1]))
        np.savetxt(clip.with_suffix(".onsets"), beats_s)
        np.savetxt(clip.with_suffix(".bpm"), [bpm])


def write_recordings(folder):
    """One for each microphone, with its notes."""
    rows = [(0.3 * number, 0.3 * number + 0.25, key, 80) for number, key in enumerate((60, 64, 67, 72), 1)]
    for name in ("piece_Cl", "piece_Am"):
        soundfile.write(
            folder / f"{name}.flac", take_of([(row[0], string(row[2], 0.3, 0.1)) for row in rows], 2), RATE_HZ
        )
        np.savetxt(folder / f"{name}.notes", rows)


def written_beats(notes, beats_s):
    """Where each note stands in the score."""
    return np.round(2 * np.interp(notes.start_s, beats_s, np.arange(len(beats_s)))) / 2


def swayed_s(times_s):
    """With a little rubato, since a flat tempo curve correlates with nothing."""
    return times_s + 0.03 * np.sin(times_s)


def write_piece(path, bars, number):
    """Two pedalled performances and their score, each with its beats, as in ASAP."""
    rows, beats_s, downbeats_s = slowing_into_three(bars, start_s=0.2, seed=number)
    notes, is_downbeat = Notes.from_rows(rows), np.isin(beats_s, downbeats_s)
    score = made(path.parent) / "midi_score.mid"
    written = notes.changed(start_s=written_beats(notes, beats_s), duration_s=np.full(len(notes), 0.4))
    write_sequence(score, {"Right": written[notes.key > 64].rows(), "Left": written[notes.key <= 64].rows()})
    write_annotations(score, np.arange(len(beats_s)) / 2, is_downbeat)
    find_rhythm(score, output=(notation := score.with_name("score.musicxml")))
    notation.rename(score.with_name("score.mxl"))
    notes, beats_s = notes.changed(start_s=swayed_s(notes.start_s)), swayed_s(beats_s)
    for take, touch in {path: number, path.with_name("second.mid"): number + 0.5}.items():
        velocities = 45 + 10 * touch + (0.4 + 0.25 * touch) * (notes.velocity - 65)
        write_midi(take, notes.changed(velocity=velocities, duration_s=(0.4 + 0.2 * touch) * notes.duration_s))
        add_pedal(take, beats_s[::2])
        write_annotations(take, beats_s, is_downbeat)


def write_annotations(midi, beats_s, is_downbeat):
    kinds = np.where(is_downbeat, "db", "b")
    lines = [f"{time_s}\t{time_s}\t{kind}\n" for time_s, kind in zip(beats_s, kinds, strict=True)]
    midi.with_name(f"{midi.stem}_annotations.txt").write_text("".join(lines))


def add_pedal(path, changes_s):
    """At each change it rises, and falls again a tenth of a second later."""
    ticks = np.rint(TICKS_A_SECOND * (changes_s[:, None] + [0, 0.1])).astype(int).ravel()
    moves = [
        mido.Message("control_change", control=64, value=127 * (number % 2), time=wait)
        for number, wait in enumerate(np.diff(ticks, prepend=0).tolist())
    ]
    file = mido.MidiFile(path)
    file.tracks.append(mido.MidiTrack(moves))
    file.save(path)


def write_alignment(folder):
    rows, beats_s, _ = slowing_into_three(bars=4)
    notes = Notes.from_rows(rows)
    write_midi(made(folder / "midi") / "study.mid", notes)
    lines = [
        f"snote(n,[C,n],4,1:1,0,1/8,{beat},{beat + 0.5},[v1])-note(n,{note.key:.0f},{tick:.0f},0,64,0,0).\n"
        for note, beat, tick in zip(notes, written_beats(notes, beats_s), TICKS_A_SECOND * notes.start_s, strict=True)
    ]
    find_rhythm(folder / "midi/study.mid", output=made(folder / "musicxml") / "study.musicxml")
    (made(folder / "match") / "study.match").write_text("".join(lines))


def write_quartets(folder):
    for seed in range(2):
        path, random, tracks = folder / f"{seed}.mid", np.random.default_rng(seed), []
        for key, step_s in ((79, 0.25), (69, 0.5), (60, 0.5), (45, 1)):
            starts_s = np.arange(0, 16, step_s)
            line = Notes.of(starts_s, step_s, key + random.integers(-3, 4, len(starts_s)), 64)
            tracks += mido.MidiFile(write_midi(path, line)).tracks
        mido.MidiFile(tracks=tracks).save(path)


def write_upright(folder):
    regions = []
    for key in range(27, 109, 13):
        name = f"{key_name(key)}vH.flac"
        soundfile.write(made(folder / "samples") / name, string(key, rate_hz=44100), 44100)
        regions.append(f"<region> lokey={key - 6} hikey={key + 6} pitch_keycenter={key} sample=samples/{name}\n")
    (folder / "upright.sfz").write_text("".join(regions))


def write_odd_files(folder):
    midi, wav = made(folder / "midi"), made(folder / "wav")
    scale = write_midi(midi / "scale.mid", Notes.of(np.arange(8) / 2, 0.5, [60, 62, 64, 65, 67, 69, 71, 72], 100))
    labelled = mido.MidiFile(scale)
    labelled.tracks[0].insert(0, mido.MetaMessage("text", text="You must hear a C-Major scale"))
    labelled.save(scale)
    write_midi(midi / "tune.mid", performance(count=8))
    (midi / "not-midi.mid").write_text("Not a MIDI file.")
    soundfile.write(wav / "note.wav", string(60), RATE_HZ, "PCM_U8")
    (wav / "not-sound.wav").write_text("Not a sound file.")
    (made(folder / "musicxml") / "note.xml").write_text(document([opening() + n("C4", 4)]))
    (folder / "musicxml/not-a-score.xml").write_text("Not a score.")
