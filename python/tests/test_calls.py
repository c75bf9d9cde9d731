import pickle
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy
import obligor
import pandas
import polars
import pytest


def test_every_kind_of_table_gives_the_file_s_result(starter):
    path = starter("allocate") / "banks.csv"
    expected = obligor.allocate(path, correlation=0.3, risk="es", tail=0.01, amount=5e7)
    frame = pandas.read_csv(path)
    for table in [frame, frame.set_index("name"), frame.sample(frac=1, random_state=1), polars.read_csv(path)]:
        found = obligor.allocate(table, correlation=0.3, risk="es", tail=0.01, amount=5e7)
        assert found.objective == pytest.approx(expected.objective, rel=1e-7)


def test_an_array_of_scenarios_is_hedged_by_hand():
    result = obligor.allocate(scenarios=numpy.array([[0.01, -0.03], [-0.01, 0.03]]), tail=0.5)
    assert list(result.positions.weight) == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        (numpy.array([[0.01, numpy.nan], [0.02, 0.01]]), "row 2"),
        (numpy.array([[0.01, numpy.inf], [0.02, 0.01]]), "row 2"),
        (numpy.zeros((2, 2, 2)), "shape"),
        (numpy.ones((3, 2), dtype=complex), "row 2"),
        (pandas.DataFrame([[0.01, 0.02], [0.03, 0.0]], columns=["A", "A"]), "A"),
        (pandas.DataFrame(), "empty"),
    ],
)
def test_bad_tables_are_refused(scenarios, words):
    with pytest.raises(obligor.InputError, match=words):
        obligor.allocate(scenarios=scenarios)


def test_errors_are_typed():
    table = {"name": ["A", "B"], "hazard": [0.02, 0.01], "yield": [0.015, -0.01]}
    with pytest.raises(obligor.InputError, match="risk-aversion"):
        obligor.invest(table, risk_aversio=2)
    with pytest.raises(obligor.Infeasible):
        obligor.invest(table, min_net=0.5)
    with pytest.raises(obligor.Unbounded):
        obligor.invest(table, min_weight=-numpy.inf)


def test_a_result_pickles_saves_and_feeds_another_job(starter):
    folder = starter("invest")
    result = obligor.invest("universe.csv", sweep=numpy.array([1, 3]))
    copy = pickle.loads(pickle.dumps(result))
    assert copy.to_dict() == result.to_dict() and copy._repr_html_() == result._repr_html_()
    copy.save("book.xlsx")
    assert (folder / "book.xlsx").read_bytes().startswith(b"PK")
    assert list(obligor.risk("universe.csv", holdings=result, samples=1000).positions.weight) == list(
        result.positions.weight
    )


def test_ctrl_c_stops_a_job_from_another_thread(starter):
    starter("equity-credit")
    # The timer can fire only if the job has released the interpreter.
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        obligor.equity_credit("equity-credit.toml", standard_error=1e-8, max_samples=1e8)


def test_importing_loads_no_heavy_package():
    check = "import sys, obligor; assert not {'numpy', 'pandas'} & set(sys.modules)"
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0


def test_the_manual_s_code_runs(starter):
    starter("fit-shocks")
    root = Path(__file__).parents[2]
    pages = [root / "README.md", *sorted(root.glob("docs/*.md"))]
    scripts = ["".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)) for page in pages]
    assert any(scripts)
    for script in scripts:
        exec(script, {})


def test_fund_takes_key_rates_as_a_list_and_moments_as_a_dict():
    bonds = {"name": ["State", "Mill"], "maturity": [1, 1], "coupon": ["3%", "5%"], "dirty_price": [100, 100]}
    due = {"time": [1], "amount": [1050]}
    cheapest = obligor.fund(bonds, liabilities=due, objective="cost", key_rates=[1, 5])
    assert cheapest.objective == pytest.approx(1000)
    assert list(cheapest.key_rates["assets"]) == pytest.approx([1, 0])

    paths = {
        "scenario": ["calm", "calm", "crisis", "crisis"],
        "probability": [0.99, 0.99, 0.01, 0.01],
        "time": [1] * 4,
        "name": ["State", "Mill"] * 2,
        "price": [0] * 4,
        "payment": [103, 105, 103, 40],
    }
    limited = obligor.fund(bonds, scenarios=paths, budget=1000, horizon=1, max_shortfall_moment={4: 20})
    # A weight w in Mill leaves 1,030 - 630 w in the crisis.
    assert limited.positions["weight"].iloc[1] == pytest.approx((30 + 20 / 0.01**0.25) / 630)
