"""Setting up a coverage study and running it."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lbnb import _limits
from lbnb._analysis.estimates.estimator import DataKind
from lbnb._analysis.requests import options
from lbnb._docstrings import documented
from lbnb._errors import LbnbError, warn
from lbnb._inference.designs import Design, find_design
from lbnb._inference.estimands.estimand import estimand_without_cause
from lbnb._inference.intervals.intervals import Band
from lbnb._inference.intervals.question import Question
from lbnb._inference.parametric.families import FAMILIES, Family, find_family
from lbnb._messages import Message, option
from lbnb._simulation.populations import covariate_row, distribution_given, true_values
from lbnb._simulation.result import Coverage, stopped_note
from lbnb._simulation.sampling import Scheme
from lbnb._simulation.study import Study, studied_estimator
from lbnb._types import Floats, Seed

# Called after each batch with the result so far. A true answer stops the study.
Watcher = Callable[[Coverage], object]


@documented
def coverage(
    population: Any,
    estimand: str,
    at: ArrayLike,
    *,
    n: int | Sequence[int],
    method: str | Sequence[str] | None = None,
    level: float = 0.95,
    reps: int = 5000,
    band: Band = False,
    design: str | None = None,
    censoring: float = 0.0,
    rng: Seed = 0,
    n_jobs: int | None = None,
    progress: bool | Watcher = True,
    horizon: float | None = None,
    q: float = 0.5,
    resamples: int | None = None,
    bias: float | str | Callable[[Floats], Floats] | None = None,
    entry: Any = None,
    analysis: str | None = None,
    versus: Any = None,
    contrast: str = "difference",
    given: Mapping[str, float] | None = None,
    family: str | None = None,
) -> Coverage:
    """Estimate by simulation how often confidence intervals cover the true value.

    Samples are drawn as by `simulate`, and analysed as by the estimand's own function. An
    interrupt keeps the replicates that are finished.

    Parameters
    ----------
    population : frozen SciPy distribution, str or CoxPopulation
        The distribution of lifetimes before any sampling bias, or its call as text, such as
        ``"gamma(4, scale=0.5)"``.
    estimand : {"mrl", "rmst", "qrl", "survival"}
        The quantity to estimate.
    at : float or array_like
        One time or several.
    n : int or list of int
        One sample size or several.
    method : str or list of str, optional
        The methods of confidence intervals to study. By default the first that the analysis has:
        ``"el"``, or the default of a Cox or parametric prediction.
    {level}
    reps : int, default 5000
        The number of samples of each size.
    {band}
    design : str, optional
        How samples are drawn, as in `simulate`.
    censoring : float, default 0
        The expected share of subjects who are censored.
    rng : int, numpy.random.Generator or None, default 0
        The seed of the samples and of their bootstraps.
    n_jobs : int, optional
        joblib's number of workers; -1 is all. The numbers do not depend on it.
    progress : bool or callable, default True
        Whether to show a bar; or a function that is given the result so far after each batch,
        and stops the study by returning True.
    horizon : float, optional
        For ``"mrl"``, count no lifetime beyond this time, in the estimate and the true value.
    {q}
    resamples : int, optional
        The size of each replicate's bootstrap: by default 999 for ``"el-boot"``, 500 for
        ``"na-boot"`` and 200 for the errors of a length-biased Cox model.
    bias : float, str or callable, optional
        A size bias other than length, as in `Sample`.
    entry : frozen SciPy distribution or str, optional
        A distribution of entry times, in place of onsets at a steady rate.
    analysis : str, optional
        A design under which to analyse the samples, other than that by which they were drawn.
    versus : frozen SciPy distribution or str, optional
        A reference population. The study is then of `compare`, with `n` subjects in each group.
    contrast : {"difference", "ratio"}, default "difference"
        How `population` is compared with `versus`.
    given : dict, optional
        For a `CoxPopulation`, the covariates z1 and z2 of the prediction; by default 1 and 0.
    family : str, optional
        Analyse the samples by `parametric`, with this family. Current durations need one, and by
        default take the population's own.

    Returns
    -------
    Coverage
        Its ``to_frame()`` has a row for each size, method and time, with ``coverage``, its Monte
        Carlo error ``mc_se``, and the intervals' ``mean_length``, among other columns.

    See Also
    --------
    simulate : Draw one sample.

    Examples
    --------
    >>> import lbnb
    >>> study = lbnb.coverage("expon(scale=2)", "mrl", 1, n=50, reps=200, progress=False)
    >>> row = study.to_frame().iloc[0]
    >>> print(f"true value {row['truth']:.1f}, coverage {row['coverage']:.2f}")
    true value 2.0, coverage 0.93
    """
    wanted = estimand_without_cause(estimand, "A simulated population has one kind of event")
    times = options.checked_times(at)
    question = Question(
        wanted,
        np.unique(times),
        None,
        options.checked_horizon(horizon, wanted),
        options.checked_q(q, wanted),
    )
    populations = [population] if versus is None else [population, versus]
    schemes = [Scheme(each, design, censoring, bias, entry) for each in populations]
    analysed = _checked_analysis(analysis, schemes[0])
    options.require_contrast(contrast)
    if given is not None and not schemes[0].is_cox:
        raise LbnbError(
            option("given"), " is for a CoxPopulation, which has covariates. Leave it out."
        )
    if versus is not None and any(scheme.is_cox for scheme in schemes):
        raise LbnbError(
            option("versus"), " compares two distributions, not Cox populations. Leave it out."
        )
    covariates = covariate_row(given) if schemes[0].is_cox else None
    fitted = _checked_family(family, schemes, analysed, band)
    data = DataKind(analysed, schemes[0].censoring > 0, compared=versus is not None)
    estimator = studied_estimator(schemes[0].is_cox, fitted is not None)
    available = estimator.methods(wanted, data).names
    methods = options.checked_methods(
        available[0] if method is None else method, available, "this study"
    )
    sizes = [options.checked_count(size, "n", 2, _limits.MAX_ROWS) for size in np.ravel(n).tolist()]
    if not sizes:
        raise LbnbError(option("n"), " needs at least one sample size.")
    reps = options.checked_count(reps, "reps", 1, _limits.MAX_REPLICATES)
    cure = Message("Lower ", option("reps"), " or ", option("n"), ".")
    _limits.require_at_most(reps * sum(sizes), _limits.MAX_SIMULATED_ROWS, "simulated rows", cure)
    if n_jobs is not None and (
        not isinstance(n_jobs, int | np.integer) or not 0 < abs(n_jobs) <= 10_000
    ):
        raise LbnbError(
            option("n_jobs"), f" is a number of workers, or -1 for all, not {n_jobs!r}."
        )
    settings = options.checked_settings(
        methods,
        wanted,
        times=len(question.times),
        rows=max(sizes),
        level=level,
        band=band,
        resamples=resamples,
        rng=rng,
    )
    truth = _truth(schemes, question, covariates, contrast)
    sizes = list(dict.fromkeys(sizes))
    study = Study(
        schemes,
        analysed,
        estimator,
        question,
        truth,
        sizes,
        methods,
        settings,
        reps,
        contrast,
        covariates,
        fitted,
    )
    return _run(study, times, n_jobs, progress)


def _checked_analysis(analysis: str | None, scheme: Scheme) -> Design:
    if analysis is None:
        return scheme.design
    design = find_design(analysis)
    if design.follows_up != scheme.design.follows_up:
        raise LbnbError(
            f"A {scheme.design.name} sample cannot be analysed as {design.name}, since only one of "
            "them has follow-up. Leave out ",
            option("analysis"),
            ".",
        )
    if design.corrects and (not scheme.design.corrects or scheme.bias is not None):
        raise LbnbError(
            f"These samples have no entry times for a {analysis} analysis. Leave out ",
            option("analysis"),
            ".",
        )
    return design


def _checked_family(
    name: str | None, schemes: Sequence[Scheme], analysed: Design, band: Band
) -> Family | None:
    if name is None and analysed.follows_up:
        return None
    if len(schemes) > 1 or schemes[0].is_cox or band == "constant":
        raise LbnbError(
            "A study of a parametric fit takes one SciPy population, with no ",
            option("versus"),
            " and no band of constant width.",
        )
    own = (k for k, f in FAMILIES.items() if f.scipy_name == schemes[0].population.dist.name)
    if (name := name or next(own, None)) is None:
        raise LbnbError(
            f"The {analysed.name} design needs a parametric model. Give a ", option("family"), "."
        )
    return find_family(name)


def _truth(
    schemes: Sequence[Scheme], question: Question, z: Floats | None, contrast: str
) -> Floats:
    populations = [
        s.population if z is None else distribution_given(s.population, z) for s in schemes
    ]
    truth, *reference = (true_values(population, question) for population in populations)
    if reference:
        with np.errstate(all="ignore"):
            truth = truth / reference[0] if contrast == "ratio" else truth - reference[0]
    if not np.isfinite(truth).all():
        raise LbnbError(
            "The population has no finite true value at t = "
            f"{question.times[~np.isfinite(truth)][0]:g}. Choose times in ",
            option("at"),
            " that some subjects survive, or a ",
            option("horizon"),
            " if its mean is infinite.",
        )
    return truth


def _run(study: Study, at: Floats, n_jobs: int | None, progress: bool | Watcher) -> Coverage:
    batches = study.batches()
    result = Coverage(study, at, 0, 0.0)
    totals: Floats | float = 0.0
    tallies = _tallies(study, batches, n_jobs)
    try:
        with _watching(progress, study.reps) as watch:
            for batch, tally in zip(batches, tallies, strict=True):
                totals = totals + tally
                result = Coverage(study, at, batch.stop, totals)
                if watch(result):
                    break
    except KeyboardInterrupt:
        if not result.reps:
            raise
        warn(stopped_note(result.reps, study.reps, interrupted=True))
    finally:
        with warnings.catch_warnings():
            # joblib would add that the remaining tasks were cancelled, which is what was asked.
            warnings.simplefilter("ignore", UserWarning)
            tallies.close()
    return result


def _tallies(
    study: Study, batches: list[range], n_jobs: int | None
) -> Generator[Floats, None, None]:
    """In the order of the batches, each as soon as the backend can give it."""
    from joblib import Parallel, delayed, effective_n_jobs, wrap_non_picklable_objects

    try:
        parallel = Parallel(n_jobs, return_as="generator")
    except ValueError:
        # The multiprocessing backend returns only whole lists, and cannot pickle a lambda.
        size = 4 * effective_n_jobs(n_jobs)
        portable = wrap_non_picklable_objects(study)
        with Parallel(n_jobs) as parallel:
            for first in range(0, len(batches), size):
                yield from parallel(
                    delayed(_tally)(portable, b) for b in batches[first : first + size]
                )
    else:
        yield from parallel(delayed(_tally)(study, batch) for batch in batches)


@contextmanager
def _watching(progress: bool | Watcher, reps: int) -> Iterator[Watcher]:
    if callable(progress) or not progress:
        yield progress if callable(progress) else lambda result: False
        return
    from tqdm.auto import tqdm

    with tqdm(total=reps, unit=" samples", leave=False, disable=None) as bar:

        def advance(result: Coverage) -> None:
            bar.update(result.reps - bar.n)

        yield advance


def _tally(study: Study, batch: range) -> Floats:
    # BLAS sums in another order when it has more threads, and workers differ in how many they get.
    with _thread_pools().limit(limits=1):
        return study.tally(batch)


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
