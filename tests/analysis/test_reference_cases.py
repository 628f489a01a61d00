import json
import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lbnb

FOLDER = os.environ.get("LBNB_REFERENCE_DIR")


def cases(name):
    return json.loads((Path(FOLDER) / "reference" / name).read_text())


CASES = [{"name": "all"}]
if FOLDER:
    KINDS = ("", "cohort_", "parametric_", "grouped_")
    CASES = [case for kind in KINDS for case in cases(f"{kind}cases.json")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case, reference_dir):
    data = case["data"]
    frame = (
        pd.read_csv(reference_dir / "data" / data) if isinstance(data, str) else pd.DataFrame(data)
    )
    if "query" in case:
        frame = frame.query(case["query"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", lbnb.LbnbWarning)  # Channing has rows with no follow-up
        sample = lbnb.Sample(data=frame, **case["sample"])
    if "parametric" in case:
        fit = lbnb.parametric(sample, **case["parametric"])
        table = getattr(fit, case["call"])(**case["args"]).to_frame()
        for member, expected in case.get("fit", {}).items():
            np.testing.assert_allclose(getattr(fit, member), expected, rtol=case["rtol"])
    elif "cox" not in case:
        result = getattr(lbnb, case["call"])(sample, **case["args"])
        table = result.to_frame()
        for member, expected in case.get("members", {}).items():
            np.testing.assert_allclose(getattr(result, member), expected, rtol=case["rtol"])
    elif case["call"] == "summary":
        table = lbnb.cox(sample, **case["cox"]).summary
    else:
        table = getattr(lbnb.cox(sample, **case["cox"]), case["call"])(**case["args"]).to_frame()
    for column, expected in case.get("expect", {}).items():
        np.testing.assert_allclose(table[column], expected, rtol=case["rtol"], err_msg=column)


def test_brake_pads_are_flagged_as_not_stationary(reference_dir):
    pads = lbnb.read(reference_dir / "data/brake_pads.csv")
    sample = lbnb.Sample("lifetime", entry="odometer", data=pads, design="length-biased")
    assert "Stationarity is rejected (z = -7.08" in lbnb.mrl(sample, 50).to_frame()["note"][0]
