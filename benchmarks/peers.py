"""Times obligor and its peers on the same problems, and judges every answer by one objective.

Each measurement has its own process. Imports and making the data are not timed.
"""

import argparse
import importlib
import json
import resource
import subprocess
import sys
import time
from typing import Any

import numpy
import obligor
import pandas
from numpy.typing import NDArray

Array = NDArray[numpy.float64]
TAIL, CAP, AVERSION, LOSS = 0.01, 0.1, 3.0, 0.6
# Spectral risk is the mean of the shortfalls at these tails.
TAILS = (0.01, 0.05)
PEERS = {
    "es": ["skfolio", "riskfolio", "pypfopt"],
    "lpm1": ["skfolio", "riskfolio"],
    "lpm2": ["skfolio", "riskfolio", "pypfopt"],
    "frontier": ["skfolio", "riskfolio", "pypfopt"],
    "spectral": ["riskfolio"],
    "invest": ["cvxpy"],
}


def returns(names: int, count: int) -> pandas.DataFrame:
    draw = numpy.random.default_rng(1)
    common = draw.normal(size=(count, 4)) @ draw.normal(0.004, 0.004, (4, names))
    size = numpy.sqrt(2.5 / draw.gamma(2.5, size=(count, 1)))
    values = size * (common + draw.normal(0, 0.015, (count, names))) + draw.uniform(0, 0.001, names)
    return pandas.DataFrame(values, columns=[f"N{k}" for k in range(names)])


def spectrum(count: int) -> Array:
    """The weight of each scenario, worst first."""
    parts = [numpy.diff(numpy.minimum(numpy.arange(count + 1) / (count * tail), 1)) for tail in TAILS]
    return numpy.asarray(numpy.mean(parts, axis=0))


def shocks(names: int) -> tuple[list[list[int]], Array, Array]:
    """Each name alone, each sector of ten, and all together; their rates; and the yields."""
    draw = numpy.random.default_rng(2)
    sets = [[k] for k in range(names)] + [list(range(k, names, names // 10)) for k in range(names // 10)]
    rates = numpy.concatenate([draw.uniform(0.002, 0.03, names), numpy.full(names // 10, 0.003), [0.001]])
    return [*sets, list(range(names))], rates, LOSS * (rates[:names] + 0.004) * draw.uniform(0.8, 1.5, names)


def hits(names: int) -> Array:
    return numpy.array([numpy.isin(numpy.arange(names), members) * LOSS for members in shocks(names)[0]])


def objective(problem: str, data: pandas.DataFrame, weights: Array) -> float:
    """Lower is better."""
    if problem == "invest":
        _, rates, yields = shocks(data.shape[1])
        left = 1 - hits(data.shape[1]) @ weights
        return float(-yields @ weights - rates @ (left ** (1 - AVERSION) - 1) / (1 - AVERSION))
    losses = numpy.sort(-data.to_numpy() @ weights)[::-1]
    if problem.startswith("lpm"):
        return float(numpy.mean(numpy.maximum(losses, 0) ** int(problem[3])))
    return float(spectrum(len(data)) @ losses if problem == "spectral" else losses[: int(TAIL * len(data))].mean())


def by_obligor(problem: str, data: pandas.DataFrame, solver: str) -> Any:
    if problem == "invest":
        sets, rates, yields = shocks(data.shape[1])
        listed = {"names": ["+".join(data.columns[members]) for members in sets], "rate": rates}
        return obligor.invest({"name": data.columns, "yield": yields}, shocks=listed).positions.weight
    flags: dict[str, object] = {"risk": problem}
    if problem == "frontier":
        flags = {"risk": "es", "frontier": 20}
    elif problem == "spectral":
        flags["spectrum"] = {"tail": TAILS, "weight": [0.5, 0.5]}
    return obligor.allocate(scenarios=data, tail=TAIL, max_weight=CAP, **flags).positions.weight


def by_skfolio(problem: str, data: pandas.DataFrame, solver: str) -> Any:
    from skfolio import RiskMeasure
    from skfolio.optimization import MeanRisk

    measure = {"lpm1": RiskMeasure.FIRST_LOWER_PARTIAL_MOMENT, "lpm2": RiskMeasure.SEMI_VARIANCE}
    options = {"cvar_beta": 1 - TAIL, "min_acceptable_return": 0, "max_weights": CAP, "solver": solver}
    size = 20 if problem == "frontier" else None
    model = MeanRisk(risk_measure=measure.get(problem, RiskMeasure.CVAR), efficient_frontier_size=size, **options)
    return numpy.atleast_2d(model.fit(data).weights_)[0]


def by_riskfolio(problem: str, data: pandas.DataFrame, solver: str) -> Any:
    import riskfolio

    portfolio = riskfolio.Portfolio(returns=data, alpha=TAIL, upperlng=CAP)
    portfolio.assets_stats()
    portfolio.solvers = [solver]
    if problem == "spectral":
        return portfolio.owa_optimization(obj="MinRisk", owa_w=-spectrum(len(data)).reshape(-1, 1)).iloc[:, 0]
    if problem == "frontier":
        return portfolio.efficient_frontier(rm="CVaR", points=20).iloc[:, 0]
    return portfolio.optimization(rm={"es": "CVaR", "lpm1": "FLPM", "lpm2": "SLPM"}[problem], obj="MinRisk").iloc[:, 0]


def by_pypfopt(problem: str, data: pandas.DataFrame, solver: str) -> Any:
    from pypfopt import EfficientCVaR, EfficientSemivariance

    means, options = data.mean(), {"weight_bounds": (0, CAP), "solver": solver}
    if problem == "lpm2":
        return list(EfficientSemivariance(means, data, **options).min_semivariance().values())
    least = list(EfficientCVaR(means, data, beta=1 - TAIL, **options).min_cvar().values())
    if problem == "frontier":
        model = EfficientCVaR(means, data, beta=1 - TAIL, **options)
        for target in numpy.linspace(means @ least, means.nlargest(round(1 / CAP)).mean() - 1e-9, 20)[1:]:
            model.efficient_return(target)
    return least


def by_cvxpy(problem: str, data: pandas.DataFrame, solver: str) -> Any:
    """As many default events are sampled as the other problems have scenarios."""
    import cvxpy
    from scipy.sparse import csr_array

    (count, names), (_, rates, yields) = data.shape, shocks(data.shape[1])
    events = csr_array(hits(names)[numpy.random.default_rng(3).choice(len(rates), count, p=rates / rates.sum())])
    weights = cvxpy.Variable(names)
    pain = rates.sum() / count / (AVERSION - 1) * cvxpy.sum(cvxpy.power(1 - events @ weights, 1 - AVERSION))
    limits = [weights >= -0.05, weights <= 0.1, hits(names) @ weights <= 0.4]
    cvxpy.Problem(cvxpy.Maximize(yields @ weights - pain), limits).solve(solver=solver)
    return weights.value


def measure(library: str, problem: str, solver: str, names: int, count: int) -> None:
    data = returns(names, count)
    importlib.import_module("skfolio.optimization" if library == "skfolio" else library)
    start = time.perf_counter()
    weights = numpy.asarray(globals()[f"by_{library}"](problem, data, solver), dtype=float)
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(json.dumps([seconds, megabytes, objective(problem, data, weights), solver]))


def fastest(library: str, problem: str, size: list[str], seconds: float) -> list[Any] | None:
    """A later solver gets only as long as the best one took."""
    best: list[Any] | None = None
    linear = library != "obligor" and problem not in ("lpm2", "invest")
    for solver in ["CLARABEL", "HIGHS"] if linear else ["CLARABEL"]:
        command, start = [sys.executable, __file__, "--one", library, problem, solver, *size], time.perf_counter()
        try:
            done = subprocess.run(command, capture_output=True, text=True, timeout=seconds, check=True)
        except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
            continue
        found, seconds = json.loads(done.stdout.splitlines()[-1]), time.perf_counter() - start
        best = min(best or found, found)
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", nargs="+", default=["50x2000", "125x10000", "400x10000"], help="NAMESxSCENARIOS")
    parser.add_argument("--problems", nargs="+", default=list(PEERS), choices=list(PEERS))
    parser.add_argument("--seconds", type=float, default=300, help="allowed for each measurement")
    parser.add_argument("--one", nargs=5, help=argparse.SUPPRESS)
    flags = parser.parse_args()
    if flags.one:
        library, problem, solver, names, count = flags.one
        return measure(library, problem, solver, int(names), int(count))
    print(
        "| size | problem | library | seconds | MB | times ours | objective above ours |\n|---|---|---|---|---|---|---|"
    )
    for size in flags.sizes:
        for problem in flags.problems:
            ours = fastest("obligor", problem, size.split("x"), flags.seconds)
            if ours is None:
                raise SystemExit(f"obligor failed on {problem} at {size}")
            print(f"| {size} | {problem} | obligor | {ours[0]:.3f} | {ours[1]:.0f} | | |", flush=True)
            for library in PEERS[problem]:
                row = f"{library} | failed, or over {flags.seconds:.0f} | | |"
                if found := fastest(library, problem, size.split("x"), flags.seconds):
                    row = f"{library}, {found[3]} | {found[0]:.2f} | {found[1]:.0f} | {found[0] / ours[0]:.0f} | "
                    row += f"{(found[2] - ours[2]) / abs(ours[2]):.0e}"
                print(f"| {size} | {problem} | {row} |", flush=True)


if __name__ == "__main__":
    main()
