"""Christian Petzold's Minuet in G (about 1725), first sixteen bars."""

from agogic.engine.music.notes import Note, Notes

BPM, VELOCITY, HELD_SHARE = 126, 64, 0.9

# Names with their length in eighth notes, 1 if none is given. A plus joins a chord.
RIGHT_HAND = """
    D5:2 G4 A4 B4 C5 | D5:2 G4:2 G4:2 | E5:2 C5 D5 E5 F#5 | G5:2 G4:2 G4:2
    C5:2 D5 C5 B4 A4 | B4:2 C5 B4 A4 G4 | F#4:2 G4 A4 B4 G4 | A4:6
    D5:2 G4 A4 B4 C5 | D5:2 G4:2 G4:2 | E5:2 C5 D5 E5 F#5 | G5:2 G4:2 G4:2
    C5:2 D5 C5 B4 A4 | B4:2 C5 B4 A4 G4 | A4:2 B4 A4 G4 F#4 | G4:6"""
LEFT_HAND = """
    G3+B3+D4:4 A3:2 | B3:6 | C4:6 | B3:6 | A3:6 | G3:6 | D4:2 B3:2 G3:2 | D4:2 D3 C4 B3 A3
    B3:4 A3:2 | G3:2 B3:2 G3:2 | C4:6 | B3:2 C4 B3 A3 G3 | A3:4 F#3:2 | G3:4 B3:2 | C4:2 D4:2 D3:2 | G3:4 G2:2"""


def minuet() -> Notes:
    """As a notation program would export it: every note alike."""
    eighth_s = 30 / BPM
    notes = []
    for hand in (RIGHT_HAND, LEFT_HAND):
        eighths = 0
        for word in hand.replace("|", " ").split():
            names, _, written = word.partition(":")
            length = int(written or 1)
            for name in names.split("+"):
                key = 12 * (int(name[-1]) + 1) + "C D EF G A B".index(name[0]) + name.count("#")
                notes.append(Note(eighths * eighth_s, HELD_SHARE * length * eighth_s, key, VELOCITY))
            eighths += length
    return Notes.from_rows(sorted(notes))
