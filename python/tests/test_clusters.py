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


class Holding:
    """Keeps every future alive, as a notebook's variables may, so that Dask has old results to reuse."""

    def __init__(self, client):
        self.client = client
        self.futures = []
        self.arguments = []

    def submit(self, function, *arguments):
        self.arguments.append(arguments)
        self.futures.append(self.client.submit(function, *arguments))
        return self.futures[-1]


def widen(path):
    table = pandas.read_csv(path)
    table[table.columns[-1]] *= 1.5
    table.to_csv(path, index=False)


def test_a_rerun_sees_a_changed_file(starter, client):
    folder, holding = starter("fit-shocks"), Holding(client)
    history, banks = folder / "history.csv", folder / "banks.csv"
    banks.write_text("name,pd\nA,0.01\nB,0.02\n")

    def both(executor):
        swept = obligor.sweep(obligor.allocate, banks, over={"tail": [0.05]}, executor=executor)
        return obligor.backtest(history, hazard_ratio=0.5, executor=executor).to_dict(), swept[0].to_dict()

    before = both(holding)
    widen(history)
    widen(banks)
    after = both(holding)
    assert after == both(None)
    assert after[0]["strategies"] != before[0]["strategies"] and after[1]["objective"] != before[1]["objective"]


@pytest.mark.parametrize("changed", ["history.csv", "loadings.csv"])
def test_parts_from_other_inputs_are_worked_again(starter, changed):
    folder = starter("fit-shocks")
    names = pandas.read_csv("history.csv").name.unique()
    pandas.DataFrame({"name": names, "loading_global": 0.3}).to_csv("loadings.csv", index=False)

    class Changing(ThreadPoolExecutor):
        """The file changes after the workers have read it."""

        def submit(self, function, *arguments):
            future = super().submit(function, *arguments)
            future.result()
            if arguments[-1] == obligor._running.PARTS - 1:
                widen(folder / changed)
            return future

    flags = {"hazard_ratio": 0.5, "loadings": "loadings.csv", "every": 28}
    with Changing(1) as executor:
        shared = obligor.backtest("history.csv", executor=executor, **flags).to_dict()
    assert shared["strategies"] == obligor.backtest("history.csv", **flags).to_dict()["strategies"]
    assert any("other inputs" in note for note in shared["notes"])


def test_a_frame_is_sent_once(starter, client):
    starter("fit-shocks")
    history, holding = pandas.read_csv("history.csv"), Holding(client)
    holding.scatter = client.scatter
    shared = obligor.backtest(history, hazard_ratio=0.5, executor=holding)
    assert shared.to_dict() == obligor.backtest(history, hazard_ratio=0.5).to_dict()
    assert len(cloudpickle.dumps(holding.arguments[0])) < len(cloudpickle.dumps(history)) / 10
