"""The control that names a population, for the explorers that simulate."""

from collections.abc import Mapping
from typing import Any

import ipywidgets as widgets

from lbnb._data.bundled.catalogue import DATA_SETS
from lbnb._errors import LbnbError
from lbnb._messages import option
from lbnb._notebook.kit.fields import Field
from lbnb._notebook.kit.problems import BadPreset
from lbnb._simulation.populations import (
    CoxPopulation,
    as_population,
    checked_distribution,
    distribution_text,
)

EXAMPLES = {
    "Gamma": "gamma(4, scale=0.5)",
    "Exponential": "expon(scale=2)",
    "Weibull": "weibull_min(2, scale=2)",
    "Log-normal": "lognorm(0.6, scale=2)",
    "Uniform": "uniform(1, 3)",
}
_OTHER = "Another"


class PopulationBox(Field):
    """Text that lbnb parses and never evaluates, with a list of examples to start from."""

    def __init__(self, examples: Mapping[str, str] = EXAMPLES) -> None:
        self._examples = examples
        self._list = widgets.Dropdown(description="Family", options=[*examples, _OTHER])
        self._text = widgets.Text(next(iter(examples.values())), continuous_update=False)
        self._text.description, self._text.tooltip = "Population", "Any distribution of SciPy"
        parts = [part.add_class("lbnb-field") for part in (self._list, self._text)]
        super().__init__("Population", widgets.VBox(parts))
        self._list.observe(self._picked, "value")
        self.watch(self._text)

    def read(self) -> str:
        return str(self._text.value.strip())

    def set(self, value: Any) -> None:
        self._text.value = population_text(value)

    def show_state(self) -> None:
        self._list.disabled = self._text.disabled = bool(self.reason)
        self._list.value = self._family()

    def _family(self) -> str:
        name = self.read().partition("(")[0]
        alike = (k for k, text in self._examples.items() if text.partition("(")[0] == name)
        return next(alike, _OTHER)

    def _picked(self, _: object) -> None:
        if self._list.value not in (_OTHER, self._family()):
            self._text.value = self._examples[self._list.value]


def population_text(population: Any) -> str:
    if isinstance(population, str | CoxPopulation):
        return str(population)
    text = distribution_text(checked_distribution(population))
    try:
        named = type(as_population(text).dist) is type(population.dist)
    except LbnbError:
        named = False
    if not named:
        raise BadPreset(
            "An explorer takes a distribution that SciPy knows by name. For one of your own, "
            "call lbnb.simulate or lbnb.coverage."
        )
    return text


def simulation_presets(kind: str, data: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    """A population may stand in the place of data."""
    presets = dict(options)
    if data is not None:
        named = isinstance(data, str) and data not in DATA_SETS
        if not (named or isinstance(data, CoxPopulation) or hasattr(data, "dist")):
            raise BadPreset(
                f"The {kind} explorer simulates its own samples, and takes no data. Leave them "
                "out, or give a population such as gamma(4, scale=0.5)."
            )
        if presets.get("population") is not None:
            raise BadPreset("There are two populations. Leave out ", option("population"), ".")
        as_population(data)
        presets["population"] = data
    return presets
