//! The three-factor model: prices against simulation and the paper, paths against closed forms, and
//! estimates against known parameters.

use obligor_credit::bond::{Bond, Maturity};
use obligor_credit::nelson_siegel::ZeroCurve;
use obligor_credit::spread_risk::ByFactor;
use obligor_credit::term_structure::estimate::{COUPLING, Day, Estimate, Observations};
use obligor_credit::term_structure::{
    Issuer, Model, OwnSpread, Paths, Probability, Process, Proxy, RateLaw, Rates, Simulator,
    SpreadCurve, State,
};
use obligor_math::random::{SampleMean, Stream};
use obligor_math::special::normal_distribution;

/// Germany and Greece, from Kehrbaum et al., section 3.
fn paper_model() -> Model {
    let germany = Rates {
        law: RateLaw::Gaussian,
        drift: 0.014413,
        curve: None,
        process: Process {
            reversion: 0.238205,
            volatility: 0.015581,
            risk_price: -0.086076,
            initial: 0.042434,
        },
    };
    let greece = Issuer {
        coupling: 0.343225,
        spread: Process {
            reversion: 0.167814,
            volatility: 0.446885,
            risk_price: -0.215937,
            initial: 0.002325,
        },
        drift: 0.000392,
        uncertainty: Process {
            reversion: 0.074952,
            volatility: 0.067231,
            risk_price: -1.109091,
            initial: 0.012704,
        },
        recovery: 0.5,
        boundary: None,
        proxy: None,
    };
    Model::independent(germany, vec![greece])
}

fn log_price(curve: &SpreadCurve, term: f64, state: State) -> f64 {
    curve.log_price(term, state.spread, state.uncertainty)
}

/// Asserts that a figure's mean over so many scenarios is within four standard errors of a value.
#[track_caller]
fn assert_mean(simulator: &Simulator, count: usize, figure: impl Fn(&Paths) -> f64, value: f64) {
    let mut stream = Stream::new(1, 0);
    let mut paths = Paths::default();
    let mut figures = Vec::new();
    for _ in 0..count {
        simulator.draw(&mut stream, &mut paths);
        figures.push(figure(&paths));
    }
    let SampleMean {
        mean,
        standard_error,
    } = SampleMean::of(&figures);
    assert!(
        (mean - value).abs() < 4.0 * standard_error,
        "{mean} ± {standard_error} against {value}"
    );
}

/// Buys the issuer's ten-year zero-coupon bond, and sells it after three years at its model price.
fn assert_discounted_sale_matches_the_price(model: &Model) {
    let rates = model.rates;
    let today = model.issuers[0].initial_state();
    let curve = model.issuers[0].spread_curve(10.0);
    let dates: Vec<f64> = (1..=72).map(|step| f64::from(step) / 24.0).collect();
    let last = dates.len() - 1;

    let discounted_sale = |paths: &Paths| {
        let risky_rate =
            |date: usize| rates.mean(dates[date]) + paths.rates[date] + paths.states[date].spread;
        let trapezoid_ends = 0.5 * (rates.mean(0.0) + today.spread - risky_rate(last));
        let integral = ((0..=last).map(risky_rate).sum::<f64>() + trapezoid_ends) / 24.0;
        let log_sale = rates.log_forward(3.0, 10.0) - rates.duration(7.0) * paths.rates[last]
            + log_price(&curve, 7.0, paths.states[last]);
        (log_sale - integral).exp()
    };

    let price = (rates.log_discount(10.0) + log_price(&curve, 10.0, today)).exp();
    let simulator = Simulator::new(model, Probability::Pricing, &dates);
    assert_mean(&simulator, 60_000, discounted_sale, price);
}

#[test]
fn simulated_discount_factors_match_the_prices() {
    let mut model = paper_model();
    model.rates.process.risk_price = -300.0;
    assert_discounted_sale_matches_the_price(&model);

    model.rates.curve = Some(ZeroCurve([0.01, -0.018, 0.02, 2.0, 0.0, 1.0]));
    assert_discounted_sale_matches_the_price(&model);
}

/// It reaches zero often: twice its drift is below its variance.
const SQUARE_ROOT_RATE: Rates = Rates {
    law: RateLaw::SquareRoot,
    drift: 0.006,
    process: Process {
        reversion: 0.3,
        volatility: 0.15,
        risk_price: -4.0,
        initial: 0.02,
    },
    curve: None,
};

#[test]
fn a_square_root_rate_has_the_textbook_prices() {
    let reversion = 0.3 - 4.0 * 0.15 * 0.15;
    let root = f64::sqrt(reversion * reversion + 2.0 * 0.15 * 0.15);
    for term in [0.1, 5.0, 40.0] {
        let growth = (root * term).exp_m1();
        let divisor = (root + reversion) * growth + 2.0 * root;
        let base = 2.0 * root * (0.5 * (root + reversion) * term).exp() / divisor;
        let expected = 2.0 * 0.006 / (0.15 * 0.15) * base.ln() - 2.0 * growth / divisor * 0.02;
        assert!((SQUARE_ROOT_RATE.log_discount(term) - expected).abs() < 1e-13);
    }
}

#[test]
fn a_square_root_rates_discount_factors_match_its_prices_with_or_without_a_curve() {
    let mut model = paper_model();
    model.rates = SQUARE_ROOT_RATE;
    assert_discounted_sale_matches_the_price(&model);

    model.rates.curve = Some(ZeroCurve([0.01, -0.018, 0.02, 2.0, 0.0, 1.0]));
    assert_discounted_sale_matches_the_price(&model);
}

#[test]
fn a_square_root_rate_comes_back_from_a_simulated_history() {
    let mut rates = SQUARE_ROOT_RATE;
    rates.process.volatility = 0.05;
    let model = Model::independent(rates, Vec::new());
    let dates: Vec<f64> = (0..800).map(time_of).collect();
    let stream = &mut Stream::new(4, 0);
    let mut paths = Paths::default();
    Simulator::new(&model, Probability::RealWorld, &dates).draw(stream, &mut paths);
    let observed = observe(stream, |day, tenor| {
        rates.log_forward(dates[day], dates[day] + tenor) - rates.duration(tenor) * paths.rates[day]
    });

    let fit = observed.fit_rates(RateLaw::SquareRoot);
    assert_within_four_errors(&fit.estimates, &[0.3, 0.05, 0.29, 0.006, NOISE, -4.0]);
}

#[test]
fn spreads_move_with_the_rate_and_keep_their_own_correlation() {
    let mut model = paper_model();
    model.issuers.push(model.issuers[0]);
    model.correlation = 0.4;
    model.rate_correlation = -0.5;

    // Over so short a time each change is nearly normal with mean zero.
    let time = 1e-5_f64;
    let spread = model.issuers[0].spread;
    let spread_shock = |paths: &Paths, issuer: usize| {
        let deviation = spread.volatility * (spread.initial * time).sqrt();
        (paths.states[issuer].spread - spread.initial) / deviation
    };
    let rate_shock = |paths: &Paths| paths.rates[0] / (0.015581 * time.sqrt());
    let simulator = Simulator::new(&model, Probability::RealWorld, &[time]);
    let with_rate = |paths: &Paths| spread_shock(paths, 0) * rate_shock(paths);
    assert_mean(&simulator, 20_000, with_rate, -0.5);
    for (other, correlation) in [(0, 1.0), (1, 0.4)] {
        let product = |paths: &Paths| spread_shock(paths, 0) * spread_shock(paths, other);
        assert_mean(&simulator, 20_000, product, correlation);
    }
}

#[test]
fn german_bonds_have_the_prices_of_the_papers_table_1() {
    let rates = paper_model().rates;
    // The table's price at 2.5 years repeats that at 1.5, and does not follow from the parameters.
    for (years, printed) in [(1.0, 101.40), (1.5, 104.92), (2.0, 102.42), (3.0, 103.17)] {
        let bond = Bond::new(Maturity::Years(years), 0.06, 1);
        let price = bond.price(|time| rates.log_discount(time));
        assert!((price - printed).abs() < 0.01, "{price} at {years}");
    }
}

#[test]
fn the_spread_duration_has_the_closed_form_of_theorem_2() {
    let greece = paper_model().issuers[0];
    let reversion = greece.spread.reversion_under(Probability::Pricing);
    let delta = (reversion.powi(2) + 2.0 * greece.spread.volatility.powi(2)).sqrt();
    let curve = greece.spread_curve(10.0);
    for term in [0.03, 0.7, 4.44, 10.0] {
        let decay = (-delta * term).exp();
        let exact = 2.0 * (1.0 - decay) / (reversion + delta - (reversion - delta) * decay);
        assert!((curve.at(term).spread_duration - exact).abs() < 1e-7);
    }
}

#[test]
fn the_real_world_rate_reverts_at_its_real_world_speed() {
    let mut model = paper_model();
    model.rates.process.risk_price = -300.0;
    model.issuers.clear();
    let long_run = 0.014413 / 0.238205;
    let expected = long_run + (0.042434 - long_run) * (-0.238205 * 3.0f64).exp();

    let simulator = Simulator::new(&model, Probability::RealWorld, &[3.0]);
    let rate = |paths: &Paths| model.rates.mean(3.0) + paths.rates[0];
    assert_mean(&simulator, 5000, rate, expected);
}

#[test]
fn two_issuers_uncertainties_have_the_models_correlation() {
    let mut model = paper_model();
    model.issuers.push(model.issuers[0]);
    model.correlation = 0.4;
    let Process {
        volatility,
        initial,
        ..
    } = model.issuers[0].uncertainty;

    // Over so short a time the changes are nearly normal, with mean zero and variance σ² u t.
    let time = 1e-4;
    let product = |paths: &Paths| {
        let change = |issuer: usize| paths.states[issuer].uncertainty - initial;
        change(0) * change(1) / (volatility.powi(2) * initial * time)
    };
    let simulator = Simulator::new(&model, Probability::RealWorld, &[time]);
    assert_mean(&simulator, 20_000, product, 0.4);
}

#[test]
fn the_boundary_is_that_of_the_papers_table_2() {
    let boundary = paper_model().issuers[0].boundary_for(0.0004).unwrap();
    assert!((boundary - 0.047047).abs() < 1e-6);
}

#[test]
fn crossings_between_steps_count() {
    // With these parameters √u is a Brownian motion from 0.1 with volatility 0.02. Its chance of
    // crossing 0.13 is twice that of ending above it.
    let mut model = paper_model();
    model.issuers[0] = Issuer {
        uncertainty: Process {
            reversion: 0.0,
            volatility: 0.04,
            risk_price: 0.0,
            initial: 0.01,
        },
        drift: 0.0004,
        boundary: Some(0.0169),
        ..model.issuers[0]
    };
    let expected = 2.0 * normal_distribution(-1.5);

    let simulator = Simulator::new(&model, Probability::RealWorld, &[1.0]);
    let defaults = |paths: &Paths| paths.defaults.len() as f64;
    assert_mean(&simulator, 100_000, defaults, expected);
}

fn stand_in(pattern: Issuer, sector: Option<usize>, hazard: Option<f64>) -> Issuer {
    let own = OwnSpread {
        spread: 0.02,
        years: 5.0,
    };
    let variance_shares = ByFactor {
        market: 0.5,
        sector: 0.2,
        own: 0.3,
    };
    Issuer {
        proxy: Some(Proxy {
            variance_shares,
            sector,
            hazard,
        }),
        ..pattern.scaled_to(own).unwrap()
    }
}

#[test]
fn a_scaled_pattern_has_the_issuers_spread_and_its_own_chance_of_default() {
    let usual = stand_in(Issuer::usual(0.5), None, None);
    let spread = -log_price(&usual.spread_curve(5.0), 5.0, usual.initial_state()) / 5.0;
    assert!((spread - 0.02).abs() < 3e-4, "{spread}");

    let mut greece = paper_model().issuers[0];
    greece.boundary = greece.boundary_for(0.0004);
    let scaled = stand_in(greece, None, None);
    assert!(scaled.spread.initial != greece.spread.initial);
    assert!((scaled.chance_above(scaled.boundary.unwrap()) - 0.0004).abs() < 1e-12);
}

#[test]
fn stand_ins_share_the_market_and_their_sector() {
    let issuers = [0, 0, 1].map(|sector| stand_in(Issuer::usual(0.5), Some(sector), None));
    let model = Model::independent(paper_model().rates, issuers.to_vec());
    let time = 1e-4;
    let simulator = Simulator::new(&model, Probability::RealWorld, &[time]);
    for (other, share) in [(0, 1.0), (1, 0.7), (2, 0.5)] {
        let product = |paths: &Paths| {
            let change = |at: usize| (paths.states[at].spread / issuers[at].spread.initial).ln();
            change(0) * change(other) / time
        };
        assert_mean(&simulator, 20_000, product, 0.25 * share);
    }
}

#[test]
fn a_stand_in_survives_as_a_bond_is_priced_on_its_intensity() {
    // The intensity is a square-root process, so survival is the price of a bond with it as rate.
    let issuer = stand_in(Issuer::usual(0.6), None, Some(0.05));
    let intensity = Rates {
        drift: 0.1 * 0.05,
        process: Process {
            reversion: 0.1,
            volatility: 0.6 * 0.05f64.sqrt(),
            risk_price: 0.0,
            initial: 0.05,
        },
        ..SQUARE_ROOT_RATE
    };
    let model = Model::independent(paper_model().rates, vec![issuer]);
    let simulator = Simulator::new(&model, Probability::RealWorld, &[3.0, 10.0]);
    for years in [0.1, 10.0] {
        let by_then = |paths: &Paths| f64::from(paths.defaults.iter().any(|at| at.time <= years));
        assert_mean(
            &simulator,
            50_000,
            by_then,
            -intensity.log_discount(years).exp_m1(),
        );
    }
}

const TENORS: [f64; 6] = [1.0, 2.0, 3.0, 5.0, 7.0, 10.0];
const NOISE: f64 = 2e-4;

/// Eight years of a known model, and noisy curves from them with days and values missing.
struct History {
    paths: Paths,
    curve: SpreadCurve,
    rates: Observations,
    spreads: Observations,
}

fn time_of(day: usize) -> f64 {
    (day + 1) as f64 / 100.0
}

fn observed_days() -> impl Iterator<Item = usize> {
    (0..800).filter(|day| day % 7 != 3)
}

/// Zero rates from a log price by day and tenor. One in ten is missing.
fn observe(stream: &mut Stream, log_price: impl Fn(usize, f64) -> f64) -> Observations {
    let mut days = Vec::new();
    for day in observed_days() {
        let values = TENORS.map(|tenor| {
            let value = -log_price(day, tenor) / tenor + NOISE * stream.normal();
            (stream.below(10) > 0).then_some(value)
        });
        days.push(Day {
            time: time_of(day),
            values: values.to_vec(),
        });
    }
    Observations {
        tenors: TENORS.to_vec(),
        days,
    }
}

fn simulated_history() -> History {
    let mut model = paper_model();
    model.issuers[0] = Issuer {
        coupling: COUPLING,
        spread: Process {
            reversion: 0.8,
            volatility: 0.06,
            risk_price: -50.0,
            initial: 0.01,
        },
        drift: 0.006,
        uncertainty: Process {
            reversion: 0.25,
            volatility: 0.05,
            risk_price: -40.0,
            initial: 0.03,
        },
        ..model.issuers[0]
    };
    let dates: Vec<f64> = (0..800).map(time_of).collect();
    let stream = &mut Stream::new(4, 0);
    let mut paths = Paths::default();
    Simulator::new(&model, Probability::RealWorld, &dates).draw(stream, &mut paths);

    let curve = model.issuers[0].spread_curve(10.0);
    History {
        rates: observe(stream, |day, tenor| {
            model.rates.log_forward(dates[day], dates[day] + tenor)
                - model.rates.duration(tenor) * paths.rates[day]
        }),
        spreads: observe(stream, |day, tenor| {
            log_price(&curve, tenor, paths.states[day])
        }),
        paths,
        curve,
    }
}

#[track_caller]
fn assert_within_four_errors(estimates: &[Estimate], known: &[f64]) {
    assert_eq!(estimates.len(), known.len());
    for (estimate, known) in estimates.iter().zip(known) {
        assert!(
            (estimate.value - known).abs() < 4.0 * estimate.error.unwrap(),
            "{estimate:?} against {known}"
        );
    }
}

#[test]
fn the_rates_parameters_come_back_from_a_simulated_history() {
    let fit = simulated_history().rates.fit_rates(RateLaw::Gaussian);
    let known = [0.238205, 0.015581, 0.238184, 0.014413, NOISE, -0.086076];
    assert_within_four_errors(&fit.estimates, &known);
}

#[test]
fn an_issuers_parameters_and_spread_come_back_from_a_simulated_history() {
    let history = simulated_history();
    let fit = history.spreads.fit_issuer();
    let known = [
        0.8, 0.06, 0.62, 0.25, 0.05, 0.15, 0.006, NOISE, -50.0, -40.0,
    ];
    assert_within_four_errors(&fit.estimates, &known);

    // Filtering pools six tenors and the days before, so it beats reading the spread from the
    // shortest tenor.
    let mut filtered_squares = 0.0;
    let mut read_squares = 0.0;
    for (day, filtered) in observed_days().zip(&fit.states) {
        let truth = history.paths.states[day];
        let one_year_spread = -log_price(&history.curve, 1.0, truth);
        filtered_squares += (filtered[0] - truth.spread).powi(2);
        read_squares += (one_year_spread - truth.spread).powi(2);
    }
    assert!(
        filtered_squares < read_squares,
        "{filtered_squares} against {read_squares}"
    );
}
