"""The parametric command: a fit or a ranking, or else one of its estimates or its forecast."""

from collections.abc import Collection
from typing import Any

from lbnb._analysis.parametric.figures import KINDS
from lbnb._analysis.parametric.parametric import parametric
from lbnb._analysis.parametric.predictions import drawn_as
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import OUTPUT, Option, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of
from lbnb._errors import LbnbError
from lbnb._inference.estimands.estimand import estimand_without_cause
from lbnb._messages import option

_MODEL = named("family formula of level")
_ESTIMATE = named("estimand at horizon q band method given")
_OTHERS = (*named("ahead"), Option("kind", "the figure of the fit itself", choices=KINDS))


def _run(call: Call) -> Any:
    model, asked = arguments_of(call, _MODEL), call.given((*_ESTIMATE, *_OTHERS))
    if len(model.get("family", ())) == 1:
        model["family"] = model["family"][0]
    fit = parametric(sample_of(call), **model)
    if "ahead" in asked:
        _require_only(asked, ["ahead"], "a forecast")
        return fit.forecast(asked["ahead"])
    if asked.keys() <= {"kind", "given"}:
        return drawn_as(fit, asked.get("kind"), asked.get("given"))
    name = asked.pop("estimand", "qrl" if "q" in asked else "mrl")
    estimand = estimand_without_cause(name, "A family ends in one way")
    _require_only(asked, ["at", "given", "method", *estimand.options], estimand.name)
    return getattr(fit, estimand.name)(**asked)


def _require_only(asked: Collection[str], known: Collection[str], subject: str) -> None:
    for name in asked:
        if name not in known:
            raise LbnbError(option(name), f" has no place in {subject}. Leave it out.")


COMMAND = Command(
    "parametric",
    "Fit or rank families of lifetimes; estimate from them, or forecast the ends to come",
    "DATA [ESTIMAND]",
    "parametric breakers --family weibull gompertz --ahead 5 10",
    {
        "the model; without --family, all six are ranked": _MODEL,
        "an estimate from it": _ESTIMATE,
        "a forecast, or another figure": _OTHERS,
        **DATA_GROUPS,
        "output": (*OUTPUT, *named("at_risk")),
    },
    _run,
)
