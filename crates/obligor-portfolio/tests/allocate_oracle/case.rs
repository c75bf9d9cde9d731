//! Small random problems of every awkward kind, and their figures by definition.

use obligor_math::dense::Matrix;
use obligor_math::random::Stream;
use obligor_math::vector::dot;
use obligor_portfolio::allocate::RiskLimit;
use obligor_portfolio::limits::{Limit, Mandate, Measure, Side, Weighting};
use obligor_portfolio::risk::{RiskMeasure, Spectrum, WeightedTail};

/// The kinds of measure that are drawn, of which the last two are smooth spectra.
const MEASURE_COUNT: usize = 9;
const FIRST_SMOOTH_SPECTRUM: usize = 7;
/// The usual size of a loss before scaling.
pub const LOSS: f64 = 0.05;

/// A problem, with the same meanings as in `Problem`.
#[derive(Clone, Debug)]
pub struct Case {
    /// A row for each scenario, and a column for each name.
    pub losses: Matrix,
    pub probabilities: Vec<f64>,
    pub mandate: Mandate,
    pub measure: RiskMeasure,
    pub risk_weight: f64,
    pub risk_limits: Vec<RiskLimit>,
    pub least_return: Option<f64>,
}

/// A case with every loss some times as large.
pub struct ScaledCase {
    pub case: Case,
    /// How many times as large its objective is.
    pub factor: f64,
}

fn one_in(stream: &mut Stream, count: usize) -> bool {
    stream.below(count) == 0
}

fn pick<T: Copy>(stream: &mut Stream, choices: &[T]) -> T {
    choices[stream.below(choices.len())]
}

/// Its tail may be any, a whole number of scenarios, or less than one scenario.
fn measure(stream: &mut Stream, kind: usize, scenario_count: usize) -> RiskMeasure {
    let one_scenario = 1.0 / scenario_count as f64;
    let whole_scenarios = one_scenario * (1 + stream.below(scenario_count.div_ceil(2))) as f64;
    let tails = [
        stream.between(0.02, 0.5),
        whole_scenarios,
        one_scenario * stream.between(0.001, 1.0),
        0.01,
    ];
    let tail = pick(stream, &tails).min(0.5);
    let targets = [0.0, stream.between(-0.03, 0.03)];
    let target = pick(stream, &targets);
    match kind {
        0 => RiskMeasure::shortfall(tail),
        1 => RiskMeasure::Spectral(Spectrum::Shortfalls(vec![
            WeightedTail {
                tail: 0.3 * tail,
                weight: 0.4,
            },
            WeightedTail { tail, weight: 0.5 },
            WeightedTail {
                tail: 1.0,
                weight: 0.1,
            },
        ])),
        2 => RiskMeasure::Expectile(tail),
        3 => RiskMeasure::Variance,
        4 => RiskMeasure::LowerMoment { order: 1, target },
        5 => RiskMeasure::LowerMoment { order: 2, target },
        6 => RiskMeasure::Utility(stream.between(0.0, 5.0).exp()),
        7 => RiskMeasure::Spectral(Spectrum::Exponential(stream.between(0.0, 5.0).exp())),
        _ => RiskMeasure::Spectral(Spectrum::Power(stream.between(0.1, 1.0))),
    }
}

/// Smooth, rounded so that they tie, or like credits. Some columns are copies or constant.
fn losses(stream: &mut Stream, scenario_count: usize, name_count: usize) -> Matrix {
    let style = stream.below(4);
    let rates: Vec<f64> = (0..name_count)
        .map(|_| (stream.between(0.0, 0.03) * 1e3).round() / 1e3)
        .collect();
    let mut losses = Matrix::from_fn(scenario_count, name_count, |_, name| match style {
        0 => 0.02 * (2.0 * stream.normal() - 0.4).round(),
        1 if one_in(stream, 6) => 0.6,
        1 => -rates[name],
        _ => LOSS * stream.normal() - rates[name],
    });
    for name in 1..name_count {
        let oddity = stream.below(24);
        let other = stream.below(name);
        for scenario in 0..scenario_count {
            let row = &mut losses[scenario];
            row[name] = match oddity {
                0 | 1 => row[other],
                2 => -rates[name],
                3 => 0.0,
                4 => 0.01 * row[name],
                5 => row[other] - rates[name],
                _ => row[name],
            };
        }
    }
    losses
}

/// They range over `unevenness` powers of ten.
fn probabilities(stream: &mut Stream, count: usize, unevenness: f64) -> Vec<f64> {
    let weights: Vec<f64> = (0..count)
        .map(|_| 10f64.powf(-unevenness * stream.uniform()))
        .collect();
    weights
        .iter()
        .map(|weight| weight / weights.iter().sum::<f64>())
        .collect()
}

/// Bounds, and sometimes a name that is all but fixed, trading costs, or a limit on a group.
fn mandate(stream: &mut Stream, name_count: usize) -> Mandate {
    const FREE: f64 = f64::INFINITY;
    const NARROW_RANGE: f64 = 1e-6;
    const COSTS: [f64; 3] = [1e-4, 1e-3, 1e-2];
    let lower = pick(stream, &[0.0, 0.0, -0.3, -FREE, -FREE]);
    let upper = pick(stream, &[FREE, FREE, FREE, 1.0, 0.6, 0.4]);
    let mut mandate = Mandate::boxed(name_count, lower, upper);
    if one_in(stream, 6) {
        let fixed = &mut mandate.positions[stream.below(name_count)];
        fixed.lower.level = pick(stream, &[0.0, 0.1, 0.25]);
        fixed.upper.level = fixed.lower.level + pick(stream, &[0.0, 0.0, NARROW_RANGE]);
    }
    if one_in(stream, 4) {
        let cost = pick(stream, &COSTS);
        for position in &mut mandate.positions {
            position.trading_cost = cost;
        }
        for _ in 0..4 {
            mandate.positions[stream.below(name_count)].holding += 0.25;
        }
    }
    if one_in(stream, 5) {
        mandate.limits.push(group_limit(stream, name_count));
    }
    mandate
}

fn group_limit(stream: &mut Stream, name_count: usize) -> Limit {
    use Measure::{Gross, Net, Short, Turnover};
    Limit {
        name: "group".into(),
        source: "group".into(),
        measure: pick(stream, &[Net, Gross, Short, Turnover]),
        members: (0..name_count).filter(|_| !one_in(stream, 3)).collect(),
        side: Side::AtMost,
        level: pick(stream, &[0.0, 0.3, 1.0, 1.5]),
        weighting: Weighting::default(),
    }
}

/// A risk in the unit of loss: the signed root of a mean square, and any other as it is.
pub fn as_loss(measure: &RiskMeasure, risk: f64) -> f64 {
    if measure.degree() == 2 {
        risk.abs().sqrt().copysign(risk)
    } else {
        risk
    }
}

impl Case {
    pub fn draw(seed: u64) -> Self {
        let stream = &mut Stream::new(seed, 0);
        let objective_kind = seed as usize % MEASURE_COUNT;
        let limit_kind = stream.below(MEASURE_COUNT);
        let unevenness = pick(stream, &[0.0, 0.0, 0.0, 2.0, 8.0]);
        // The oracle's programme for a smooth spectrum is quadratic in the scenarios, or factorial
        // if they are uneven.
        let most_scenarios = if objective_kind.max(limit_kind) < FIRST_SMOOTH_SPECTRUM {
            pick(stream, &[6, 20, 80])
        } else if unevenness > 0.0 {
            5
        } else {
            20
        };
        let scenario_count = 2 + stream.below(most_scenarios - 1);
        let name_count = 2 + stream.below(7);
        let mut case = Self {
            losses: losses(stream, scenario_count, name_count),
            probabilities: probabilities(stream, scenario_count, unevenness),
            mandate: mandate(stream, name_count),
            measure: measure(stream, objective_kind, scenario_count),
            risk_weight: pick(stream, &[1.0, 1.0, 1.0, 0.5, 0.0, 0.0]),
            risk_limits: Vec::new(),
            least_return: None,
        };
        case.draw_limits(stream, limit_kind);
        case
    }

    /// Limits on return and risk, set around the even portfolio's so that some cannot be met.
    fn draw_limits(&mut self, stream: &mut Stream, limit_kind: usize) {
        let name_count = self.losses.width();
        let even = vec![1.0 / name_count as f64; name_count];
        if one_in(stream, 4) {
            let margin = pick(stream, &[-0.002, 0.0, 0.003, 0.02]);
            self.least_return = Some(self.expected_return(&even) + margin);
        }

        let mut capped = Vec::new();
        if self.risk_weight == 0.0 && !one_in(stream, 8) {
            capped.push(self.measure.clone());
        }
        if one_in(stream, 4) {
            capped.push(measure(stream, limit_kind, self.losses.height()));
        }
        for (index, measure) in capped.into_iter().enumerate() {
            let at_even = self.risk(&measure, &even);
            let size = at_even.abs().max(0.01 * LOSS.powi(measure.degree()));
            self.risk_limits.push(RiskLimit {
                name: format!("limit {index}"),
                measure,
                level: at_even + pick(stream, &[1.0, 0.1, 0.1, -0.1, -0.6]) * size,
            });
        }
    }

    /// The same problem with every loss so many times as large. A risk weight next to one is
    /// rounded on the way, so this case's own is changed to match the scaled case's.
    pub fn scaled(&mut self, scale: f64) -> ScaledCase {
        let mut case = self.clone();
        for loss in case.losses.values_mut() {
            *loss *= scale;
        }
        case.least_return = self.least_return.map(|level| scale * level);
        case.measure = self.measure.in_units_of(scale.recip());
        for limit in &mut case.risk_limits {
            limit.measure = limit.measure.in_units_of(scale.recip());
            limit.level *= scale.powi(limit.measure.degree());
        }

        let risk_scale = scale.powi(self.measure.degree());
        case.risk_weight =
            self.risk_weight / (self.risk_weight + (1.0 - self.risk_weight) * risk_scale / scale);
        let factor = case.risk_weight * risk_scale + (1.0 - case.risk_weight) * scale;
        self.risk_weight = case.risk_weight * risk_scale / factor;
        for position in &mut case.mandate.positions {
            position.trading_cost *= factor;
        }
        ScaledCase { case, factor }
    }

    pub fn expected_return(&self, weights: &[f64]) -> f64 {
        -dot(&self.losses.times(weights), &self.probabilities)
    }

    /// Straight from the measure's definition.
    pub fn risk(&self, measure: &RiskMeasure, weights: &[f64]) -> f64 {
        let losses = self.losses.times(weights);
        let mean = |of: &dyn Fn(f64) -> f64| -> f64 {
            let scenarios = losses.iter().zip(&self.probabilities);
            scenarios.map(|(&loss, p)| p * of(loss)).sum()
        };
        let worst = losses.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        match *measure {
            RiskMeasure::Spectral(ref spectrum) => {
                let mut order: Vec<usize> = (0..losses.len()).collect();
                order.sort_by(|&a, &b| losses[b].total_cmp(&losses[a]));
                dot(&self.spectral_weights(spectrum, &order), &losses)
            }
            RiskMeasure::Expectile(tail) => falling_root(mean(&|loss| loss), worst, |e| {
                mean(&|loss| (1.0 - tail) * (loss - e).max(0.0) - tail * (e - loss).max(0.0))
            }),
            RiskMeasure::Variance => mean(&|loss| (loss + self.expected_return(weights)).powi(2)),
            RiskMeasure::LowerMoment { order, target } => {
                mean(&|loss| (loss + target).max(0.0).powi(order))
            }
            RiskMeasure::Utility(aversion) => {
                worst + mean(&|loss| (aversion * (loss - worst)).exp()).ln() / aversion
            }
            RiskMeasure::WorstLoss => worst,
        }
    }

    /// What each scenario weighs if they come in this order, worst first.
    pub fn spectral_weights(&self, spectrum: &Spectrum, order: &[usize]) -> Vec<f64> {
        let cumulative = |u: f64| match *spectrum {
            Spectrum::Shortfalls(ref levels) => levels
                .iter()
                .map(|level| level.weight * u.min(level.tail) / level.tail)
                .sum(),
            Spectrum::Exponential(k) => (1.0 - (-k * u).exp()) / (1.0 - (-k).exp()),
            Spectrum::Power(c) => u.powf(c),
        };
        let mut weights = vec![0.0; order.len()];
        let mut before = 0.0;
        for &scenario in order {
            weights[scenario] =
                cumulative(before + self.probabilities[scenario]) - cumulative(before);
            before += self.probabilities[scenario];
        }
        weights
    }

    pub fn objective(&self, weights: &[f64]) -> f64 {
        self.risk_weight * self.risk(&self.measure, weights)
            - (1.0 - self.risk_weight) * self.expected_return(weights)
            + self.mandate.trading_cost(weights)
    }

    pub fn typical_objective(&self) -> f64 {
        self.risk_weight * LOSS.powi(self.measure.degree()) + (1.0 - self.risk_weight) * LOSS
    }

    /// The worst breach of any limit, as a share of the portfolio or of a usual loss.
    pub fn breach(&self, weights: &[f64]) -> f64 {
        let on_risk = |RiskLimit { measure, level, .. }: &RiskLimit| {
            (as_loss(measure, self.risk(measure, weights)) - as_loss(measure, *level)) / LOSS
        };
        let on_return = self
            .least_return
            .map(|level| (level - self.expected_return(weights)) / LOSS);
        let on_weights = [
            self.mandate.breach(weights),
            (weights.iter().sum::<f64>() - 1.0).abs(),
        ];
        self.risk_limits
            .iter()
            .map(on_risk)
            .chain(on_return)
            .chain(on_weights)
            .fold(0.0, f64::max)
    }
}

/// Where a falling function crosses zero, by bisection to the last digit.
fn falling_root(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..100 {
        let middle = 0.5 * (low + high);
        if function(middle) > 0.0 {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}
