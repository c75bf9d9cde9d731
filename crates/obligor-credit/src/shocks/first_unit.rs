//! What the first unit of an issuer that is not held would add to a portfolio's disutility, as a
//! function of that issuer's hazard.
//!
//! Its own defaults add nothing at first, so the slope is a sum over its factors of
//! rate × E[U′(K) − 1], where K is the wealth that is left when the factor takes the issuer. That
//! mean depends on the issuer only through its rate under the factor. It is tabulated once for each
//! factor, from the gradient for imaginary issuers of which nothing is held.
//! `tests/shocks/first_unit.rs` compares it with the gradient of a model that has the other hazard.

use obligor_math::solver::Concave;

use super::disutility::Disutility;
use super::factor::{Factor, Loading};
use super::model::ShockModel;
use crate::recovery::{Loss, Losses};

/// The rates in a table. Interpolation between them is right to about a thousandth of the slope.
const RATE_COUNT: usize = 96;

/// The lowest, as a share of the factor's intensity. Below it the slope is far under a basis point.
const LEAST_SHARE: f64 = 1e-6;

/// The highest. Condition (A) of the Marshall-Olkin paper keeps every rate below the intensity.
const GREATEST_SHARE: f64 = 0.99;

/// For one portfolio.
pub struct FirstUnitRisk<'a> {
    model: &'a ShockModel,
    /// By factor and tabulated rate, the slope per unit of rate and of loss.
    tables: Vec<Vec<f64>>,
}

impl<'a> FirstUnitRisk<'a> {
    /// `None` if a default can take all wealth.
    pub fn new(
        model: &'a ShockModel,
        losses: &Losses,
        weights: &[f64],
        risk_aversion: f64,
    ) -> Option<Self> {
        let probed = with_probes(model, losses, weights)?;
        let probes = model.hazards().len()..probed.hazards().len();
        let mut losses = losses.clone();
        losses.laws.resize(probes.end, None);
        losses.instruments.extend(probes.clone().map(|issuer| Loss {
            issuer,
            mean: 1.0,
            width: 0.0,
        }));
        let mut all_weights = weights.to_vec();
        all_weights.resize(losses.instruments.len(), 0.0);

        let evaluation = Disutility::new(&probed, &losses, risk_aversion).evaluate(&all_weights)?;
        let gains = evaluation.gradient[weights.len()..].iter();
        let per_rate = gains.zip(&probed.hazards()[probes]);
        let slopes: Vec<f64> = per_rate.map(|(gain, rate)| -gain / rate).collect();
        Some(Self {
            model,
            tables: slopes.chunks(RATE_COUNT).map(<[f64]>::to_vec).collect(),
        })
    }

    /// The function from this issuer's hazard to the disutility's slope, per unit of loss.
    pub fn slope_by_hazard(&self, issuer: usize) -> impl Fn(f64) -> f64 {
        let factors = self.model.factors().iter().zip(&self.tables);
        let parts: Vec<Part> = factors
            .filter_map(|(factor, table)| {
                Some(Part {
                    loading: factor.member(issuer)?.loading,
                    intensity: factor.intensity(),
                    table,
                })
            })
            .collect();
        move |hazard| parts.iter().map(|part| part.slope(hazard)).sum()
    }
}

/// One factor's part of an issuer's slope.
struct Part<'a> {
    loading: f64,
    intensity: f64,
    table: &'a [f64],
}

impl Part<'_> {
    /// Linear in the logarithm of the rate, and flat outside the table.
    fn slope(&self, hazard: f64) -> f64 {
        let rate = self.loading * hazard;
        let share = (rate / self.intensity).clamp(LEAST_SHARE, GREATEST_SHARE);
        let place = (share / LEAST_SHARE).ln() / log_step();
        let below = (place as usize).min(RATE_COUNT - 2);
        let rise = self.table[below + 1] - self.table[below];
        rate * (self.table[below] + (place - below as f64) * rise)
    }
}

fn log_step() -> f64 {
    (GREATEST_SHARE / LEAST_SHARE).ln() / (RATE_COUNT - 1) as f64
}

/// The issuers that are held, and after all issuers one for each factor and tabulated rate.
fn with_probes(model: &ShockModel, losses: &Losses, weights: &[f64]) -> Option<ShockModel> {
    let exposures = losses.exposures(weights);
    let mut hazards = model.hazards().to_vec();
    let mut factors = Vec::new();
    for factor in model.factors() {
        let members = factor.members().iter();
        let held = members.filter(|member| !exposures[member.issuer].is_zero());
        let mut loadings: Vec<Loading> = held
            .map(|member| Loading {
                issuer: member.issuer,
                share: member.loading,
            })
            .collect();
        for place in 0..RATE_COUNT {
            loadings.push(Loading {
                issuer: hazards.len(),
                share: 1.0,
            });
            hazards.push(factor.intensity() * LEAST_SHARE * (place as f64 * log_step()).exp());
        }
        factors.push(Factor::new(factor.intensity(), factor.jumps(), loadings, &hazards).ok()?);
    }
    ShockModel::with_factors(hazards, factors).ok()
}
