"""Residual life and restricted means for lifetimes that were sampled with a bias.

The names in `__all__` are the public interface. Modules that begin with `_` may change.
"""

from lbnb import datasets
from lbnb._analysis.baselines import Baselines, baselines
from lbnb._analysis.checks.independence import Independence, independence
from lbnb._analysis.checks.logrank import LogRank, logrank
from lbnb._analysis.checks.stationarity import Stationarity, stationarity
from lbnb._analysis.cox.fit import CoxFit, cox
from lbnb._analysis.estimands import compare, incidence, mrl, qrl, rmst, survival, time_lost
from lbnb._analysis.estimates.estimates import Estimates
from lbnb._analysis.parametric.fit import ParametricFit
from lbnb._analysis.parametric.forecast import Forecast
from lbnb._analysis.parametric.parametric import parametric
from lbnb._analysis.parametric.ranking import Ranking
from lbnb._analysis.report import Report, report
from lbnb._analysis.results.result import Result
from lbnb._analysis.summary import Summary, summary
from lbnb._data.reading import read
from lbnb._data.sample.sample import Sample
from lbnb._errors import DataError, LbnbError, LbnbWarning
from lbnb._notebook.entry import explore, load_ipython_extension
from lbnb._notes import Note
from lbnb._simulation.coverage import coverage
from lbnb._simulation.populations import CoxPopulation
from lbnb._simulation.result import Coverage
from lbnb._simulation.sampling import simulate
from lbnb._version import __version__ as __version__

__all__ = [
    "Baselines",
    "Coverage",
    "CoxFit",
    "CoxPopulation",
    "DataError",
    "Estimates",
    "Forecast",
    "Independence",
    "LbnbError",
    "LbnbWarning",
    "LogRank",
    "Note",
    "ParametricFit",
    "Ranking",
    "Report",
    "Result",
    "Sample",
    "Stationarity",
    "Summary",
    "baselines",
    "compare",
    "coverage",
    "cox",
    "datasets",
    "explore",
    "incidence",
    "independence",
    "load_ipython_extension",
    "logrank",
    "mrl",
    "parametric",
    "qrl",
    "read",
    "report",
    "rmst",
    "simulate",
    "stationarity",
    "summary",
    "survival",
    "time_lost",
]
