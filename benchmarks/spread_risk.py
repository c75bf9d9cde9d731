"""Times spread risk and tracking beside CVXPY with Clarabel, on invented names.

obligor is timed as a whole process, from its CSV file to its result. CVXPY gets the quadratic part
alone, in factor form and with no defaults, and is timed from arrays to weights. To show that the
two have the same quadratic, obligor then solves it too, with every hazard set to zero.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cvxpy
import numpy
import pandas
from scipy import sparse

MARKET, SECTOR, OWN = 0.45, 0.2, 0.3
AVERSION, SECTOR_COUNT, RUNS = 3.0, 12, 3
MIN_WEIGHT, MAX_WEIGHT = -0.02, 0.03
# The tracker holds none of the widest issuers, and is a little shorter than its benchmark.
EXCLUDED_SHARE, SECTOR_BAND, DURATION_CUT = 0.1, 0.005, 0.25


@dataclass
class Timed:
    seconds: float
    objective: float
    remark: str = ""


@dataclass
class Case:
    title: str
    bonds: pandas.DataFrame
    flags: list[str]
    quadratic: Callable[[pandas.DataFrame], Any]
    # From the value of CVXPY's problem to the objective as obligor states it.
    to_objective: Callable[[float], float]


def invented(count: int, issuer_count: int) -> pandas.DataFrame:
    """Where issuers are fewer than bonds, a few have many bonds, as in an index."""
    draw = numpy.random.default_rng(1)
    sizes = draw.lognormal(0, 1, issuer_count)
    more = draw.choice(issuer_count, count - issuer_count, p=sizes / sizes.sum())
    issuers = numpy.concatenate([numpy.arange(issuer_count), more])
    levels = draw.lognormal(numpy.log(0.012), 0.6, issuer_count)
    durations = draw.uniform(1, 15, count)
    values = draw.lognormal(0, 0.5, count)
    is_excluded = levels[issuers] > numpy.quantile(levels, 1 - EXCLUDED_SHARE)
    return pandas.DataFrame(
        {
            "name": [f"B{k}" for k in range(count)],
            "issuer": issuers,
            "sector": issuers % SECTOR_COUNT,
            "spread": levels[issuers] * (durations / 7) ** 0.25 * draw.lognormal(0, 0.05, count),
            "spread_duration": durations,
            "hazard": levels[issuers] * draw.uniform(0.3, 1.2, issuer_count)[issuers],
            "benchmark_weight": values / values.sum(),
            "max_weight": numpy.where(is_excluded, 0, MAX_WEIGHT),
        }
    )


def members(groups: Any) -> Any:
    """A row of ones for each group."""
    places = numpy.arange(len(groups))
    return sparse.csr_array((numpy.ones(len(groups)), (numpy.asarray(groups), places)))


def variance(bonds: pandas.DataFrame, weights: Any) -> Any:
    exposures = cvxpy.multiply((bonds.spread * bonds.spread_duration).to_numpy(), weights)
    factors = [(MARKET, numpy.zeros(len(bonds), int)), (SECTOR, bonds.sector), (OWN, bonds.issuer)]
    return sum(cvxpy.sum_squares(size * members(groups) @ exposures) for size, groups in factors)


def utility(bonds: pandas.DataFrame) -> Any:
    weights = cvxpy.Variable(len(bonds))
    gain = bonds.spread.to_numpy() @ weights - AVERSION / 2 * variance(bonds, weights)
    limits = [weights >= MIN_WEIGHT, weights <= MAX_WEIGHT, cvxpy.norm1(weights) <= 1]
    return cvxpy.Problem(cvxpy.Maximize(gain), limits)


def tracking(bonds: pandas.DataFrame) -> Any:
    """Its value is the squared tracking error in squared percent, which Clarabel solves well."""
    weights = cvxpy.Variable(len(bonds))
    active = weights - bonds.benchmark_weight.to_numpy()
    limits = [
        weights >= 0,
        weights <= bonds.max_weight.to_numpy(),
        cvxpy.sum(weights) == 1,
        cvxpy.abs(members(bonds.sector) @ active) <= SECTOR_BAND,
        bonds.spread_duration.to_numpy() @ active <= -DURATION_CUT,
    ]
    return cvxpy.Problem(cvxpy.Minimize(1e4 * variance(bonds, active)), limits)


def by_cvxpy(case: Case) -> Timed:
    start = time.perf_counter()
    problem = case.quadratic(case.bonds)
    problem.solve(solver="CLARABEL")
    seconds = time.perf_counter() - start
    return Timed(seconds, case.to_objective(problem.value), f"{problem.solver_stats.solve_time:.2f} s in Clarabel")


def by_obligor(binary: str, bonds: pandas.DataFrame, flags: list[str]) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        table, saved = Path(folder, "bonds.csv"), Path(folder, "result.json")
        bonds.to_csv(table, index=False)
        command = [binary, "invest", str(table), "--spread-unit=fraction", *flags, f"--output={saved}"]
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        result = json.loads(saved.read_text())
    held = sum(position["weight"] != 0 for position in result["positions"])
    return Timed(seconds, result["objective"], f"{result['status']}, {held} held")


def cases() -> list[Case]:
    limits = [f"--min-weight={MIN_WEIGHT}", f"--max-weight={MAX_WEIGHT}", "--max-gross=1"]
    active_limits = [
        f"--limit=active(sector) <= {SECTOR_BAND}",
        f"--limit=active(sector) >= {-SECTOR_BAND}",
        f"--limit=active_sum(spread_duration) <= {-DURATION_CUT}",
    ]
    names = invented(10_000, 10_000).drop(columns=["benchmark_weight", "max_weight"])
    return [
        Case("10,000 names with spread risk", names, ["--spread-risk=on", *limits], utility, float),
        Case(
            "tracking on 3,000 bonds of 400 issuers",
            invented(3_000, 400),
            ["--objective=tracking", *active_limits],
            tracking,
            lambda square: float(numpy.sqrt(square)) / 100,
        ),
    ]


def best_of(work: Callable[[], Timed]) -> Timed:
    return min((work() for _ in range(RUNS)), key=lambda run: run.seconds)


def compare(binary: str, case: Case) -> None:
    runs = {
        "obligor, the whole problem": best_of(lambda: by_obligor(binary, case.bonds, case.flags)),
        "obligor, no defaults": best_of(lambda: by_obligor(binary, case.bonds.assign(hazard=0.0), case.flags)),
        "CVXPY, no defaults": best_of(lambda: by_cvxpy(case)),
    }
    print(case.title)
    for label, run in runs.items():
        print(f"  {label}: {run.seconds:.2f} s, objective {run.objective:.8f}, {run.remark}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the release build of obligor")
    binary = parser.parse_args().binary
    for case in cases():
        compare(binary, case)


if __name__ == "__main__":
    main()
