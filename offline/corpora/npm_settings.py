"""Which registry the user has set for npm, found without npm: in the environment, or else in the user's .npmrc."""

import os
import re
from pathlib import Path

from ...engine.files.text import read_text

LARGEST_NPMRC_BYTES = 1 << 20
VARIABLE_PREFIX = "npm_config_"
SETTING = re.compile(r"""\s*([^;#=\s]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^;#]*))""")
VARIABLE = re.compile(r"\$\{([^${}?]+)(\?)?\}")


def registry_for(package_name: str) -> str | None:
    """A setting for the package's scope comes before the general one."""
    variables = {
        name.lower().removeprefix(VARIABLE_PREFIX): value
        for name, value in os.environ.items()
        if name.lower().startswith(VARIABLE_PREFIX) and value
    }
    settings = _read_npmrc(variables.get("userconfig", "~/.npmrc")) | variables
    address = settings.get(f"{package_name.partition('/')[0]}:registry") or settings.get("registry") or ""
    return VARIABLE.sub(lambda found: os.environ.get(found[1], "" if found[2] else found[0]), address).strip() or None


def _read_npmrc(name: str) -> dict[str, str]:
    try:
        path = Path(name).expanduser()
    except RuntimeError:  # A user with no home folder.
        return {}
    lines = read_text(path, LARGEST_NPMRC_BYTES).split("\n") if path.is_file() else []
    return {line[1]: (line[2] or line[3] or line[4] or "").strip() for line in map(SETTING.match, lines) if line}
