"""Splits polyphony into single lines, with McLeod and Steedman's hidden Markov model (JNMR 45(1), 2016).

A state is a list of voices from low to high. Each note joins one of them or opens another, and a beam of the
likeliest states is kept. All scores are logarithms.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....engine.arrays import Floats, Integers
from ....engine.music.chords import overlapping_chord_numbers
from ....engine.music.notes import Notes
from .links import BLOCK_NOTES, CANDIDATES, LONGEST_OVERLAP_S, Links, Progress

OPEN_VOICES = 12
"""Beyond these, a new voice closes the one that has been silent longest, which keeps the time linear."""
PITCH_SPREAD_KEYS, GAP_SPREAD_S, LEAST_GAP_SCORE = 4, 0.127, 8e-4
NO_NOTE = -1
LINKS_SHARE = 0.3
"""Of the time that separation takes."""
STATE_HASH = np.random.default_rng(0).integers(1 << 62, size=OPEN_VOICES)


@dataclass(frozen=True)
class Model:
    beam: int
    new_voice: float
    crossing: float
    """For each neighbouring voice whose last note is on the wrong side."""
    pitch_weight: float
    gap_weight: float
    link_weight: float
    distant_link: float
    """The log odds of following a note that is too far back to be among the candidates."""
    overlap_s: float


PUBLISHED = Model(25, math.log(1e-9), math.log(0.5), 1, 1, 0, 0, math.inf)
FITTED = Model(16, -4.5, -0.6, 0.04, 0, 1, -6, LONGEST_OVERLAP_S)


def separate_voices(notes: Notes, model: Model = FITTED, on_progress: Progress = lambda share: None) -> Integers:
    """A voice number for each note, counting from 0 in order of entry. Velocities play no part."""
    if not len(notes):
        return np.zeros(0, int)
    order = _upwards_by_chord(notes)
    voices = np.empty(len(notes), int)
    voices[order] = _trace(*_search(notes[order], model, on_progress))
    return voices


def _upwards_by_chord(notes: Notes) -> Integers:
    """The order of the search. A note's predecessor always comes before it, however short that is."""
    return np.lexsort((notes.duration_s, notes.key, overlapping_chord_numbers(notes)))


def _link_scores(links: Links, model: Model, on_progress: Progress) -> Floats:
    """For each note: the score of following a note that still sounds, each of its candidates, and an older note."""
    scores = np.zeros((len(links.turns), CANDIDATES + 2))
    scores[:, 0], scores[:, -1] = -np.inf, model.distant_link
    if model.link_weight:
        scores[:, 1:-1] = model.link_weight * links.log_odds(lambda share: on_progress(LINKS_SHARE * share))
    return scores


def _gap_scores(gaps_s: Floats) -> Floats:
    nearness = np.maximum(1 - abs(gaps_s) / GAP_SPREAD_S, 1e-9)
    return np.log(np.maximum(np.log(nearness) + 1, LEAST_GAP_SCORE))


def _search(notes: Notes, model: Model, on_progress: Progress) -> tuple[Integers, Integers]:
    """For each note and each state kept, the best first: the state that it came from, and the note that it follows."""
    links = Links(notes, model.overlap_s)
    # NO_NOTE indexes the extra item: an unused voice is never free, and lies above every key.
    turns, keys = np.append(links.turns, len(notes)), np.append(notes.key, np.inf)
    ends_s = np.append(notes.end_s, np.inf)
    parents, followed = np.zeros((2, len(notes), model.beam), np.int32)
    totals, lasts, pitches = np.zeros(1), np.full((1, OPEN_VOICES), NO_NOTE), np.zeros((1, OPEN_VOICES))

    for note, link_scores in enumerate(_link_scores(links, model, on_progress)):
        if note % BLOCK_NOTES == 0:
            on_progress(LINKS_SHARE + (1 - LINKS_SHARE) * note / len(notes))
        key, last_keys = keys[note], keys[lasts]
        scores = np.full((len(totals), OPEN_VOICES + 1), float(model.new_voice))
        joining = link_scores.take(links.freed[note] - turns[lasts], mode="clip")
        joining -= model.pitch_weight / (2 * PITCH_SPREAD_KEYS**2) * (pitches - key) ** 2
        joining[:, 1:] += model.crossing * (last_keys[:, :-1] > key)
        joining[:, :-1] += model.crossing * (last_keys[:, 1:] < key)
        if model.gap_weight:
            joining += model.gap_weight * _gap_scores(notes.start_s[note] - ends_s[lasts])
        scores[:, :-1] = joining
        totals = (scores + totals[:, None]).ravel()

        best = np.argsort(-totals, kind="stable")[: 2 * model.beam]
        best = best[totals[best] > totals[best[0]] + 2 * model.new_voice]
        states, places = np.divmod(best, OPEN_VOICES + 1)
        lasts, pitches, rows = lasts[states], pitches[states], np.arange(len(best))
        if len(opening := np.flatnonzero(places == OPEN_VOICES)):
            lasts[opening], pitches[opening], places[opening] = _with_new_voice(lasts[opening], pitches[opening], key)
        before = lasts[rows, places]
        lasts[rows, places] = note
        # The voice's pitch is a mean of its notes in which each counts half as much as the next.
        pitches[rows, places] = (pitches[rows, places] + key) / 2

        # States that end in the same notes have much the same future, so the best stands for them all.
        hashes = (lasts @ STATE_HASH).tolist()
        kept = sorted(dict(zip(hashes[::-1], range(len(best) - 1, -1, -1), strict=True)).values())[: model.beam]
        distinct = np.array(kept)
        totals, lasts, pitches = totals[best[distinct]], lasts[distinct], pitches[distinct]
        parents[note, : len(kept)], followed[note, : len(kept)] = states[distinct], before[distinct]
    return parents, followed


def _with_new_voice(lasts: Integers, pitches: Floats, key: float) -> tuple[Integers, Floats, Integers]:
    """Each state with an empty voice where the key belongs, and the place of that voice."""
    rows, slots = np.arange(len(lasts))[:, None], np.arange(OPEN_VOICES)
    closed = lasts.argmin(axis=1)[:, None]
    places = ((pitches < key) & (lasts != NO_NOTE) & (slots != closed)).sum(axis=1)[:, None]
    others = slots - (slots > places)
    is_new = slots == places
    sources = np.where(is_new, closed, others + (others >= closed))
    return np.where(is_new, NO_NOTE, lasts[rows, sources]), np.where(is_new, key, pitches[rows, sources]), places[:, 0]


def _trace(parents: Integers, followed: Integers) -> Integers:
    before, state = [NO_NOTE] * len(parents), 0
    for note in reversed(range(len(parents))):
        before[note], state = followed[note, state], parents[note, state]
    voices, count = np.empty(len(before), int), 0
    for note, earlier in enumerate(before):
        voices[note] = count if earlier == NO_NOTE else voices[earlier]
        count += int(earlier == NO_NOTE)
    return voices
