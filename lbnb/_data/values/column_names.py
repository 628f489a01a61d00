"""What the name of a column suggests that it holds. Each pattern matches from a word's start."""

import re

ENTRY_NAMES = r"enrol|entry|enter|recruit|consent|join|trunc"
EVENT_NAMES = (
    r"event|dead|death|died|fail|observed|ended|cens|cnsr|outcome|fustat|delta\b"
    r"|^(?:e|(?:vital |os |surv\w* |final )?status)$"
)


def name_in_words(name: object) -> str:
    """ "ageAtEntry", "age_at_entry" and "Age.at.entry" all give "age at entry"."""
    return re.sub(r"[_.]|(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold().strip()


def has_word(name: object, pattern: str) -> bool:
    return re.search(rf"\b(?:{pattern})", name_in_words(name)) is not None
