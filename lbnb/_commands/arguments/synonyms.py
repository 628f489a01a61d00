"""What other packages call lbnb's options, so that a hint goes by meaning before spelling."""

import re
from collections.abc import Mapping

from lbnb._errors import did_you_mean

_NAMES = {
    "at": "tau t t0 times timeline timepoints grid",
    "horizon": "rmean upper limit",
    "level": "alpha conf confint conflevel ci confidence confidencelevel",
    "method": "conftype",
    "rng": "seed randomstate",
    "resamples": "b boot nboot bootstrap nresamples",
    "time": "duration durations durationcol stop exit time2 futime",
    "event": "status eventcol eventobserved censor censored",
    "entry": "entrycol enter truncation lefttruncation",
    "start": "starttime landmark",
    "by": "group groups groupby arm strata",
    "counts": "freq frequency frequencies fweight fweights count",
    "weights": "weight weightscol pweight pweights sampleweight",
    "cluster": "clusters clustercol",
    "id": "idcol subject",
    "of": "failcode etype eventofinterest",
    "reference": "ref control",
    "q": "p prob probs quantile percentile",
    "formula": "covariates",
    "family": "dist distribution families model",
    "ahead": "forecast",
    "given": "newdata",
    "where": "subset filter query",
    "at_risk": "risktable atriskcounts",
    "output": "o out save",
    "sep": "delimiter delim",
    "missing": "na navalues nastrings",
    "sheet": "sheetname",
    "reps": "nsim replicates",
    "n_jobs": "cores ncores workers",
}


def option_hint(given: str, known: Mapping[str, str]) -> str:
    """`known` has each option's name, and how the user writes it."""
    word = re.sub(r"[\W_]", "", given).casefold()
    meant = [name for name, others in _NAMES.items() if name in known and word in others.split()]
    return f" Did you mean {known[meant[0]]!r}?" if meant else did_you_mean(given, known.values())
