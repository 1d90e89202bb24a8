"""What the doctor says of one thing."""

from dataclasses import dataclass

OK, ADVICE, FAULT = "ok", "advice", "fault"


@dataclass(frozen=True)
class Check:
    name: str
    """`audio`, `latency`, `priority`, `microphone`, `midi`, `piano` or `plug-in`."""
    status: str
    """`ok`; `advice` for what could be better, or is needed only by some; or `fault` for what stops `play`."""
    finding: str
    command: str | None = None
    """What to run about it, unless it is ok."""
