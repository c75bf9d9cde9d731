//! The model of spread risk for a table's rows: their exposures, and the volatilities of spreads.

use obligor_credit::spread_risk::{ByFactor, Member, Sensitivity, SpreadRisk};
use obligor_report::Unit;

use super::columns::{Groups, SECTOR};
use super::dependence::Issuers;
use super::history::SpreadHistory;
use super::snapshot::{Snapshot, Spreads};
use crate::error::{Fault, Result, bad_input};
use crate::run::Notes;
use crate::settings::{Form, Setting, values};

pub const HEADING: &str = "Spread risk";

/// A spread that moves by more than this a year was probably written in percent.
const GREATEST_VOLATILITY: f64 = 3.0;

const RATES_OF_CONTRACTS: &str = "Interest-rate risk is taken as hedged.";
const RATES_OF_BONDS: &str =
    "Interest-rate risk is taken as hedged. A limit on `sum(duration)` controls it.";

/// Whether a run can do without the model.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// It is optimised, so a row without it would look riskless.
    Required,
    /// It is only reported.
    Reported,
}

/// The yearly volatilities of log spreads, where the user gives them.
#[derive(Clone, Debug)]
pub struct Volatilities {
    market: Setting<Option<f64>>,
    sector: Setting<Option<f64>>,
    own: Setting<Option<f64>>,
}

/// Lists are by row.
#[derive(Clone, Debug)]
pub struct SpreadModel {
    pub risk: SpreadRisk,
    pub volatilities: ByFactor,
    /// `None` for a row that has no spread.
    pub sensitivities: Vec<Option<Sensitivity>>,
}

impl Volatilities {
    pub fn declare(form: &mut Form) -> Self {
        let mut declare = |name: &'static str, help: &'static str| {
            let flag = form.flag(name, "RATE").help(help).under(HEADING);
            flag.optional(volatility)
        };
        Self {
            market: declare(
                "market-volatility",
                "The yearly volatility of log spreads that all names share [default: from the \
                 history, or 45%]",
            ),
            sector: declare(
                "sector-volatility",
                "That which a sector's names share beside it [default: from the history, or 20%]",
            ),
            own: declare(
                "own-volatility",
                "That which is one issuer's own [default: from the history, or 30%]",
            ),
        }
    }

    /// `None` if the table has no spreads, or they cannot be read and are not required.
    pub fn model(
        &self,
        snapshot: &Snapshot,
        issuers: &Issuers,
        history: Option<&SpreadHistory>,
        need: Need,
        notes: &mut Notes,
    ) -> Result<Option<SpreadModel>> {
        let Some(sensitivities) = sensitivities(snapshot, need, notes)? else {
            return Ok(None);
        };
        let sectors = Groups::read(&snapshot.table, SECTOR)?;
        let member = |(row, sensitivity): (usize, &Option<Sensitivity>)| Member {
            dts: sensitivity.map_or(0.0, Sensitivity::dts),
            issuer: issuers.of_row[row],
            sector: sectors.of_row[row],
        };
        let members: Vec<Member> = sensitivities.iter().enumerate().map(member).collect();
        let volatilities = match history {
            Some(history) if !self.are_all_given() => {
                self.estimated(history, snapshot, &sectors, notes)?
            }
            _ => self.stated_or_usual(),
        };
        notes.note(if snapshot.is_of_bonds {
            RATES_OF_BONDS
        } else {
            RATES_OF_CONTRACTS
        });
        Ok(Some(SpreadModel {
            risk: SpreadRisk::new(&members, volatilities),
            volatilities,
            sensitivities,
        }))
    }

    fn are_all_given(&self) -> bool {
        [&self.market, &self.sector, &self.own]
            .into_iter()
            .all(Setting::is_given)
    }

    pub fn stated_or_usual(&self) -> ByFactor {
        let usual = ByFactor::USUAL_VOLATILITIES;
        ByFactor {
            market: self.market.or_assume(usual.market),
            sector: self.sector.or_assume(usual.sector),
            own: self.own.or_assume(usual.own),
        }
    }

    /// A flag overrides its own estimate, and leaves the others as they are.
    fn estimated(
        &self,
        history: &SpreadHistory,
        snapshot: &Snapshot,
        sectors: &Groups,
        notes: &mut Notes,
    ) -> Result<ByFactor> {
        let stated_sector = |name: &str| sectors.label(snapshot.names.find(name)?);
        let estimate = history.volatilities(snapshot.date, stated_sector)?;
        let found = estimate.volatilities;
        notes.note(format!(
            "From {} changes of a week or more in {}, the volatilities of log spreads are {} for \
             the market, {} for a sector and {} for an issuer. The defaults count for {} of each.",
            estimate.period_count,
            history.panel.table.source(),
            Unit::Percent.show(found.market),
            Unit::Percent.show(found.sector),
            Unit::Percent.show(found.own),
            Unit::Percent.show(1.0 - estimate.history_share)
        ));
        Ok(ByFactor {
            market: self.market.get().unwrap_or(found.market),
            sector: self.sector.get().unwrap_or(found.sector),
            own: self.own.get().unwrap_or(found.own),
        })
    }
}

fn volatility(text: &str) -> values::Parsed<f64> {
    values::within(0.0, GREATEST_VOLATILITY)(text)
        .map_err(|problem| format!("{problem}; for a percentage write such as 45%"))
}

fn sensitivities(
    snapshot: &Snapshot,
    need: Need,
    notes: &mut Notes,
) -> Result<Option<Vec<Option<Sensitivity>>>> {
    match (&snapshot.spreads, need) {
        (Spreads::Measured, _) => {}
        (Spreads::Absent, Need::Reported) => return Ok(None),
        (Spreads::Absent, Need::Required) => {
            let problem = "spread risk needs spreads. Add `spread_5y`, or `spread` and \
                `spread_duration`, or give --spread-risk off";
            return Err(snapshot.table.fault(problem).into());
        }
        (Spreads::Unreadable(Fault(error)), Need::Reported) => {
            notes.warn(format!(
                "Spread risk is not reported, since the spreads could not be read: {error}"
            ));
            return Ok(None);
        }
        (Spreads::Unreadable(Fault(error)), Need::Required) => {
            return Err(bad_input(error.to_string()));
        }
    }

    let sensitivities: Vec<_> = snapshot
        .facts
        .iter()
        .map(|facts| facts.sensitivity)
        .collect();
    let mut gaps = (0..sensitivities.len()).filter(|&row| sensitivities[row].is_none());
    if need == Need::Required
        && let Some(row) = gaps.next()
    {
        let problem = "it has no spread or no spread duration, so it would seem to have no spread \
            risk. Fill it in, or remove the row";
        return Err(snapshot.table.row_fault(row, problem).into());
    }
    notes.warn_names(
        "No spread or no spread duration, so no spread risk is counted",
        gaps.map(|row| &snapshot.names[row]),
    );
    Ok(Some(sensitivities))
}
