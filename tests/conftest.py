import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def reference_dir():
    if not os.environ.get("LBNB_REFERENCE_DIR"):
        pytest.skip("LBNB_REFERENCE_DIR is unset, and these data may not be redistributed")
    return Path(os.environ["LBNB_REFERENCE_DIR"])


@pytest.fixture
def ax():
    from matplotlib.figure import Figure

    return Figure(layout="constrained").add_subplot()
