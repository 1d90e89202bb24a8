"""The docstrings of the public API. As a program, it runs the examples of the names that it is given."""

import doctest
import inspect
import re
import sys

import agogic

LIVE_EXAMPLES = ["Device", "Panel", "Session", "devices", "doctor", "listen", "measure_latency", "play"]


def documented_arguments(owner):
    """Of a function, or the fields of a class."""
    section = re.search(r"^(?:Args|Attributes):\n((?:    .*\n?)+)", inspect.getdoc(owner) or "", re.MULTILINE)
    return re.findall(r"^    \**(\w+): \S", section[1], re.MULTILINE) if section else []


def example_of(name):
    text = getattr(agogic, name).__doc__ or ""
    return doctest.DocTestParser().get_doctest(text, {"agogic": agogic, "__name__": "example"}, name, None, None)


def example_holds(name):
    """Prints what differs."""
    failed, attempted = doctest.DocTestRunner(verbose=False).run(example_of(name))
    return attempted > 0 and not failed


if __name__ == "__main__":
    sys.exit(" ".join(name for name in sys.argv[1:] if not example_holds(name)) or 0)
