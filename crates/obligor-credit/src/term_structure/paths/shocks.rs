//! The normal shocks of one step, and how they are correlated.
//!
//! Each of an issuer's two shocks mixes the market's, its sector's and its own. A spread's takes in
//! the short rate's too. That already ties spreads together, so it counts as part of the market's
//! share, and two spreads' correlation is never below the square of the rate's.

use obligor_math::random::Stream;

use crate::spread_risk::ByFactor;
use crate::term_structure::issuer::Issuer;
use crate::term_structure::model::Model;

/// Standard normal shocks to an issuer's two factors.
#[derive(Clone, Copy, Default)]
pub(super) struct Shocks {
    pub uncertainty: f64,
    pub spread: f64,
}

impl Shocks {
    #[inline]
    fn draw(stream: &mut Stream) -> Self {
        Self {
            uncertainty: stream.normal(),
            spread: stream.normal(),
        }
    }
}

/// Those that several issuers feel.
pub(super) struct CommonShocks {
    pub rate: f64,
    market: Shocks,
    sectors: Vec<Shocks>,
}

impl CommonShocks {
    pub fn for_issuers(loadings: &[Loadings]) -> Self {
        let last_sector = loadings.iter().filter_map(|issuer| issuer.sector).max();
        Self {
            rate: 0.0,
            market: Shocks::default(),
            sectors: vec![Shocks::default(); last_sector.map_or(0, |last| last + 1)],
        }
    }

    pub fn draw(&mut self, stream: &mut Stream) {
        self.rate = stream.normal();
        self.market = Shocks::draw(stream);
        self.sectors.fill_with(|| Shocks::draw(stream));
    }
}

/// How much of each shock one issuer takes.
pub(super) struct Loadings {
    sector: Option<usize>,
    /// `None` if its uncertainty stands still.
    uncertainty: Option<ByFactor>,
    spread: ByFactor,
    spread_on_rate: f64,
}

impl Loadings {
    pub fn new(issuer: &Issuer, model: &Model) -> Self {
        let sector = issuer.proxy.and_then(|proxy| proxy.sector);
        let shares = issuer.proxy.map(|proxy| proxy.variance_shares);
        let market_share = shares.map_or(model.correlation, |shares| shares.market);
        let sector_share = sector.and(shares).map_or(0.0, |shares| shares.sector);

        let beside = |rate_share: f64| {
            let common = market_share.max(rate_share);
            let sector = sector_share.min(1.0 - common);
            let shares = ByFactor {
                market: common - rate_share,
                sector,
                own: 1.0 - common - sector,
            };
            shares.map(f64::sqrt)
        };
        Self {
            sector,
            uncertainty: (!issuer.has_one_factor()).then(|| beside(0.0)),
            spread: beside(model.rate_correlation.powi(2)),
            spread_on_rate: model.rate_correlation,
        }
    }

    #[inline]
    pub fn draw(&self, common: &CommonShocks, stream: &mut Stream) -> Shocks {
        let market = common.market;
        let sector = self.sector.map(|sector| common.sectors[sector]);
        let sector = sector.unwrap_or_default();
        let mut mix = |loadings: ByFactor, market: f64, sector: f64| {
            loadings.market * market + loadings.sector * sector + loadings.own * stream.normal()
        };
        let uncertainty = match self.uncertainty {
            Some(loadings) => mix(loadings, market.uncertainty, sector.uncertainty),
            None => 0.0,
        };
        let spread = mix(self.spread, market.spread, sector.spread);
        Shocks {
            uncertainty,
            spread: spread + self.spread_on_rate * common.rate,
        }
    }
}
