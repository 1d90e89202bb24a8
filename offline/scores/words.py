"""What the words and letters of a score ask for, in Italian, German, French and English."""

import re
import unicodedata
from collections.abc import Iterator

from .written import Kind, Route, Sign

LONGEST_DIRECTION = 100
"""In characters. Longer texts are footnotes."""
# The private characters of music fonts, as SMuFL numbers them.
GLYPHS = str.maketrans(
    dict(zip("\ue520\ue521\ue522\ue523\ue524\ue525", "pmfrsz", strict=True))
    | {"\ue650": " ped ", "\ue655": "*", "\ue045": " d.s. ", "\ue046": " d.c. ", "ß": "ss"}
    | dict.fromkeys("\ue1d3\ueca3\U0001d15e", "\U0001d157")
    | dict.fromkeys("\ue1d5\ueca5\U0001d15f", "♩")
    | dict.fromkeys("\ue1d7\ueca7\U0001d160", "♪")
    | dict.fromkeys("\ue1e7\uecb7", ".")
)
BEAT_QUARTERS = {"\U0001d157": 2, "h": 2, "♩": 1, "q": 1, "♪": 0.5, "e": 0.5}
METRONOME = re.compile(r"(\U0001d157|♩|♪|\b[hqe])? ?(\.)? ?= ?(?:c[a.]* ?|circa )?(\d{2,3})\b")
TEMPI_BPM = {
    "prestissimo|vivacissimo": 200,
    "presto": 176,
    "vivace|vivo|vif|rasch|schnell|rapide|vite|fast|quickly": 152,
    "allegro moderato": 116,
    "allegro|lebhaft|geschwind|munter|anime|lively|brightly|brisk|briskly": 132,
    "allegretto|bewegt": 108,
    "moderato|massig|maessig|modere|moderate|moderately|tempo di (?:menuetto|minuetto|marcia)": 100,
    "andantino": 84,
    "andante|gehend|allant": 76,
    "adagietto|larghetto": 64,
    "adagio|langsam|slow|slowly": 56,
    "lento|lent|lentement": 54,
    "largo": 48,
    "grave|larghissimo": 40,
}
TEMPO_WORDS = [(re.compile(rf"\b(?:{words})\b"), bpm) for words, bpm in TEMPI_BPM.items()]
MODERATE_BPM = 100
SLIGHTLY = re.compile(r"\b(poco|pochiss\w*|etwas|wenig|peu|legerement|slightly|little|non troppo|non tanto|nicht zu)\b")
GREATLY = re.compile(r"\b(molto|assai|sehr|viel|tres|beaucoup|very|much)\b")
GRADUALLY = re.compile(r"poco a poco|peu a peu|little by little")
NEGATED = re.compile(r"\b(senza|non|sans|ohne|nicht|no|without) (rit|ral|acc|press|eil|schlepp|cresc|dim)\w*")
FAST, SLOW = "mosso|moto|allegro|presto|vivo|vivace|animato|agitato|vite|anime|vif", "lento|adagio|largo|lent|moderato"
FASTER = re.compile(rf"\b((piu|plus) ({FAST})|(meno|moins) ({SLOW})|schneller|bewegter|rascher|lebhafter|faster)\b")
SLOWER = re.compile(rf"\b((piu|plus) ({SLOW}|tranquillo|sostenuto)|(meno|moins) ({FAST})|langsamer|ruhiger|slower)\b")
FIRST_TEMPO = re.compile(
    r"\b(tempo (i|1|primo)[o°]?|(primo|erstes|1? ?er|premier|first) (tempo|zeitmass|mouv\w*)"
    r"|come prima|wie (zu|im) anfang)\b"
)
A_TEMPO = re.compile(r"\b((a|in|im) (tempo|zeitmass)|atempo|au mouv\w*|en mesure|repren\w+ le mouv\w*)\b|^tempo\.?$")
HOLD_BACK = re.compile(r"\b(riten|ritenuto|ritenente|retenu|trattenuto|zuruckhaltend|held back)\b")
# A word that is spread over bars begins with a syllable.
SLOWING = re.compile(
    r"\b(rit|ritar\w*|rall|rallen\w*|allarg\w*|slentando|cedez|ralenti\w*|elargi\w*|slowing|zogernd|langsamer werdend"
    r"|(immer|allmahlich) langsamer)\b|^(ri|ral)[ -]*$"
)
HURRYING = re.compile(
    r"\b(accel\w*|string|stringendo|stretto|affrett\w*|incalzando|animando|pressez|serrez|animez|drangend|speeding"
    r"|schneller werdend|(immer|allmahlich) schneller)\b"
)
DYING = re.compile(r"\b(smorz\w*|calando|morendo|perdend\w*|mancando)\b")
LOUDER = re.compile(r"\b(cres|cresc\w*|anschwellend|augment(ez|ant)|louder)\b|^cre[ -]*$")
SOFTER = re.compile(r"\b(dim|dimin\w*|decres\w*|abnehmend|softer)\b")
LEVEL_STEP = re.compile(r"\b(piu|meno) (f+|forte|p+|piano)\b")
LEVELS = {"mp": -0.5, "mf": 0.5, "n": -4.5} | {
    letter * count: side * min(count + 0.5, 4.5) for letter, side in (("p", -1), ("f", 1)) for count in range(1, 7)
}
SPOKEN_LEVELS = {"pianissimo": "pp", "fortissimo": "ff", "mezzo ?forte": "mf", "mezzo ?piano": "mp", "forte": "f"}
SPOKEN_LEVELS |= {"sotto voce": "pp", "mezza voce": "mp", "(?<=sempre )piano|(?<=subito )piano": "p", "leise": "p"}
STRESSED = re.compile(r"(s?f{1,3}z|sf{1,3}|rfz?|rinf\w*|sforz\w*|f{1,2}(?=m?p))(m?p{1,3})?")
PEDALS = [
    (re.compile(r"\b(tre corde|tutte (le )?corde|ohne verschiebung|enlevez la sourdine)\b|^t\. ?c\.$"), Kind.SOFT, 0),
    (re.compile(r"\b(una corda|due corde|verschiebung|sourdine|soft pedal)\b|^u\. ?c\.$"), Kind.SOFT, 1),
    (re.compile(r"^\*$|\b(senza|sans|ohne|no) ped"), Kind.SUSTAIN, 0),
    (re.compile(r"^\*? ?ped\.?$"), Kind.SUSTAIN, 1),
]
TOUCHES = [(r"\bnon l[ei]gato", 0.5), (r"\bstaccatiss", 1.5), (r"\bstacc", 1), (r"\bl[ei]gat(o|iss)", 0)]


def plain(text: str) -> str:
    """In lower case, without accents or the markup that some programs let through."""
    text = unicodedata.normalize("NFKD", re.sub(r"(<|&(amp;)*lt;)/?\w+(>|&(amp;)*gt;)", "", text).translate(GLYPHS))
    return " ".join("".join(letter for letter in text if not unicodedata.combining(letter)).lower().split())


def signs_in(text: str) -> list[Sign]:
    """`text` is plain."""
    if len(text) > LONGEST_DIRECTION:
        return []
    text = NEGATED.sub("", text)
    pedals = [Sign(kind, value) for words, kind, value in PEDALS if words.search(text)]
    touches = [Sign(Kind.TOUCH, shortness) for words, shortness in TOUCHES if re.search(words, text)]
    return [*_tempo_signs(text), *_dynamic_signs(text), *pedals[:1], *touches[:1]]


def dynamic_letters(letters: str) -> list[Sign]:
    if letters in LEVELS:
        return [Sign(Kind.LEVEL, LEVELS[letters])]
    if letters == "pf":
        return [Sign(Kind.LEVEL, 1)]
    if not (found := STRESSED.fullmatch(letters)):
        return []
    stress = 1 if letters[0] == "r" else 1.5 + 0.5 * found[1].count("f")
    if found[2] not in LEVELS:
        return [Sign(Kind.STRESS, stress)]
    return [Sign(Kind.LEVEL, LEVELS[found[2]]), Sign(Kind.STRESS, stress + 1)]


def _dynamic_signs(text: str) -> Iterator[Sign]:
    if step := LEVEL_STEP.search(text):
        yield Sign(Kind.LEVEL_STEP, 0.7 if (step[1] == "piu") == (step[2][0] == "f") else -0.7)
    else:
        spelled = text
        for words, letters in SPOKEN_LEVELS.items():
            spelled = re.sub(rf"\b(?:{words})\b", letters, spelled)
        # A letter among other words may be an initial, a key or a page.
        tokens = re.findall(r"[a-z]+|\d", spelled)
        for place, token in enumerate(tokens):
            follows_adverb = place > 0 and tokens[place - 1] in ("sempre", "subito", "sub", "poco", "e", "ma")
            is_initial = re.match(r"[pf]\. ?\w|f (major|minor|dur|moll|sharp)|f-", spelled)
            if token != "n" and (len(token) > 1 or follows_adverb or spelled != text or not (place or is_initial)):
                yield from dynamic_letters(token)
    if LOUDER.search(text):
        yield Sign(Kind.SWELL, 1)
    elif SOFTER.search(text) or DYING.search(text):
        yield Sign(Kind.SWELL, -1)


def _tempo_signs(text: str) -> Iterator[Sign]:
    degree = 0.5 if SLIGHTLY.search(GRADUALLY.sub("", text)) else 1.6 if GREATLY.search(text) else 1
    is_gradual = GRADUALLY.search(text) or "sempre" in text
    named = [(found.start(), rank, bpm) for rank, (word, bpm) in enumerate(TEMPO_WORDS) if (found := word.search(text))]
    if (mark := METRONOME.search(text)) and mark[1] and int(mark[3]):
        yield Sign(Kind.METRONOME, int(mark[3]) * BEAT_QUARTERS[mark[1]] * (1.5 if mark[2] else 1))
    if FIRST_TEMPO.search(text):
        yield Sign(Kind.FIRST_TEMPO)
    elif A_TEMPO.search(text):
        yield Sign(Kind.A_TEMPO)
    elif "doppio movimento" in text:
        yield Sign(Kind.TEMPO_STEP, 2)
    elif FASTER.search(text) or SLOWER.search(text):
        side = 1 if FASTER.search(text) else -1
        if is_gradual:
            yield Sign(Kind.DRIFT, -0.2 * side)
        elif not SLOWING.search(text) and not HURRYING.search(text):
            yield Sign(Kind.TEMPO_STEP, 1.2 ** (side * degree))
    elif named:
        yield Sign(Kind.TEMPO_WORD, MODERATE_BPM * (min(named)[2] / MODERATE_BPM) ** degree**0.4)
    if HOLD_BACK.search(text):
        yield Sign(Kind.HOLD_BACK, 0.2 * degree)
    elif SLOWING.search(text):
        yield Sign(Kind.DRIFT, 0.35 * degree)
    elif HURRYING.search(text):
        yield Sign(Kind.DRIFT, -0.2 * degree)
    elif DYING.search(text):
        yield Sign(Kind.DRIFT, 0.2 * degree)


def add_jumps(text: str, route: Route) -> None:
    """What `<sound>` has said is kept, since it has names."""
    if len(text) > LONGEST_DIRECTION:
        return
    if re.search(r"\b(d\. ?s\b|dal ?segno)|^ds al\b", text):
        route.dal_segno = route.dal_segno or ""
    elif re.search(r"\b(d\. ?c\b|da ?capo)|^dc al\b", text):
        route.da_capo = True
    elif re.fullmatch(r"\W*(fine|fin|ende)\W*", text):
        route.is_fine = True
    elif re.match(r"\W*(to|al|alla|zur) coda\b", text):
        route.to_coda = route.to_coda or ""
