//! The risk that spreads move, apart from default.
//!
//! A spread moves in proportion to its level, so an instrument's exposure is its duration times
//! spread, DTS (Ben Dor and others, "DTS (Duration Times Spread)", Journal of Portfolio Management,
//! 2007). Log spreads follow a market factor, one for each sector and one for each issuer, all
//! independent. The yearly covariance of returns is then
//!
//! ```text
//! Σ[i,j] = DTS[i] DTS[j] (market² + sector² [same sector] + own² [same issuer]).
//! ```
//!
//! It is kept in factor form, and is singular where an issuer has several instruments.
//! `tests/spread_risk.rs` checks it against the dense matrix.

mod estimate;

use obligor_math::solver::Curvature;

pub use estimate::{Estimate, Series, estimate};

use crate::quotes::{FIVE_YEARS, implied_hazard, risky_annuity};

/// The move of spreads for which a sensitivity is stated.
pub const BASIS_POINT: f64 = 1e-4;

/// A figure for each of the model's three kinds of factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ByFactor {
    /// The one that moves every spread.
    pub market: f64,
    /// Those that move one sector's.
    pub sector: f64,
    /// Those that move one issuer's.
    pub own: f64,
}

impl ByFactor {
    /// Yearly volatilities of log spreads, for want of a history.
    pub const USUAL_VOLATILITIES: Self = Self {
        market: 0.45,
        sector: 0.2,
        own: 0.3,
    };

    /// A function of each figure.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        Self {
            market: function(self.market),
            sector: function(self.sector),
            own: function(self.own),
        }
    }
}

/// How an instrument's value depends on its spread.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sensitivity {
    /// A year.
    pub spread: f64,
    /// The share of its value that it loses per unit by which the spread widens.
    pub spread_duration: f64,
}

impl Sensitivity {
    /// Of a five-year CDS at par, whose spread duration is its risky annuity at this rate.
    pub fn of_cds(spread: f64, recovery: f64, rate: f64) -> Self {
        Self {
            spread,
            spread_duration: risky_annuity(implied_hazard(spread, recovery), rate, FIVE_YEARS),
        }
    }

    /// Duration times spread. A spread below zero has no logarithm to move, and counts as zero.
    pub fn dts(self) -> f64 {
        self.spread.max(0.0) * self.spread_duration
    }

    /// The share of a bond's value that is lost when its spread is multiplied by `ratio`.
    pub fn bond_widening_loss(self, ratio: f64) -> f64 {
        -(-(ratio - 1.0) * self.dts()).exp_m1()
    }
}

/// One instrument's place in the model.
#[derive(Clone, Copy, Debug)]
pub struct Member {
    /// Duration times spread.
    pub dts: f64,
    /// The index of its issuer.
    pub issuer: usize,
    /// The index of its sector. With none, its issuer is a sector by itself.
    pub sector: Option<usize>,
}

/// The covariance of some instruments' returns, factor by factor.
#[derive(Clone, Debug)]
pub struct SpreadRisk {
    market: Curvature,
    sector: Curvature,
    own: Curvature,
}

impl SpreadRisk {
    /// `volatilities` are those of log spreads, a year.
    pub fn new(members: &[Member], volatilities: ByFactor) -> Self {
        let sectors = members.iter().filter_map(|member| member.sector);
        let sector_count = sectors.max().map_or(0, |last| last + 1);
        let sector_of = |member: &Member| member.sector.unwrap_or(sector_count + member.issuer);
        Self {
            market: factors(members, volatilities.market, |_| 0),
            sector: factors(members, volatilities.sector, sector_of),
            own: factors(members, volatilities.own, |member| member.issuer),
        }
    }

    /// Σ, a year.
    pub fn covariance(&self) -> Curvature {
        let mut covariance = self.market.clone();
        covariance.add(1.0, &self.sector);
        covariance.add(1.0, &self.own);
        covariance
    }

    /// The parts of x'Σx.
    pub fn variances(&self, weights: &[f64]) -> ByFactor {
        ByFactor {
            market: self.market.square(weights),
            sector: self.sector.square(weights),
            own: self.own.square(weights),
        }
    }

    /// √(x'Σx), a year.
    pub fn volatility(&self, weights: &[f64]) -> f64 {
        let variances = self.variances(weights);
        (variances.market + variances.sector + variances.own).sqrt()
    }
}

/// The covariance from one factor for each group. A group of one is an entry of the diagonal.
fn factors(members: &[Member], volatility: f64, group_of: impl Fn(&Member) -> usize) -> Curvature {
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (instrument, member) in members.iter().enumerate() {
        if volatility * member.dts > 0.0 {
            let group = group_of(member);
            groups.resize_with(groups.len().max(group + 1), Vec::new);
            groups[group].push(instrument);
        }
    }
    let loading = |instrument: usize| volatility * members[instrument].dts;
    let mut covariance = Curvature::diagonal(vec![0.0; members.len()]);
    for group in groups {
        covariance.add_outer_product(group.into_iter().map(|k| (k, loading(k))).collect());
    }
    covariance
}
