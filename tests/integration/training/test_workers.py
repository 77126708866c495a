"""The same work in one process, in two, and on a cluster."""

import json

import pytest
from comparing import Dies, Raises, recording, run, study_of, timeless, variant, written
from joblib.externals.loky import get_reusable_executor

from rolandic.decoding.recipe import load_recipe
from rolandic.errors import RolandicError
from rolandic.training import cluster
from rolandic.training.compare.comparison import compare
from rolandic.training.workers import Workers


def test_two_workers_give_the_results_of_one_and_outlast_failures():
    cued, steps = study_of(recording()), []
    seeded = variant("seeded", "modwt", selection=None, augmentation={"kind": "smote"})
    one = compare(cued, [seeded]).summary.model_dump()
    recipes = [variant("dies", classifier=Dies()), seeded, variant("raises", classifier=Raises())]
    two = compare(cued, recipes, workers=Workers(2, progress=lambda *step: steps.append(step))).summary.model_dump()
    get_reusable_executor().shutdown()
    assert timeless(two["methods"]) == timeless(one["methods"])
    assert [failure["cause"].split(":")[0] for failure in two["failed"]] == [
        "TerminatedWorkerError",
        "ZeroDivisionError",
    ]
    assert [done for title, done, _ in steps if title == "Testing seeded"] == [0, 1, 2, 3, 4, 5]


@pytest.fixture
def local_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        # Dask serves its health check over HTTP even without a dashboard.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=str(tmp_path),
    ) as started:
        yield started


def test_a_cluster_does_the_fits_and_gives_the_same_results(local_cluster, tmp_path):
    words = ["compare", written(tmp_path / "cues.xdf", recording()), "--methods", "csp,modwt", "--json"]
    there = run(*words, "--cluster", local_cluster.scheduler_address)
    assert local_cluster.workers[0].state.executed_count >= 10
    assert timeless(json.loads(there.stdout)) == timeless(json.loads(run(*words).stdout))
    with cluster.on_cluster(local_cluster.scheduler_address) as client:
        recipes = [variant("raises", classifier=Raises()), load_recipe("csp")]
        summary = compare(study_of(recording()), recipes, workers=Workers(cluster=client)).summary.model_dump()
    assert summary["best"] == "csp" and summary["failed"][0]["cause"].startswith("ZeroDivisionError")


def test_a_cluster_without_workers_or_a_scheduler_is_refused(local_cluster, monkeypatch):
    address = local_cluster.scheduler_address
    monkeypatch.setattr(cluster, "WORKER_SECONDS", 0.1)
    local_cluster.scale(0)
    local_cluster.sync(local_cluster._correct_state)
    with pytest.raises(RolandicError, match="no workers"), cluster.on_cluster(address):
        pass
    local_cluster.close()
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.1)
    with pytest.raises(RolandicError, match="No Dask scheduler"), cluster.on_cluster(address):
        pass
