"""Small MusicXML scores. A quarter has 12 divisions."""

import re


def n(pitches, quarters=1, marks="", more="", *, first="", voice=1, staff=1, attributes=""):
    """A note, a chord such as "C4 E4" with its marks on the first note, or the rest "r". Of length 0, a grace note."""
    notes = []
    for place, name in enumerate(pitches.split()):
        sound = "<rest/>"
        if found := re.fullmatch(r"([A-G])([#b]?)(\d)", name):
            alter = {"#": 1, "b": -1, "": 0}[found[2]]
            sound = f"<pitch><step>{found[1]}</step><alter>{alter}</alter><octave>{found[3]}</octave></pitch>"
        duration = f"<duration>{12 * quarters:g}</duration>" if quarters else ""
        notations = f"<notations>{marks}</notations>" if marks and not place else ""
        notes.append(
            f"<note {attributes}>{first}{'<chord/>' * bool(place)}{sound}{duration}{more}"
            f"<voice>{voice}</voice><staff>{staff}</staff>{notations}</note>"
        )
    return "".join(notes)


def back(quarters):
    return f"<backup><duration>{12 * quarters:g}</duration></backup>"


def direction(content, after=""):
    return f"<direction><direction-type>{content}</direction-type>{after}</direction>"


def words(text):
    return direction(f"<words>{text}</words>")


def dynamic(letters, staff=1):
    return direction(f"<dynamics><{letters}/></dynamics>", f"<staff>{staff}</staff>")


def opening(metre="4/4", sharps=0, bpm=60, more=""):
    upper, lower = metre.split("/")
    return (
        f"<attributes><divisions>12</divisions><key><fifths>{sharps}</fifths></key>"
        f"<time><beats>{upper}</beats><beat-type>{lower}</beat-type></time>{more}</attributes>"
    ) + (f'<sound tempo="{bpm}"/>' if bpm else "")


def document(*parts, entries=(), head=""):
    """Each part is a list of bars. `entries` are the contents of their <score-part>s."""
    entries = [*entries, *["<part-name>Piano</part-name>"] * len(parts)]
    listed = "".join(f'<score-part id="P{place}">{entries[place]}</score-part>' for place in range(len(parts)))
    bodies = (
        f'<part id="P{place}">\n'
        + "".join(f'<measure number="{number}">{bar}</measure>\n' for number, bar in enumerate(bars, 1))
        + "</part>"
        for place, bars in enumerate(parts)
    )
    return f"<score-partwise>{head}<part-list>{listed}</part-list>{''.join(bodies)}</score-partwise>"
