"""What people call things, as data: a folder for each topic, with a TOML file for each language.

A value lists words with commas. Where several headers fit a column, the earlier word wins.
"""

import re
import tomllib
from collections import defaultdict
from functools import cache
from pathlib import Path


def words(*names: str) -> tuple[str, ...]:
    """Return the words under some `section.key`s in all languages, English first."""
    return tuple(word for name in names for word in _all().get(name, ()))


def pattern(*names: str) -> str:
    """Return a regular expression for any of those words, the longest first. `*` is any letters."""
    found = sorted(words(*names), key=len, reverse=True)
    return "|".join(re.escape(word).replace(r"\*", r"[^\W\d]*").replace(r"\ ", r"[\W_]*") for word in found)


def finder(*names: str) -> re.Pattern[str]:
    """Return what finds any of those words in a text, but not as a part of a longer one."""
    return re.compile(rf"(?<![a-z])(?:{pattern(*names)})(?![a-z])", re.IGNORECASE)


@cache
def _all() -> dict[str, list[str]]:
    found: dict[str, list[str]] = defaultdict(list)
    for path in sorted(Path(__file__).parent.glob("*/*.toml"), key=lambda path: (path.stem != "en", path)):
        for section, entries in tomllib.loads(path.read_text("utf-8")).items():
            for key, text in entries.items():
                found[f"{section}.{key}"] += filter(None, map(str.strip, text.split(",")))
    return dict(found)
