"""A tiny folder in the layout of the training data. Its music is random, and is written by mido."""

import mido
import numpy as np

from agogic.engine.music.notes import Notes
from training.style.derive_built_in_styles import SOURCES
from training.style.pieces import MATCH_TICK_S

BEATS, BEAT_S, QUARTER_TICKS = 96, 0.5, 480
DRUM_CHANNEL, SUSTAIN = 9, 64
# The quarter notes in a beat, and the time signature.
FOUR_FOUR, THREE_FOUR, SIX_EIGHT = (1, (4, 4)), (1, (3, 4)), (1.5, (6, 8))


def line(lowest_key, random, *, is_florid=False):
    """In beats. A florid one has enough different rhythms to fill the language models."""
    starts = np.arange(BEATS, dtype=float)
    if is_florid:
        between = random.integers(0, BEATS, BEATS) + random.integers(2, 23, BEATS) / 24
        starts = np.unique(np.append(starts, between))
    keys, velocities = lowest_key + random.integers(0, 10, len(starts)), random.integers(45, 110, len(starts))
    return Notes.of(starts, 0.9 * np.diff(starts, append=BEATS), keys, velocities)


def ensemble(count, random):
    """By channel, from the top down."""
    return {channel: line(72 - 12 * channel, random, is_florid=channel == 0) for channel in range(count)}


def rock_beat():
    beats, eighths = np.arange(BEATS), np.arange(2 * BEATS) / 2
    kick_and_snare, hats = Notes.of(beats, 0.1, np.where(beats % 2, 38, 36), 100), Notes.of(eighths, 0.1, 42, 70)
    return {DRUM_CHANNEL: Notes.joined([kick_and_snare, hats])}


def write_parts(path, parts, metre=FOUR_FOUR, pedals=(), names=()):
    """A track for each part. `pedals` are the beats on which the pedal falls and rises."""
    beat_quarters, (upper, lower) = metre
    tempo = mido.MetaMessage("set_tempo", tempo=round(1e6 * BEAT_S / beat_quarters))
    tracks = [[(0, tempo), (0, mido.MetaMessage("time_signature", numerator=upper, denominator=lower))]]
    for channel, notes in parts.items():
        tracks.append([(0, mido.MetaMessage("track_name", name=name)) for name in names[channel : channel + 1]])
        for note in notes:
            strike = mido.Message("note_on", channel=channel, note=int(note.key), velocity=int(note.velocity))
            tracks[-1] += [(note.start_s, strike), (note.start_s + note.duration_s, strike.copy(velocity=0))]
    for span in pedals:
        moves = (mido.Message("control_change", control=SUSTAIN, value=value) for value in (127, 0))
        tracks[1] += zip(span, moves, strict=True)
    file = mido.MidiFile(ticks_per_beat=QUARTER_TICKS)
    for events in tracks:
        events.sort(key=lambda event: event[0])
        deltas = np.diff([round(beat * beat_quarters * QUARTER_TICKS) for beat, _ in events], prepend=0).tolist()
        file.add_track().extend(message.copy(time=delta) for (_, message), delta in zip(events, deltas, strict=True))
    path.parent.mkdir(parents=True, exist_ok=True)
    file.save(path)


def write_performance(path, random):
    """Gives the notes as they are written, and as they are played."""
    written = Notes.joined(ensemble(3, random).values())
    swaying = written.start_s + 0.3 * np.sin(written.start_s / 2)
    played = written.changed(start_s=swaying + random.uniform(0, 0.03, len(written)))
    write_parts(path, {0: played}, pedals=[(beat + 0.2, beat + 3.5) for beat in range(0, BEATS, 8)])
    return written, played


def write_match(path, written, played):
    lines = ["scoreprop(timeSignature,4/4,1:1,0,0.0000).\n"]
    for note, (beat, length, *_) in zip(written, played, strict=True):
        struck, lifted = (round(each * BEAT_S / MATCH_TICK_S) for each in (beat, beat + length))
        lines.append(
            f"snote(n,[C,n],4,1:1,0,1/4,{note.start_s:.4f},{note.start_s + note.duration_s:.4f},[v1])"
            f"-note(n,{note.key:.0f},{struck},{lifted},{note.velocity:.0f},0,0).\n"
        )
    lines += [f"sustain({2000 * move},{127 * (move % 2)}).\n" for move in range(40)]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(lines), "utf-8")


def write_labels(path, written, played):
    """As MusicNet has them."""
    rows = np.column_stack([44100 * BEAT_S * played.start_s, written.key, written.start_s, written.duration_s])
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, rows, delimiter=",", header="start_time,note,start_beat,end_beat", comments="")


def write_train_folder(folder):
    random = np.random.default_rng(0)
    for _, pattern in SOURCES.values():
        write_performance(folder / "giantmidi" / f"{pattern.replace('*', 'x').removesuffix('.mid')}.mid", random)
    for name in ("piece_p01", "piece_p02"):
        written, played = write_performance(folder / "vienna4x22" / "midi" / f"{name}.mid", random)
        write_match(folder / "vienna4x22" / "match" / f"{name}.match", written, played)
    write_labels(folder / "musicnet" / "2200.csv", *write_performance(folder / "pianoyt" / "1.mid", random))
    for name in ("kept", "scored"):
        hands, path = {0: line(60, random), 1: line(45, random)}, folder / "krueger" / "Anon" / f"{name}.mid"
        write_parts(path, hands, pedals=[(1, 9), (20, 30)], names=("Piano right", "Piano left"))
    (folder / "also-in-asap.txt").write_text("krueger/Anon/scored.mid\nvienna4x22/midi/piece_p02*\n")
    for number, metre in enumerate([FOUR_FOUR, THREE_FOUR, SIX_EIGHT]):
        names = ("Voice voice 1", "Piano voice 1", "Piano voice 5")
        write_parts(folder / "openscore" / "lieder" / f"{number}.mid", ensemble(3, random), metre, names=names)
        write_parts(folder / "openscore" / "quartets" / f"{number}.mid", ensemble(4, random), metre)
    write_parts(folder / "bands" / "band.mid", ensemble(3, random) | rock_beat())

    write_parts(folder / "pop909" / "001.mid", ensemble(3, random))
    beats = np.arange(BEATS)
    np.savetxt(folder / "pop909" / "001.beats.txt", np.column_stack([BEAT_S * beats, beats % 2 == 0, beats % 4 == 0]))

    write_parts(folder / "groove" / "rock.mid", rock_beat())
    table = f"style,beat_type,time_signature,midi_filename,duration\nrock,beat,4-4,rock.mid,{BEATS * BEAT_S}\n"
    (folder / "groove" / "info.csv").write_text(table, "utf-8")
    return folder
