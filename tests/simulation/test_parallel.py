import os

import joblib
import pandas as pd
import pytest

import lbnb


def study(**running):
    options = {
        "n": [30, 60],
        "method": ["el", "na-boot"],
        "resamples": 50,
        "band": True,
        "reps": 300,
    }
    return lbnb.coverage("gamma(4, scale=0.5)", "mrl", [1, 2], **options, **running).to_frame()


@pytest.fixture(scope="module")
def serial():
    return study()


@pytest.mark.parametrize("n_jobs", [2, 3])
def test_numbers_do_not_depend_on_the_workers(serial, n_jobs):
    pd.testing.assert_frame_equal(study(n_jobs=n_jobs), serial, check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_numbers_even_if_it_loses_a_worker(serial):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    local = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": None}
    local["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        pd.testing.assert_frame_equal(study(n_jobs=-1), serial, check_exact=True)
        workers, killed_after = client.run(os.getpid), []

        def kill_one(result):
            if not killed_after:
                os.kill(next(iter(workers.values())), 9)
                killed_after.append(result.reps)

        pd.testing.assert_frame_equal(study(n_jobs=-1, progress=kill_one), serial, check_exact=True)
        assert killed_after == [10]
        assert client.run(os.getpid, on_error="ignore") != workers


@pytest.mark.parametrize("backend", ["multiprocessing", "threading"])
def test_other_backends_give_the_same_numbers(backend):
    options = {"n": 20, "reps": 600, "bias": lambda y: y**2, "progress": False}
    expected = lbnb.coverage("gamma(4)", "mrl", 1, **options).to_frame()
    with joblib.parallel_config(backend=backend):
        found = lbnb.coverage("gamma(4)", "mrl", 1, n_jobs=2, **options).to_frame()
    pd.testing.assert_frame_equal(found, expected, check_exact=True)
