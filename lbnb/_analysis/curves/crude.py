"""Curves from each group's own rows: of all ends together, or of each cause."""

from functools import partial

from lbnb._analysis.curves.curve_set import ALL, CurveSet, parts_of
from lbnb._analysis.curves.fitted import FittedCurve, FittedSample, model_of
from lbnb._analysis.requests.groups import Groups, chosen_causes
from lbnb._analysis.requests.request import methods_of
from lbnb._analysis.results import methods_text, wording
from lbnb._data.sample.sample import Sample, data_of, sample_with
from lbnb._errors import DataError
from lbnb._inference.designs import TRUNCATED, UNBIASED
from lbnb._inference.models.model import Model
from lbnb._limits import MAX_CURVES, require_at_most
from lbnb._messages import option
from lbnb._notes import Note, info


def survival_curves(sample: Sample, groups: Groups | None) -> CurveSet:
    parts = parts_of(sample, groups)
    return CurveSet(
        sample,
        groups,
        {name: {ALL: FittedCurve(FittedSample(part))} for name, part in parts.items()},
        partial(_first_models, groups, None),
        *methods_of(sample),
        methods_text.of_curves(list(parts.values()), None if groups is None else groups.column),
        lines=wording.all_causes_line(sample),
    )


def cause_curves(
    sample: Sample, groups: Groups | None, cause: object, notes: list[Note]
) -> CurveSet:
    parts, places, names = (
        parts_of(sample, groups),
        chosen_causes(sample, cause),
        data_of(sample).causes,
    )
    cure = "Ask for one cause, or for fewer groups."
    require_at_most(
        len(parts) * len(places), MAX_CURVES, "curves, one for each group and cause,", cure
    )
    curves = {}
    for name, part in parts.items():
        rows = FittedSample(part)
        curves[name] = {names[k]: FittedCurve(rows, cause=k) for k in places}
    marked = [_marked(part, places[0]) for part in parts.values()]
    return CurveSet(
        sample,
        groups,
        curves,
        partial(_first_models, groups, places[0]),
        *methods_of(sample),
        methods_text.of_curves(marked, None if groups is None else groups.column)
        + methods_text.sentence(f"The competing causes were {', '.join(map(str, names))}."),
        notes=notes,
    )


def telling_causes(sample: Sample) -> tuple[Sample, list[Note]]:
    """The sample under a design that can tell its causes apart."""
    state = data_of(sample)
    if state.cause is None or state.design.tells_causes(state.censored):
        return sample, []
    if state.entry is None:
        raise DataError(
            f"Competing causes in {state.design.data_label(state.censored)} need the times of "
            "entry. Give them with ",
            option("entry"),
            "; or if everyone was followed from the origin, give ",
            option("design", UNBIASED.name),
            ".",
        )
    note = info(
        "causes-by-entry",
        f"Censored {state.design.name} data cannot tell causes apart without their entry times, so "
        f"this uses the {TRUNCATED.name} design, which holds for them too. The incidences add up "
        "to 1 − survival, and the times lost to t − RMST, as estimated with ",
        option("design", TRUNCATED.name),
        f", and not under the {state.design.name} design.",
    )
    return sample_with(state.redrawn(TRUNCATED.name, state.start)), [note]


def _marked(sample: Sample, place: int) -> Sample:
    return sample_with(data_of(sample).of_cause(place))


def _first_models(groups: Groups | None, place: int | None, sample: Sample) -> list[Model]:
    parts = [sample] if groups is None else groups.of(sample)[:2]
    return [model_of(part if place is None else _marked(part, place)) for part in parts]
