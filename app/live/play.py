"""Starts the piano on a sound device."""

from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.files.audio_output import written_format
from ...engine.files.midi import MIDI_SUFFIXES, save_score
from ...engine.files.paths import PathLike, check_output, check_suffix
from ...engine.files.recording import AudioRecording, MidiJournal
from ...engine.hosts.live import LiveHost
from ...engine.hosts.routing import MidiOutlet
from ...offline.corpora.library import default_corpus
from ...offline.styling.loading import style_files
from ...plugins.inlet.plugin import Inlet
from ...plugins.inlet.resting_pedal import RestingPedal
from ...plugins.monitor.keys import KeyWatcher, SoundedKeys
from ...plugins.monitor.meter import LevelMeter
from ...plugins.monitor.note_recorder import NoteRecorder
from ...plugins.monitor.recorder import Recorder, TakeRecorder
from ...plugins.tempo.clock import MidiClock
from ..analysis.track import note_tracker
from ..music_input import Music
from ..rendering.sound import Sound, playing_plugins
from ..rendering.styled_music import ready_to_play
from .devices import Device, routing_for
from .live_sound import LiveSound
from .preset_switch import PresetSwitch
from .running_chain import RunningChain
from .session import Session
from .stage import OscAddresses, stage_outputs
from .target import checked_target


def play(
    music: Music | None = None,
    sound: Sound | None = None,
    *,
    midi_port: str | None = None,
    device: Device | None = None,
    record: PathLike | None = None,
    record_midi: PathLike | None = None,
    midi_out: str | None = None,
    clock: bool = False,
    needs_keyboard: bool = True,
    osc: OscAddresses | None = None,
    link: bool = False,
    target_bpm: float | None = None,
) -> Session:
    """Starts the piano on a sound device, and returns at once.

    Args:
        music: A MIDI or MusicXML file, a file of note objects, or rows of start (s), duration (s), key and velocity.
            None plays what comes from the keyboards.
        sound: The piano, style and room. None is `Sound()`.
        midi_port: Part of the name of the one MIDI input to take. None is every keyboard.
        device: Where the sound goes. None is the system's default.
        record: An audio file, for what is heard.
        record_midi: A .mid file, for the notes as they were styled.
        midi_out: Part of the name of a MIDI output, for the styled notes and the clock.
        clock: Send a MIDI clock that follows the beat.
        needs_keyboard: With False, having no MIDI input is no error.
        osc: Send the beat as OSC to this "HOST:PORT", or to each of several.
        link: Lead the Ableton Link peers on the network. It needs the extra `agogic[link]`.
        target_bpm: The tempo that rushing and dragging are measured from, as for `Session.set_target`.

    Returns:
        The running `Session`.

    Example:
        >>> with agogic.play([(0, 0.2, 60, 90)], agogic.Sound(style="bold", reverb=0)) as session:
        ...     session.wait()
        >>> session.stats().notes
        1
    """
    sound, device = sound or Sound(), device or Device()
    if music is not None and midi_port is not None:
        raise AgogicError("Both a file and a MIDI port were given. Choose one of them.")
    stage, target_bpm = stage_outputs(osc, link), checked_target(target_bpm)
    inputs = [music, *style_files(sound.style)]
    if record is not None:
        check_output(record, inputs)
        written_format(record)
    if record_midi is not None:
        check_suffix(record_midi, inputs, MIDI_SUFFIXES, "MIDI")
        record_midi = Path(record_midi).absolute()  # It is saved at the end, wherever the program is by then.
    if music is None and sound.free_time:
        raise AgogicError("Free time is for a file. At a keyboard, the time is yours.")
    score, sound = (None, sound) if music is None else ready_to_play(music, sound, live=None)
    routing, rate_hz = routing_for(device, plays=True, listens=False)
    routing = replace(routing, takes_keys=score is None, needs_keyboard=needs_keyboard, midi_in=midi_port)
    routing = replace(routing, sends_notes=True, midi_out=midi_out, sends_clock=clock)
    corpus_name = default_corpus() if sound.corpus is None else str(sound.corpus)
    sound = replace(sound, corpus=corpus_name)
    if score is not None and sound.style is None:
        sound = replace(sound, style_cc=0)  # As in `render`, a file cannot bring in a style that nobody asked for.
    notes = [NoteRecorder(MidiJournal(record_midi))] if record_midi is not None else []
    plugins = [
        inlet := Inlet(invert_pedal=sound.invert_pedal),
        RestingPedal(inlet),
        switch := PresetSwitch(inlet),
        KeyWatcher(),
        *playing_plugins(sound, may_gain_style=True),
        SoundedKeys(),
        *notes,
        LevelMeter(),
        note_tracker(),
        *stage,
    ]
    plugins += [*[MidiClock()] * clock, MidiOutlet(), takes := TakeRecorder()]
    with ExitStack() as outputs:
        outputs.callback(takes.stop)
        if record is not None:
            plugins.append(Recorder(outputs.enter_context(closing(AudioRecording(record, rate_hz)))))
        chain = Chain(plugins, rate_hz)
        switch.attach(live_sound := LiveSound(chain, corpus_name))
        host = LiveHost(chain, routing, score)
        if record_midi is not None:
            outputs.callback(lambda: save_score(record_midi, notes[0].score(host.time_s)))
            outputs.callback(notes[0].close_journal)
        source = "the score" if score else " and ".join(f'"{name}"' for name in host.midi.sources) or "the piano"
        files = (*inputs, record, record_midi)
        return Session(RunningChain(host, live_sound), source, outputs.pop_all(), files=files, target_bpm=target_bpm)
