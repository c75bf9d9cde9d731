//! Stand-ins for the issuers that the model lacks.
//!
//! | part | from the first of these that the issuer has |
//! |---|---|
//! | spread | the median of its bonds' spreads over the model's riskless curve; its pattern's |
//! | pattern | the model's entry that is named as its rating, or as its sector; the usual one |
//! | default | a column `hazard`; --ratings; its pattern's boundary; its spread, by --hazard-rule |

use obligor_credit::quotes::implied_hazard;
use obligor_credit::rating::Rating;
use obligor_credit::spread_risk::ByFactor;
use obligor_credit::term_structure::{Issuer, OwnSpread, Probability, Proxy};
use obligor_tables::{Names, quoted};

use super::bonds::Bonds;
use super::hazards::Hazards;
use crate::error::Result;
use crate::input::bond_model::BondModel;
use crate::input::bond_spreads::NEAR_MATURITY;
use crate::input::columns::{Groups, RATING, SECTOR};
use crate::input::units::median::median;
use crate::jobs::fund::settings::Settings;
use crate::run::Notes;

/// A spread implies no finite hazard at a recovery of one.
const HIGHEST_RECOVERY: f64 = 0.99;

/// An issuer that the model lacks.
pub struct Unfitted {
    pub name: String,
    pub rows: Vec<usize>,
}

/// What a stand-in was made from.
#[derive(Clone, Debug)]
pub struct Basis {
    /// `None` if none of its bonds has a price.
    pub spread: Option<f64>,
    /// The model's entry whose parameters it took. `None` for the usual ones.
    pub pattern: Option<String>,
    pub default: DefaultSource,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DefaultSource {
    Column,
    Rating,
    Boundary,
    Spread,
}

pub struct StandIn {
    pub issuer: Issuer,
    pub basis: Basis,
}

/// In the order of the issuers.
pub fn stand_ins(
    issuers: &[Unfitted],
    bonds: &Bonds,
    hazards: &Hazards,
    file: &BondModel,
    settings: &Settings,
    notes: &mut Notes,
) -> Result<Vec<StandIn>> {
    let table = &bonds.snapshot.table;
    let maker = Maker {
        bonds,
        file,
        settings,
        hazards,
        ratings: Groups::read(table, RATING)?,
        sectors: Groups::read(table, SECTOR)?,
        volatilities: settings.credit.volatilities.stated_or_usual(),
    };
    let stand_ins = issuers.iter().map(|issuer| maker.stand_in(issuer));
    let stand_ins: Vec<StandIn> = stand_ins.collect::<Result<_>>()?;
    tell(issuers, &stand_ins, file, notes);
    tell_of_mixed_hazards(issuers, hazards, notes);
    Ok(stand_ins)
}

struct Maker<'a> {
    bonds: &'a Bonds,
    file: &'a BondModel,
    settings: &'a Settings,
    hazards: &'a Hazards,
    ratings: Groups,
    sectors: Groups,
    /// Of log spreads.
    volatilities: ByFactor,
}

impl Maker<'_> {
    fn stand_in(&self, unfitted: &Unfitted) -> Result<StandIn> {
        let rows = &unfitted.rows;
        let own = self.own_spread(rows);
        let place = self.pattern(rows);
        let pattern = place.map(|place| self.file.model.issuers[place]);
        let scaled = match own {
            Some(own) => pattern
                .unwrap_or_else(|| self.usual_pattern())
                .scaled_to(own),
            None => pattern,
        };
        let mut issuer = scaled.ok_or_else(|| self.no_spread(unfitted))?;

        let recovery = mean(rows, &self.hazards.recoveries);
        let of_pattern =
            pattern.filter(|pattern| pattern.boundary.is_some() || pattern.recovery > 0.0);
        issuer.recovery = (recovery.or(of_pattern.map(|pattern| pattern.recovery)))
            .unwrap_or_else(|| self.settings.credit.recovery.get());

        let default = self.default_source(rows, &issuer);
        let spread = own.map_or(issuer.spread.initial, |own| own.spread);
        let hazard = self.hazard(default, rows, spread, issuer.recovery);
        issuer.boundary = issuer.boundary.filter(|_| hazard.is_none());
        issuer.proxy = Some(Proxy {
            variance_shares: self.variance_shares(),
            sector: rows.iter().find_map(|&row| self.sectors.of_row[row]),
            hazard,
        });
        let basis = Basis {
            spread: own.map(|own| own.spread),
            pattern: place.map(|place| self.file.issuers[place].clone()),
            default,
        };
        Ok(StandIn { issuer, basis })
    }

    /// Bonds that are about to mature count only for want of others.
    fn own_spread(&self, rows: &[usize]) -> Option<OwnSpread> {
        let log_discount = |time: f64| self.file.model.rates.log_discount(time);
        let of_row = |&row: &usize| {
            let listed = &self.bonds.listed[row];
            Some(OwnSpread {
                spread: listed.bond.spread_over(log_discount, listed.dirty_price?)?,
                years: listed.bond.maturity(),
            })
        };
        let mut spreads: Vec<OwnSpread> = rows.iter().filter_map(of_row).collect();
        if spreads.iter().any(|own| own.years >= NEAR_MATURITY) {
            spreads.retain(|own| own.years >= NEAR_MATURITY);
        }
        Some(OwnSpread {
            spread: median(spreads.iter().map(|own| own.spread).collect())?,
            years: median(spreads.iter().map(|own| own.years).collect())?,
        })
    }

    /// Its place in the model.
    fn pattern(&self, rows: &[usize]) -> Option<usize> {
        let names = &self.file.issuers;
        let label = |groups: &Groups| rows.iter().find_map(|&row| groups.label(row)).cloned();
        let by_rating = label(&self.ratings).and_then(|rating| entry_for_rating(names, &rating));
        by_rating.or_else(|| names.find(&label(&self.sectors)?))
    }

    fn usual_pattern(&self) -> Issuer {
        Issuer::usual(self.total_variance().sqrt())
    }

    fn total_variance(&self) -> f64 {
        let ByFactor {
            market,
            sector,
            own,
        } = self.volatilities;
        market * market + sector * sector + own * own
    }

    fn variance_shares(&self) -> ByFactor {
        let total = self.total_variance().max(f64::MIN_POSITIVE);
        self.volatilities
            .map(|volatility| volatility * volatility / total)
    }

    /// Under pricing, a spread is all default.
    fn default_source(&self, rows: &[usize], issuer: &Issuer) -> DefaultSource {
        let is_real = self.settings.scenarios.measure.get() == Probability::RealWorld;
        if is_real && mean(rows, &self.hazards.stated).is_some() {
            DefaultSource::Column
        } else if is_real && mean(rows, &self.hazards.rated).is_some() {
            DefaultSource::Rating
        } else if issuer.boundary.is_some() {
            DefaultSource::Boundary
        } else {
            DefaultSource::Spread
        }
    }

    fn hazard(
        &self,
        source: DefaultSource,
        rows: &[usize],
        spread: f64,
        recovery: f64,
    ) -> Option<f64> {
        let implied = implied_hazard(spread.max(0.0), recovery.min(HIGHEST_RECOVERY));
        match source {
            DefaultSource::Column => mean(rows, &self.hazards.stated),
            DefaultSource::Rating => mean(rows, &self.hazards.rated),
            DefaultSource::Boundary => None,
            DefaultSource::Spread => Some(match self.settings.scenarios.measure.get() {
                Probability::RealWorld => self.settings.credit.view.get().real_hazard(implied),
                Probability::Pricing => implied,
            }),
        }
    }

    fn no_spread(&self, unfitted: &Unfitted) -> crate::error::Fault {
        let problem = format!(
            "its issuer {} is not in the model, and neither its prices nor an entry for its rating \
             or sector give it a spread.{} Add one of those, or choose issuers with --only",
            quoted(&unfitted.name),
            self.file.issuers.hint(&unfitted.name)
        );
        self.bonds
            .snapshot
            .table
            .row_fault(unfitted.rows[0], problem)
            .into()
    }
}

/// The place of the entry that has this name, or else its notch, or else its letter grade.
fn entry_for_rating(names: &Names, text: &str) -> Option<usize> {
    if let Some(place) = names.find(text) {
        return Some(place);
    }
    let own = Rating::parse(text)?;
    // A name of several words, such as `A Corp`, is a firm's.
    let as_rating = |name: &String| Rating::parse(name).filter(|_| !name.contains(' '));
    let ratings = || names.iter().map(as_rating);
    let shares_grade =
        |named: Option<Rating>| named.is_some_and(|named| named.shares_grade_with(own));
    let of_notch = ratings().position(|named| named == Some(own));
    of_notch.or_else(|| ratings().position(shares_grade))
}

/// Of those of the rows that have a figure.
fn mean(rows: &[usize], figures: &[Option<f64>]) -> Option<f64> {
    let given: Vec<f64> = rows.iter().filter_map(|&row| figures[row]).collect();
    (!given.is_empty()).then(|| given.iter().sum::<f64>() / given.len() as f64)
}

fn tell(issuers: &[Unfitted], stand_ins: &[StandIn], file: &BondModel, notes: &mut Notes) {
    let names_where = |test: &dyn Fn(&Basis) -> bool| -> Vec<&String> {
        let pairs = issuers.iter().zip(stand_ins);
        let chosen = pairs.filter(|(_, stand_in)| test(&stand_in.basis));
        chosen.map(|(issuer, _)| &issuer.name).collect()
    };
    notes.warn_names(
        "Issuers with no fitted parameters. Each takes its spread from its own bonds, and the rest \
         from its rating, its sector or the usual figures, as the table `issuers` shows",
        names_where(&|_| true),
    );
    for Unfitted { name, .. } in issuers {
        let hint = file.issuers.hint(name) + &file.risk_free.hint(name);
        if !hint.is_empty() {
            notes.warn(format!("{} is not in the model.{hint}", quoted(name)));
        }
    }
    notes.warn_names(
        "Issuers whose bonds yield no more than the riskless curve, so given next to no spread risk",
        names_where(&|basis| basis.spread.is_some_and(|spread| spread <= 0.0)),
    );
}

fn tell_of_mixed_hazards(issuers: &[Unfitted], hazards: &Hazards, notes: &mut Notes) {
    let is_mixed = |issuer: &&Unfitted| {
        let mut given = issuer.rows.iter().filter_map(|&row| hazards.of_row(row));
        let first = given.next();
        given.any(|hazard| Some(hazard) != first)
    };
    notes.warn_names(
        "Issuers whose bonds differ in hazard. They default together, at the mean, which flatters \
         the riskier. Name those as another issuer, or show the difference in `recovery`",
        issuers.iter().filter(is_mixed).map(|issuer| &issuer.name),
    );
}
