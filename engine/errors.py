"""How the engine tells users about trouble. Warnings go to the `agogic` logger."""


class AgogicError(Exception):
    """Bad input or a missing device. The message is one line: what, why, and the way out."""


class NoAudioError(AgogicError):
    """There is no sound device at all, as opposed to a wrong choice of one."""


class ChoiceNeededError(AgogicError):
    """Its message goes on with a line for each of the things to choose from."""

    def __init__(self, reason: str, choices: list[str]) -> None:
        super().__init__("\n".join([reason, *choices]))
        self.reason, self.choices = reason, choices


def quoted(names: list[str]) -> str:
    return ", ".join(f'"{name}"' for name in names) or "none"


def check_choice(what: str, choice: str, choices: tuple[str, ...]) -> None:
    if choice not in choices:
        raise AgogicError(f'There is no {what} "{choice}". There are: {quoted(list(choices))}.')
