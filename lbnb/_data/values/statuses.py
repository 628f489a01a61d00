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

# Whole phrases only: a "stillbirth", a "living donor transplant" and "active TB" are events.
_ONGOING_PHRASE = re.compile(
    r"((right|admin\w*\.?) )?censor(ed|ing)\b.*|cens\.?|cnsr|active|in (use|operation|follow up)"
    r"|(alive|living),? \(?((and )?(well|in remission)|(at|without|no|ned|free)\b.*|.* free)\)?"
    r"|still (alive|living|active|running|working|operating|enrolled|employed|at risk|(in|on) .*)"
    r"|no (failure|death|outcome)|(no events?|not failed|not dead) (yet|so far|observed)"
    r"|not yet (failed|dead|ended)|unfailed|failure free|relapse free|recurrence free"
)
_HINTS_AT_CENSORING = re.compile(
    r"^(alive|still\b(?! birth)|no\b|not\b|lost\b)|(?<!un)(?<!li)cens(?!us)|zensiert|remission"
    r"|follow up|end of|ongoing|^(working|operating|intact|current|open|pending|waiting)$"
)
_EVENT_PHRASE = re.compile(r"\b(dead|died|death|deceased|fail|relaps|recurr|progress)")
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
    censored: set[float | str] = words & (NO | (_LEFT if ended else set()))
    censored |= set(filter(means_ongoing, words))
    if "t" not in words:
        censored.discard("f")  # false, or failed
    return ended | (words & YES), censored


def means_ongoing(key: float | str) -> bool:
    """Whether these words say that there has been no event."""
    word = status_word(key)
    if isinstance(word, float) or word in _ENDED:
        return False
    return word in _ONGOING or _ONGOING_PHRASE.fullmatch(word) is not None


def means_leaving(key: float | str) -> bool:
    """Whether they tell of leaving the study, which may be censoring or a competing event."""
    return status_word(key) in _LEFT - {"end of study", "end of follow up"}


def means_event(key: float | str) -> bool:
    word = status_word(key)
    if isinstance(word, float) or means_ongoing(key):
        return False
    return word in _ENDED or _EVENT_PHRASE.search(word) is not None


def means_censored(key: float | str) -> bool:
    """In a column of causes."""
    return status_word(key) in {0.0, "no", "none"} | _LEFT or means_ongoing(key)


def hints_at_censoring(key: float | str) -> bool:
    """As "alive with disease" does, which may be a cause or none."""
    word = status_word(key)
    if isinstance(word, float) or _EVENT_PHRASE.match(word):
        return False
    return _HINTS_AT_CENSORING.search(word) is not None


def _spaced(name: object) -> str:
    return "" if name is None else re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()


def names_the_opposite(name: object) -> bool:
    return _NAMES_THE_OPPOSITE.search(_spaced(name)) is not None


def hints_at_the_opposite(name: object) -> bool:
    return names_the_opposite(name) or _HINTS_AT_THE_OPPOSITE.search(_spaced(name)) is not None
