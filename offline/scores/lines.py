"""Where hairpins and dashed lines end."""

from .written import Kind, Sign


def line_ends(signs: list[Sign]) -> dict[Sign, int]:
    """The last tick of each sign whose line is closed."""
    ends, begun = dict[Sign, int](), dict[tuple[int, str], list[Sign]]()
    for sign in signs:
        name = (sign.part, sign.line)
        if sign.kind is Kind.LINE_END:
            ends |= dict.fromkeys(begun.pop(name, []), sign.tick)
        elif sign.line and name in begun and begun[name][0].tick == sign.tick:
            begun[name].append(sign)
        elif sign.line:
            begun[name] = [sign]
    return ends
