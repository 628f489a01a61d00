import numpy as np
import plain
import pytest
from numpy.testing import assert_allclose
from plain import C95, cohort, numbers, row
from scipy.optimize import minimize_scalar

import lbnb

KINDS = [("length-biased", 0), ("length-biased", 0.3), ("truncated", 0.3), ("unbiased", 0.3)]
CONTRASTS = {"difference": np.subtract, "ratio": np.divide}


@pytest.mark.parametrize("contrast", CONTRASTS)
def test_el_agrees_with_a_plain_profile(contrast):
    sample = cohort(0, 60)
    reference, group = (plain.terms("mrl", sample.where(group=g).time, 1) for g in "ab")

    def profile(value):
        def total(level):
            ours = level + value if contrast == "difference" else level * value
            return min(
                1e6,
                plain.el_statistic(group[0] - ours * group[1])
                + plain.el_statistic(reference[0] - level * reference[1]),
            )

        return minimize_scalar(total, bounds=(1.1, 2.1), options={"xatol": 1e-9}).fun

    found = row(lbnb.compare(sample, "group", "mrl", 1, contrast=contrast))
    assert_allclose([profile(found["lower"]), profile(found["upper"])], C95, rtol=1e-6)
    assert_allclose(found["p"], plain.chi2.sf(profile(float(contrast == "ratio")), 1), rtol=1e-6)


@pytest.mark.parametrize(("design", "censoring"), KINDS)
@pytest.mark.parametrize("contrast", CONTRASTS)
@pytest.mark.parametrize("estimand", ["rmst", "qrl"])
def test_contrasts_are_coherent(design, censoring, contrast, estimand):
    sample, t = cohort(1, 120, censoring, design), 2.5 if estimand == "rmst" else 1.2
    options = {"contrast": contrast, "method": ["el", "na"]}
    result = lbnb.compare(sample, "group", estimand, t, **options)
    a, b = (row(getattr(lbnb, estimand)(sample.where(group=g), t))["estimate"] for g in "ab")
    assert_allclose(numbers(result)[:, 0], CONTRASTS[contrast](b, a))
    swapped = lbnb.compare(sample, "group", estimand, t, reference="b", **options)
    mirrored = CONTRASTS[contrast](float(contrast == "ratio"), numbers(swapped)[:, [0, 2, 1]])
    assert_allclose(mirrored, numbers(result), rtol=1e-6)
    assert_allclose(swapped.to_frame()["p"], result.to_frame()["p"], rtol=1e-5)
    _, lower, upper = numbers(result)[0]
    around = result.profile(t, [lower - 1e-5, lower + 1e-7, upper - 1e-7, upper + 1e-5])
    assert (around["statistic"][:4] > C95).tolist() == [True, False, False, True]


def test_groups_that_do_not_overlap():
    sample = lbnb.Sample([1, 2, 3, 11, 12, 13], design="unbiased")
    found = row(lbnb.compare(sample, [0, 0, 0, 1, 1, 1], "mrl", 0))
    assert 8 < found["lower"] < 10 < found["upper"] < 12
    assert found["p"] == 0


def test_band_is_wider_and_several_groups_share_a_reference():
    sample, labels = cohort(2, 150), np.resize([10, 2, 3], 150)
    pointwise, band = (
        lbnb.compare(sample, labels, "rmst", [1.5, 2, 3], band=b).to_frame() for b in (False, True)
    )
    assert band[["group", "reference"]].drop_duplicates().to_numpy().tolist() == [[3, 2], [10, 2]]
    assert ((band["lower"] < pointwise["lower"]) & (pointwise["upper"] < band["upper"])).all()


def test_groups_share_one_horizon():
    channing = lbnb.datasets.load("channing")
    result = lbnb.compare(channing, "sex", "mrl", 900)
    assert "Restricted to 1153" in row(result)["note"]
    assert_allclose(
        numbers(result), numbers(lbnb.compare(channing, "sex", "mrl", 900, horizon=1153))
    )


def test_rows_without_a_group_are_left_out_aloud():
    with pytest.warns(lbnb.LbnbWarning, match="Dropped 10 rows"):
        result = lbnb.compare(cohort(3, 50), ["a", "b", "a", "b", None] * 10, "mrl", 0)
    assert "Dropped 10 rows" in repr(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "gruop"}, "Did you mean 'group'"),
        ({"by": ["a"] * 150}, "fewer than two groups"),
        ({"by": ["a", "b"]}, "one label for each"),
        ({"by": "x"}, "column of categories"),
        ({"reference": "c"}, "Choose from: "),
        ({"contrast": "ration"}, "Did you mean 'ratio'"),
        ({"estimand": "qrl", "band": True}, "pointwise confidence intervals only"),
        ({"q": 0.3}, "belongs to qrl"),
    ],
)
def test_bad_comparisons_name_the_cure(options, message):
    with pytest.raises(lbnb.LbnbError, match=message):
        lbnb.compare(cohort(4, 150), **{"by": "group", "estimand": "mrl", **options})


@pytest.mark.parametrize("reference", [0, 1])
@pytest.mark.parametrize("band", [False, True])
def test_a_group_with_no_ends_yet_counts_as_known(reference, band):
    sample, by = (
        lbnb.Sample([*range(1, 31), *range(21, 51)], design="unbiased"),
        [0] * 30 + [1] * 30,
    )
    options = {"at": [10, 15], "method": ["el", "na"], "band": band}
    result = lbnb.compare(sample, by, "survival", reference=reference, **options)
    alone = lbnb.survival(lbnb.Sample(range(1, 31), design="unbiased"), **options)
    assert_allclose(
        numbers(result), numbers(alone) - 1 if reference else 1 - numbers(alone)[:, [0, 2, 1]]
    )
    shifted = result.test(-0.4 if reference else 0.4)
    assert_allclose(shifted["statistic"], alone.test(0.6)["statistic"])
    assert "Group 1 shows no variation here and counts as known" in row(result)["note"]


def test_heavily_tied_quantiles_have_honest_p_values():
    y = [1] * 2 + [2] * 25 + [3] * 13 + [2] * 13 + [3] * 25 + [4] * 2
    sample, by = lbnb.Sample(y, design="unbiased"), [0] * 40 + [1] * 40
    # The medians agree if either share of 27/40 is really one half.
    z = (27 / 40 - 0.5) / np.sqrt(27 * 13 / 40**3)
    assert_allclose(
        row(lbnb.compare(sample, by, "qrl", 0, method="na"))["p"], plain.chi2.sf(z**2, 1)
    )
