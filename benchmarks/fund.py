"""Times `fund` beside HiGHS, on invented bonds.

obligor is timed as a whole process, from its CSV files to its result. HiGHS gets the programme that
obligor exports. It is timed twice: from that file, and from the loaded programme, to its answer.
"""

import argparse
import json
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import highspy
import numpy
import pandas

EXAMPLES = Path(__file__).parent.parent / "examples" / "bonds-under-credit-risk"
BOND_COUNT, ISSUER_COUNT, SECTOR_COUNT, RUNS = 3000, 560, 12, 5
SHORT_RATE, RATE_SLOPE = 0.035, 0.0004
BUDGET, MIXED_INTEGER_GAP = 1e6, 1e-3
# HiGHS may take this many times as long as we do on the mixed-integer programme.
PATIENCE = 30


@dataclass
class Timed:
    seconds: float
    objective: float
    status: str
    megabytes: float = 0.0
    reading_seconds: float = 0.0

    def __str__(self) -> str:
        memory = f", {self.megabytes:.0f} MB" if self.megabytes else ""
        return f"{self.seconds:.3f} s{memory}, objective {self.objective:.2f}, {self.status}"


def write_bonds(folder: Path) -> None:
    """Half-yearly bonds of up to thirty years, each priced at its issuer's spread and a little noise."""
    draw = numpy.random.default_rng(1)
    issuers = draw.integers(ISSUER_COUNT, size=BOND_COUNT)
    spreads = draw.lognormal(numpy.log(0.009), 0.4, ISSUER_COUNT)[issuers] + draw.normal(0, 5e-4, BOND_COUNT)
    maturities = numpy.round(draw.uniform(0.1, 30, BOND_COUNT), 3)
    coupons = numpy.round(draw.uniform(2, 7, BOND_COUNT), 2)
    prices = []
    for years, coupon, spread in zip(maturities, coupons, spreads, strict=True):
        times = numpy.arange(years, 1e-6, -0.5)
        discounts = numpy.exp(-(SHORT_RATE + RATE_SLOPE * times + spread) * times)
        prices.append(round(coupon / 2 * discounts.sum() + 100 * discounts[0], 3))
    bonds = {
        "name": [f"B{k}" for k in range(BOND_COUNT)],
        "issuer": [f"I{issuer}" for issuer in issuers],
        "sector": [f"S{issuer % SECTOR_COUNT}" for issuer in issuers],
        "maturity": maturities,
        "coupon_pct": coupons,
        "frequency": 2,
        "dirty_price": prices,
    }
    pandas.DataFrame(bonds).to_csv(folder / "bonds.csv", index=False)
    tenors = numpy.array([0.25, 30])
    curve = {"tenor": tenors, "rate_pct": 100 * (SHORT_RATE + RATE_SLOPE * tenors)}
    pandas.DataFrame(curve).to_csv(folder / "curve.csv", index=False)


def write_liabilities(folder: Path, count: int, a_year: int, total: float) -> None:
    """They rise for a third of the time and then run off, as a closed pension fund's do."""
    times = numpy.arange(1, count + 1) / a_year
    shape = numpy.exp(-((times / times[-1] - 1 / 3) ** 2) * 4)
    due = {"time": times, "amount": numpy.round(total * shape / shape.sum())}
    pandas.DataFrame(due).to_csv(folder / "due.csv", index=False)


def by_obligor(binary: Path, folder: Path, flags: list[str]) -> Timed:
    start = time.perf_counter()
    command = [str(binary), "fund", *flags, "--json"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    seconds = time.perf_counter() - start
    result = json.loads(output)
    return Timed(seconds, result["objective"], result["status"], usage.ru_maxrss / 1000)


def by_highs(path: Path, to_money: float, time_limit: float = 600) -> Timed:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", MIXED_INTEGER_GAP)
    highs.setOptionValue("time_limit", time_limit)
    start = time.perf_counter()
    highs.readModel(str(path))
    reading_seconds = time.perf_counter() - start
    highs.run()
    seconds = time.perf_counter() - start
    objective = to_money * highs.getInfo().objective_function_value
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    return Timed(seconds, objective, status, reading_seconds=reading_seconds)


def best(runs: list[Timed]) -> Timed:
    return min(runs, key=lambda run: run.seconds)


def compare(title: str, ours: Timed, theirs: Timed) -> None:
    solving_seconds = theirs.seconds - theirs.reading_seconds
    print(f"{title}\n  obligor: {ours}\n  HiGHS:   {theirs}")
    print(f"  lead: {theirs.seconds / ours.seconds:.1f}, or {solving_seconds / ours.seconds:.1f} over its solve alone")


def least_cost(binary: Path, folder: Path) -> None:
    write_liabilities(folder, 360, 12, 100 * BUDGET)
    flags = ["bonds.csv", "--liabilities=due.csv", "--objective=cost"]
    by_obligor(binary, folder, [*flags, "--export-mps=cost.mps"])
    ours = best([by_obligor(binary, folder, flags) for _ in range(RUNS)])
    theirs = best([by_highs(folder / "cost.mps", 1) for _ in range(RUNS)])
    compare("least cost of 3,000 bonds on 360 monthly dates", ours, theirs)


def mean_shortfall(binary: Path, folder: Path) -> None:
    write_liabilities(folder, 20, 2, BUDGET)
    flags = ["bonds.csv", "--liabilities=due.csv", "--curve=curve.csv", f"--budget={BUDGET}", "--samples=2000"]
    limits = ["--hazard-rule=premium", "--max-shortfall-lpm1=5000", "--max-miss-lpm1=200"]
    print("3,000 bonds of 560 issuers, 20 dates and 2,000 scenarios, with limits on the mean shortfall")
    print(f"  obligor: {by_obligor(binary, folder, flags + limits)}")


def shortfall_probability(binary: Path, folder: Path) -> None:
    flags = [str(EXAMPLES.resolve() / "example-4.toml"), "--samples=2000"]
    by_obligor(binary, folder, [*flags, "--export-mps=chance.mps"])
    ours = best([by_obligor(binary, folder, flags) for _ in range(RUNS)])
    theirs = by_highs(folder / "chance.mps", -BUDGET, PATIENCE * ours.seconds)
    compare("the paper's example 4 on 2,000 scenarios, to a gap of 0.1%", ours, theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the release build of obligor")
    binary = parser.parse_args().binary.resolve()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_bonds(folder)
        for benchmark in [least_cost, mean_shortfall, shortfall_probability]:
            benchmark(binary, folder)


if __name__ == "__main__":
    main()
