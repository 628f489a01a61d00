"""Read an event column: 0/1, booleans, common words, or a stated value."""

import re
from collections.abc import Collection

import numpy as np

from lbnb._data.values.cells import (
    CORRECT_OR_MISSING,
    Array,
    Cells,
    is_missing_number,
    missing_labels,
)
from lbnb._data.values.labels import as_choices, comparable, equal_cells
from lbnb._data.values.phrases import show_all
from lbnb._errors import DataError
from lbnb._messages import Message, option
from lbnb._notes import Note, info, warning
from lbnb._types import Bools, Floats


def read_events(
    values: Array, label: str, name: object, event_value: object
) -> tuple[Floats, list[Note]]:
    """1 for an event, 0 for a censored row and NaN for a missing one, with any notes."""
    if event_value is None and values.dtype.kind in "biuf":
        flags = values.astype(np.float64)
        if ((flags == 0) | (flags == 1) | np.isnan(flags)).all():
            return flags, _check_name(name, label)
    cells = Cells.of(values, label)
    keys = [comparable(cell) for cell in cells.distinct]
    missing = _missing(cells, keys)
    notes: list[Note] = []
    if event_value is None:
        keys = [status_word(key) for key in keys]
        events, notes = _by_convention(cells, keys, missing, label, name)
    else:
        _require_no_stray_word(cells, keys, missing, label)
        events = _by_stated_value(cells, event_value, label)
        missing &= ~events
    others = {keys[i]: cells.distinct[i] for i in np.flatnonzero(~events & ~missing)}
    if len(others) > 1:
        notes.append(censoring_codes(label, show_all(others.values())))
    return cells.spread(np.where(missing, np.nan, events), np.nan, np.float64), notes


def censoring_codes(label: str, values: str) -> Note:
    """Tell the user which values of a column were taken to mean censored."""
    return info("censoring-codes", label, f" counts as censored where it is {values}.")


def _missing(cells: Cells, keys: list[float | str]) -> Bools:
    if any(isinstance(key, float) for key in keys):
        return np.array([is_missing_number(cell) for cell in cells.distinct], dtype=bool)
    spellings = {spelling.casefold() for spelling in missing_labels(keys)} | {"missing"}
    return np.array([key in spellings for key in keys], dtype=bool)


def _by_convention(
    cells: Cells, keys: list[float | str], missing: Bools, label: str, name: object
) -> tuple[Bools, list[Note]]:
    present = {key for key, absent in zip(keys, missing, strict=True) if not absent}
    events, censored = known_words(present)
    unknown = present - events - censored
    if unknown:
        where = cells.name_rows([key in unknown for key in keys])
        numbers = sorted(key for key in present if isinstance(key, float))
        if len(numbers) == len(present):
            # In a trial's CNSR, 0 is the event and the other codes are reasons for censoring.
            likely = 0 if 0 in numbers and hints_at_the_opposite(name) else numbers[-1]
            raise DataError(
                label,
                f" is coded {show_all(numbers)}, so it is ambiguous which value means the "
                f"event: see {where}. State it, as in ",
                option("event_value", likely),
                ".",
                "" if hints_at_the_opposite(name) else _as_causes(present, name),
            )
        raise DataError(
            label,
            f" is neither a known word for an event nor one for censoring in {where}. "
            "Correct the value, or state the one that means the event with ",
            option("event_value"),
            ".",
            _as_causes(present, name),
        )
    notes = _check_name(name, label) if present & (YES | NO) else []
    return np.array([key in events for key in keys], dtype=bool), notes


def _as_causes(present: set[float | str], name: object) -> str:
    if len(present) < 3:
        return ""
    return Message(
        " If the values are competing events, give ",
        option("cause", None if name is None else str(name)),
        " in place of ",
        option("event"),
        ".",
    )


def _check_name(name: object, label: str) -> list[Note]:
    if not hints_at_the_opposite(name):
        return []
    problem = " may, by its name, mark the censored rows and not the events."
    cure = Message(
        " State the value that means the event, as in ",
        option("event_value", 0),
        " or ",
        option("event_value", 1),
        ".",
    )
    if names_the_opposite(name):
        raise DataError(label, problem, cure)
    return [warning("event-name", label, problem, " 1, true or yes was taken as the event.", cure)]


def _require_no_stray_word(
    cells: Cells, keys: list[float | str], missing: Bools, label: str
) -> None:
    numbers = np.array([isinstance(key, float) for key in keys], dtype=bool)
    words = ~numbers & ~missing
    if 0 < cells.rows(words).sum() <= cells.rows(numbers).sum():
        raise DataError(
            label, f" is not a number in {cells.name_rows(words)}. ", CORRECT_OR_MISSING
        )


def _by_stated_value(cells: Cells, event_value: object, label: str) -> Bools:
    choices = as_choices(event_value)
    found = [equal_cells(cells, choice) for choice in choices]
    if not found or not all(equal.any() for equal in found):
        absent = [choice for choice, equal in zip(choices, found, strict=True) if not equal.any()]
        raise DataError(
            label,
            f" never has the value {show_all(absent)}. Choose ",
            option("event_value"),
            f" from: {show_all(cells.distinct)}.",
        )
    events: Bools = np.logical_or.reduce(found)
    return events


# With the words that Excel writes for TRUE and FALSE in other languages.
YES = {1.0, "yes", "y", "t", "ja", "oui", "sí", "si", "sim", "wahr", "vrai", "verdadero", "vero"}
NO = {0.0, "no", "n", "f", "nein", "nee", "non", "não", "falsch", "faux", "falso"}
_EVENT_WORDS = {"dead", "died", "death", "deceased", "event", "failed", "failure", "observed"}
_EVENT_WORDS |= {"uncensored", "not censored"}
# Beside a death, it is open whether these are the event that is studied.
_RELAPSED = {"relapse", "relapsed", "recurrence", "recurred", "progression", "progressed"}
_RELAPSED |= {"recurred progressed"}
_ONGOING = {"alive", "living", "survived", "censored", "censor", "no event", "still alive"}
_ONGOING |= {"right censored", "event free", "disease free", "diseasefree", "progression free"}
_ONGOING |= {"progressionfree", "no relapse", "no recurrence", "no progression", "not failed"}
_ONGOING |= {"ongoing", "in service", "running"}
# In a column with no word for an event, leaving the study may itself be the event.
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
    r"\balive\b|^(still\b(?! birth)|no\b|not\b|lost\b)|(?<!un)(?<!li)cens(?!us)|zensiert|remission"
    r"|follow up|end of|ongoing|^(working|operating|intact|current|open|pending|waiting)$"
)
_EVENT_PHRASE = re.compile(r"\b(dead|died|death|deceased|fail|relaps|recurr|progress)")
_CODED_WORD = re.compile(r"\d+ ?[:=.)-] ?(?P<after>[^\W\d].*)|(?P<before>.*\w) ?\(\d+\)")
# In a column with such a name, "yes" is as likely to mean censored as to mean the event.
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
    events: set[float | str] = words & (_EVENT_WORDS if words & _EVENT_WORDS else _RELAPSED)
    censored: set[float | str] = words & (NO | (_LEFT if events else set()))
    censored |= set(filter(means_ongoing, words))
    if "t" not in words:
        censored.discard("f")  # false, or failed
    return events | (words & YES), censored


def means_ongoing(key: float | str) -> bool:
    """Whether these words say that there has been no event."""
    word = status_word(key)
    if isinstance(word, float) or word in _EVENT_WORDS:
        return False
    return word in _ONGOING or _ONGOING_PHRASE.fullmatch(word) is not None


def means_leaving(key: float | str) -> bool:
    """Whether they tell of leaving the study, which may be censoring or a competing event."""
    return status_word(key) in _LEFT - {"end of study", "end of follow up"}


def means_event(key: float | str) -> bool:
    word = status_word(key)
    if isinstance(word, float) or means_ongoing(key):
        return False
    return word in _EVENT_WORDS or _EVENT_PHRASE.search(word) is not None


def means_censored(key: float | str) -> bool:
    """Whether this value, in a column of causes, is taken to mean censored."""
    return status_word(key) in {0.0, "no", "none"} | _LEFT or means_ongoing(key)


def hints_at_censoring(key: float | str) -> bool:
    """Whether a supposed cause might mean censored, as "alive with disease" might."""
    word = status_word(key)
    if isinstance(word, float) or _EVENT_PHRASE.match(word):
        return False
    return _HINTS_AT_CENSORING.search(word) is not None


def _spaced(name: object) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()


def names_the_opposite(name: object) -> bool:
    """Whether a column's name, like "censored", says that 1 may mark the rows with no event."""
    return _NAMES_THE_OPPOSITE.search(_spaced(name)) is not None


def hints_at_the_opposite(name: object) -> bool:
    """As `names_the_opposite`, but also for weaker signs, like "active"."""
    return names_the_opposite(name) or _HINTS_AT_THE_OPPOSITE.search(_spaced(name)) is not None
