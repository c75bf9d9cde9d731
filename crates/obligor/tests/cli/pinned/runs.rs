//! The command lines that are pinned, and the files that they read.

use crate::sandbox::Sandbox;

pub struct Run {
    /// The snapshot's.
    pub name: &'static str,
    pub line: &'static str,
}

const fn run(name: &'static str, line: &'static str) -> Run {
    Run { name, line }
}

const STARTERS: [&str; 7] = [
    "invest",
    "allocate",
    "fund",
    "equity-credit",
    "fit-shocks",
    "fit-bonds",
    "fit-contagion",
];

const FILES: &[(&str, &str)] = &[
    (
        "held.csv",
        "name,weight\nAlder Power,4%\nWren Bank,6%\nLarch Stores,3%\nMarram Stores,-2%\n",
    ),
    (
        "placed.csv",
        "name,weight\nAlder Bank,60%\nBasalt Bank,40%\n",
    ),
    (
        "metrics.csv",
        "name,hazard,recovery,recovery_sd,yield,volatility\n\
         Alder,2%,40%,10%,1.5%,2%\nBirch,1%,40%,,0.1%,1%\nCedar,3%,30%,15%,2.6%,3%\n",
    ),
    (
        "ratings.csv",
        "rating,pd_5y\nAA,0.3%\nA,0.6%\nBBB,1.8%\nBB,7%\n",
    ),
    (
        "scenarios.csv",
        "probability,Alder,Birch,Cedar\n0.9,2%,3%,5%\n0.05,2%,-9%,1%\n\
         0.03,-4%,3%,-30%\n0.02,-6%,-12%,-2%\n",
    ),
    (
        "events.csv",
        "name,date,recovery\nBasalt Assurance,2024-10-15,30%\n",
    ),
    ("word.csv", "name,hazard,yield\nAlder,high,1%\n"),
    ("twice.csv", "name,pd\nAlder,1%\nAlder,2%\n"),
    ("unknown.toml", "risk-aversoin = 2\n"),
    ("later.toml", "format = 2\n"),
    ("arbitrage.csv", "Alder,Birch\n1%,2%\n-1%,0%\n"),
];

/// A folder with every starter, and the files above.
pub fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new(FILES);
    for starter in STARTERS {
        sandbox.text(&format!("example {starter} --output-dir ."));
    }
    sandbox
}

pub const INVEST: &[Run] = &[
    run("invest-starter", "invest invest.toml"),
    run(
        "invest-least-risk",
        "invest universe.csv --objective min-risk --only sector=Energy",
    ),
    run(
        "invest-ratings-and-sweep",
        "invest universe.csv --ratings ratings.csv --hazard-ratio 0.7 --sweep 1,6",
    ),
    run(
        "invest-trades",
        "invest invest.toml --holdings held.csv --defaulted 'Wren Bank' --trading-cost 5bp \
         --amount 50000000 --min-piece 500000 --increment 100000",
    ),
    run(
        "invest-uncertain",
        "invest metrics.csv --correlation 0.2 --max-weight 1",
    ),
    run(
        "invest-ascent",
        "invest metrics.csv --method sgd --sgd-steps 200 --tolerance 1",
    ),
    run("invest-history", "invest history.csv --hazard-ratio 0.5"),
];

pub const ALLOCATE: &[Run] = &[
    run("allocate-starter", "allocate allocate.toml"),
    run(
        "allocate-frontier",
        "allocate allocate.toml --tail-range 0.1%..5% --frontier 4",
    ),
    run(
        "allocate-most-return",
        "allocate allocate.toml --objective return --risk-limit 'es(1%) <= 15%' \
         --holdings placed.csv --increment 1000000",
    ),
    run(
        "allocate-scenarios",
        "allocate --scenarios scenarios.csv --risk lpm2 --target 2%",
    ),
];

pub const FUND: &[Run] = &[
    run("fund-starter", "fund fund.toml"),
    run(
        "fund-trades",
        "fund bonds.csv --model model.toml --budget 1000000 --liabilities liabilities.csv \
         --max-weight 30% --increment 1000 --fresh-samples 2000",
    ),
    run(
        "fund-cost",
        "fund bonds.csv --liabilities liabilities.csv --objective cost",
    ),
];

pub const EQUITY_CREDIT: &[Run] = &[
    run("equity-credit-starter", "equity-credit equity-credit.toml"),
    run(
        "equity-credit-limited",
        "equity-credit firms.csv --rate 3% --correlation 0.3 --max-gross 2 --amount 1000000",
    ),
];

pub const RISK_AND_BACKTEST: &[Run] = &[
    run("risk-quotes", "risk universe.csv --holdings held.csv"),
    run(
        "risk-counterparties",
        "risk banks.csv --holdings placed.csv --correlation 0.3 --amount 1000000",
    ),
    run(
        "backtest",
        "backtest history.csv --every 28 --hazard-ratio 0.5 --events events.csv",
    ),
];

pub const INSPECT_AND_CDS: &[Run] = &[
    run("inspect-universe", "inspect universe.csv"),
    run("inspect-history", "inspect history.csv"),
    run("inspect-bonds", "inspect bonds.csv"),
    run("cds", "cds universe.csv --as-of 2024-06-03"),
];

pub const FITS: &[Run] = &[
    run("fit-shocks", "fit shocks fit-shocks.toml"),
    run("fit-curve-bonds", "fit curve bonds.csv"),
    run("fit-curve-yields", "fit curve yields.csv"),
    run("fit-bonds", "fit bonds fit-bonds.toml"),
    run("fit-contagion", "fit contagion fit-contagion.toml"),
];

pub const ERRORS: &[&str] = &[
    "invest",
    "invest absent.csv",
    "invest word.csv",
    "invest banks.csv",
    "invest unknown.toml",
    "invest later.toml",
    "invest universe.csv --risk-aversoin 2",
    "invest universe.csv --cushion 60",
    "invest universe.csv --objective most",
    "invest universe.csv --correlation 0.2 --correlations held.csv",
    "invest universe.csv --limit 'net(sectr) <= 5%'",
    "invest universe.csv --min-net 90% --max-gross 50%",
    "invest universe.csv --min-net 90% --max-gross 50% --json",
    "invest universe.csv --max-turnover 10%",
    "invest universe.csv --column hazard=Absent",
    "invest universe.csv --output universe.csv",
    "invest universe.csv --output result.pdf",
    "invest universe.csv --output model.toml",
    "allocate twice.csv",
    "allocate banks.csv",
    "allocate allocate.toml --tail 99%",
    "allocate allocate.toml --max-weight 10%",
    "allocate allocate.toml --min-return 9%",
    "allocate --scenarios arbitrage.csv --min-weight -inf",
    "fund bonds.csv",
    "fund bonds.csv --model invest.toml --budget 1 --horizon 1",
    "fund fund.toml --budget 1000",
    "equity-credit banks.csv",
    "equity-credit equity-credit.toml --cushion 2",
    "risk universe.csv",
    "risk banks.csv --holdings held.csv",
    "backtest universe.csv",
    "backtest history.csv --holdings held.csv",
    "inspect absent.csv",
    "cds banks.csv --as-of 2024-06-03",
    "cds universe.csv",
    "fit shocks universe.csv",
    "fit curve banks.csv",
    "fit bonds yields.csv --risk-free Nowhere",
    "fit contagion banks.csv",
    "example nothing",
];
