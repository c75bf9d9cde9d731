import os
from concurrent.futures import ThreadPoolExecutor

import cloudpickle
import obligor
import pandas
import pytest
from distributed import Client, LocalCluster


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster, Client(cluster) as client:
        yield client


def test_calibrations_and_sweeps_equal_the_local_ones(starter, client):
    day = pandas.read_csv(starter("fit-contagion") / "curves.csv")
    days = pandas.concat(day.assign(date=f"2024-01-0{k}", price=day.price + k) for k in range(1, 4))
    flags = {"rate": 0.03, "correlation": 0.3, "from_": "2024-01-01"}
    assert (
        obligor.fit_contagion(days, executor=client, **flags).to_dict()
        == obligor.fit_contagion(days, **flags).to_dict()
    )
    table, over = day[["name", "spread_5y_bp"]], {"tail": [0.01, 0.05], "correlation": [0.1, 0.5]}
    there, here = (obligor.sweep(obligor.allocate, table, over=over, executor=each) for each in (client, None))
    assert [result.to_dict() for result in there] == [result.to_dict() for result in here]


def dying(marker, function, *arguments):
    """The first worker to reach the sixth part exits without warning."""
    if arguments[-1] == 5 and not marker.exists():
        marker.touch()
        os._exit(1)
    return function(*arguments)


def test_a_backtest_survives_a_killed_worker(starter, client):
    cloudpickle.register_pickle_by_value(__import__(__name__))
    folder = starter("fit-shocks")
    history = pandas.read_csv("history.csv")

    class Killing:
        def submit(self, function, *arguments):
            return client.submit(dying, folder / "killed", function, *arguments)

    local = obligor.backtest(history, hazard_ratio=0.5).to_dict()
    assert obligor.backtest(history, hazard_ratio=0.5, executor=Killing()).to_dict() == local
    assert (folder / "killed").exists()
    with ThreadPoolExecutor(2) as threads:
        assert obligor.backtest(history, hazard_ratio=0.5, executor=threads).to_dict() == local
