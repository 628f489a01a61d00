"""An ordinary random sample, followed from the origin."""

from lbnb import _references as works
from lbnb._inference.designs.design import Design, PopulationSource, Sampler, followed_from
from lbnb._inference.models.complete.model import CompleteModel
from lbnb._inference.models.model import Model
from lbnb._inference.models.product_limit.aalen_johansen import product_limit
from lbnb._inference.observations.survival_data import Bias, SurvivalData
from lbnb._inference.parametric.observed import Observed
from lbnb._references import Cited
from lbnb._types import Bools, Floats


class Unbiased(Design):
    name = "unbiased"
    assumption = "an ordinary random sample, with no correction"
    answer = "Everyone was followed from the very start"
    corrects = False

    def fit(self, data: SurvivalData) -> Model:
        if data.censored:
            return product_limit(data, None)
        return CompleteModel(data.time[None], 0.0, data.units, data.marked)

    def observed(self, data: SurvivalData, start: float | None) -> tuple[Observed, Bools]:
        return followed_from(data, None, start)

    def tells_causes(self, censored: bool) -> bool:
        return True

    def stacks(self, censored: bool) -> bool:
        return not censored

    def fit_stack(self, times: Floats, bias: Bias | None) -> Model:
        return CompleteModel(times, 0.0)

    def sampler(self, source: PopulationSource) -> Sampler:
        return source.at_random()

    def sampling(self, data: SurvivalData) -> str:
        return "The sample was treated as a random sample of subjects followed from their origin."

    def estimator(self, data: SurvivalData) -> Cited:
        if data.censored and data.marked is not None:
            return Cited("the Aalen–Johansen method", (works.AALEN_JOHANSEN,))
        if data.censored:
            return Cited("the Kaplan–Meier method", (works.KAPLAN_MEIER,))
        return Cited("the empirical distribution of the lifetimes")
