"""What the words in an event column, and the column's name, say about which rows ended."""

import re
from collections.abc import Collection

# With the words that Excel writes for TRUE and FALSE in other languages.
YES = {1.0, "yes", "y", "t", "ja", "oui", "sí", "si", "sim", "wahr", "vrai", "verdadero", "vero"}
NO = {0.0, "no", "n", "f", "nein", "nee", "non", "não", "falsch", "faux", "falso"}
_ENDED = {"dead", "died", "death", "deceased", "event", "failed", "failure", "observed"}
_ENDED |= {"uncensored", "not censored"}
# Beside a death, it is open whether these are the end that is studied.
_RELAPSED = {"relapse", "relapsed", "recurrence", "recurred", "progression", "progressed"}
_RELAPSED |= {"recurred progressed"}
_ONGOING = {"alive", "living", "survived", "censored", "censor", "no event", "still alive"}
_ONGOING |= {"right censored", "event free", "disease free", "diseasefree", "progression free"}
_ONGOING |= {"progressionfree", "no relapse", "no recurrence", "no progression", "not failed"}
_ONGOING |= {"ongoing", "in service", "running"}
# Where nothing else ends a life, leaving the study may itself be the event.
_LEFT = {"lost to follow up", "lost to followup", "lost to fu", "loss to follow up", "ltfu"}
_LEFT |= {"withdrawn", "withdrew", "withdrew consent", "emigrated", "transferred out"}
_LEFT |= {"suspended", "suspension", "end of study", "end of follow up"}

_CODED_WORD = re.compile(r"\d+ ?[:=.)-] ?(?P<after>[^\W\d].*)|(?P<before>.*\w) ?\(\d+\)")
# In a column with such a name, "yes" is as likely to mean that the end was not seen.
_NAMES_THE_OPPOSITE = re.compile(
    r"(?<![a-z])(cens|censor|censored|censoring|cnsr|alive|survived)(?![a-z])"
)
_HINTS_AT_THE_OPPOSITE = re.compile(
    r"(?<!un)(?<!non)(?<!not)(?<!li)cens(?!us)|cnsr|zensiert|suspen|alive|living|surviv(?!al)"
    r"|ongoing|(?<![a-z])(is)?(in.?(service|use|office)|active|still(?!b)|running|working|operating"
    r"|intact|retained|withdrawn|ltfu|lost.?to|(no|non|not).?(event|dead|failed)|vivo|vivant)"
    r"|(event|disease|relapse|progression).?free$"
)


def status_word(key: float | str) -> float | str:
    """One form for "Lost to follow-up" and "lost_to_follow_up", and "1:dead" without its code."""
    if isinstance(key, float):
        return key
    coded = _CODED_WORD.fullmatch(key)
    word = coded["after"] or coded["before"] if coded else key
    return " ".join(re.split(r"[\s_/-]+", word))


def known_words(present: Collection[float | str]) -> tuple[set[float | str], set[float | str]]:
    """Of the words in one column, those that mean the event and those that mean censoring."""
    words = set(present)
    ended: set[float | str] = words & (_ENDED if words & _ENDED else _RELAPSED)
    censored: set[float | str] = words & (NO | _ONGOING | (_LEFT if ended else set()))
    if "t" not in words:
        censored.discard("f")  # false, or failed
    return ended | (words & YES), censored


def means_censored(key: float | str) -> bool:
    """In a column of causes."""
    return status_word(key) in {0.0, "no", "none"} | _ONGOING | _LEFT


def _spaced(name: object) -> str:
    return "" if name is None else re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()


def names_the_opposite(name: object) -> bool:
    return _NAMES_THE_OPPOSITE.search(_spaced(name)) is not None


def hints_at_the_opposite(name: object) -> bool:
    return names_the_opposite(name) or _HINTS_AT_THE_OPPOSITE.search(_spaced(name)) is not None
