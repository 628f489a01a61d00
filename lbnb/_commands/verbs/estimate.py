"""The commands named after the estimands. With a formula they predict from a Cox model."""

from functools import partial

from lbnb._analysis import estimands
from lbnb._analysis.cox.fit import cox
from lbnb._analysis.cox.predictions import CoxCurves
from lbnb._analysis.estimands import ESTIMATORS
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._commands.arguments.command import Call, Command
from lbnb._commands.arguments.options import INTERVALS, OUTPUT, Option, for_arguments, named
from lbnb._commands.arguments.source import DATA_GROUPS, arguments_of, sample_of
from lbnb._errors import LbnbError
from lbnb._inference.estimands.estimand import ESTIMANDS, Estimand
from lbnb._messages import option

_COX = named("formula given ties")
_EXAMPLES = {
    False: "--at 5 10 20 --method el na",
    True: "--census 1990-01-01 --cause reason --at 10 20",
}


def _options(estimand: Estimand) -> tuple[Option, ...]:
    own = (name for each in ESTIMATORS if each.estimates(estimand) for name in each.options)
    return (*for_arguments("at", *own, *estimand.options), *INTERVALS)


def _run(estimand: Estimand, call: Call) -> Estimates:
    arguments = arguments_of(call, _options(estimand))
    at = arguments.pop("at", None)
    if "formula" not in call.options:
        if stray := call.given(_COX):
            raise LbnbError(
                option(next(iter(stray))),
                " is for a Cox model, so it needs ",
                option("formula"),
                ".",
            )
        return estimands.FUNCTIONS[estimand.name](sample_of(call), at, **arguments)
    for name in sorted(arguments.keys() & {name for each in ESTIMATORS for name in each.options}):
        raise LbnbError(
            "A Cox prediction is for the covariates in ",
            option("given"),
            ", so ",
            option(name),
            " has no place. Leave it out.",
        )
    fitting = call.with_defaults(named("formula ties rng resamples"))
    predict = getattr(cox(sample_of(call), **fitting), estimand.name)
    prediction: Estimates = predict(at, given=call.options.get("given"), **arguments)
    return prediction


COMMANDS = [
    Command(
        estimand.name.replace("_", "-"),
        estimand.title,
        "DATA",
        f"{estimand.name.replace('_', '-')} senators {_EXAMPLES[estimand.of_cause]}",
        {
            "the estimate": _options(estimand),
            **({"a Cox prediction": _COX} if CoxCurves.estimates(estimand) else {}),
            **DATA_GROUPS,
            "output": (*OUTPUT, *named("at_risk")),
        },
        partial(_run, estimand),
    )
    for estimand in ESTIMANDS.values()
]
