//! The table of --scenarios: each bond's price and payments, by scenario and date.

use obligor_portfolio::fund::{Contradiction, Holding, Likelihoods, Observation, Scenario};
use obligor_tables::{Field, Table, quoted};

use super::moments::{self, SAME_TIME};
use super::universe::Universe;
use crate::error::Result;
use crate::input::columns::{Groups, Numbers, Range};
use crate::input::snapshot::Snapshot;
use crate::memory;
use crate::run::{Files, Notes};
use crate::settings::InputFile;

const SCENARIO: Field = Field("scenario", &["path", "trial", "simulation"]);
const PRICE: Field = Field("price", &["dirtyprice"]);
const PAYMENT: Field = Field("payment", &["cashflow", "paid"]);
const PROBABILITY: Field = Field("probability", &["prob", "weight"]);

/// Per 100 of nominal.
const POSSIBLE: Range = Range(0.0, 1e4);
/// If no price is above this, they are per unit of nominal.
const LARGEST_PER_UNIT: f64 = 2.0;
/// Probabilities whose sum is this near to one differ from it only by rounding.
const SUM_ROUNDING: f64 = 1e-6;

/// The user's own scenarios.
pub struct Given {
    /// What messages call their table.
    pub source: String,
    /// By scenario.
    pub labels: Vec<String>,
    pub scenarios: Vec<Scenario>,
    pub likelihoods: Likelihoods,
}

/// `horizon` is in years.
pub fn read(
    file: &InputFile,
    universe: &Universe,
    horizon: f64,
    files: &mut Files,
    notes: &mut Notes,
) -> Result<Given> {
    let table = files.table(file, |table| table.has(SCENARIO))?;
    let column = table.require(SCENARIO)?;
    let groups = Groups::from_labels((0..table.len()).map(|row| Some(table.text(row, column))));
    if let Some(row) = (0..table.len()).find(|&row| table.text(row, column).is_empty()) {
        return Err(table
            .cell_fault(row, column, "it is empty. Name the row's scenario")
            .into());
    }
    let bonds = universe.holdings.len();
    let bytes = groups.names.len() * bonds * size_of::<Vec<Observation>>();
    memory::check(bytes as f64, "Give fewer scenarios or bonds")?;

    let rows = Rows::read(&table, universe, horizon, notes)?;
    let members = groups.members();
    let probabilities = probabilities(&table, &members, notes)?;
    let is_possible = |&scenario: &usize| probabilities[scenario] > 0.0;
    let (kept, dropped): (Vec<usize>, Vec<usize>) = (0..members.len()).partition(is_possible);
    notes.note_names(
        "Scenarios left out, with a probability of zero",
        dropped.into_iter().map(|scenario| &groups.names[scenario]),
    );

    let scenarios = kept
        .iter()
        .map(|&scenario| rows.scenario(&members[scenario]));
    let likelihoods: Vec<f64> = kept
        .iter()
        .map(|&scenario| probabilities[scenario])
        .collect();
    Ok(Given {
        source: table.source(),
        labels: kept
            .iter()
            .map(|&scenario| groups.names[scenario].clone())
            .collect(),
        scenarios: scenarios.collect::<Result<_>>()?,
        likelihoods: Likelihoods::in_proportion_to(&likelihoods),
    })
}

/// Lists are by row.
struct Rows<'a> {
    table: &'a Table,
    holdings: &'a [Holding],
    observations: Vec<Observation>,
    /// `None` for a bond that takes no part.
    bonds: Vec<Option<usize>>,
}

impl<'a> Rows<'a> {
    fn read(
        table: &'a Table,
        universe: &'a Universe,
        horizon: f64,
        notes: &mut Notes,
    ) -> Result<Self> {
        let times = moments::read(table, universe.settlement)?;
        table.require(PRICE)?;
        let prices = Numbers::prices(table, PRICE, POSSIBLE)?;
        let highest = prices.given().fold(0.0, f64::max);
        if highest > 0.0 && highest < LARGEST_PER_UNIT {
            let problem = "no price is above two, as if they were per unit of nominal. Give prices \
                           and payments per 100";
            return Err(table.fault(problem).into());
        }
        let payments = Numbers::prices(table, PAYMENT, POSSIBLE)?;

        let source = table.source();
        notes.note(format!(
            "The prices in {source} were read as dirty. Where it gives no payment, a bond pays as \
             promised."
        ));
        if times.iter().any(|moment| moment.time > horizon + SAME_TIME) {
            notes.note(format!(
                "The rows of {source} past the horizon were not used."
            ));
        }
        let observation = |row: usize| Observation {
            time: times[row].time,
            price: prices.values[row],
            payment: payments.values[row],
        };
        Ok(Self {
            table,
            holdings: &universe.holdings,
            observations: (0..table.len()).map(observation).collect(),
            bonds: bonds(table, &universe.snapshot)?,
        })
    }

    /// Of these rows.
    fn scenario(&self, rows: &[usize]) -> Result<Scenario> {
        let time = |row: usize| self.observations[row].time;
        let mut rows = rows.to_vec();
        rows.sort_by(|&one, &other| time(one).total_cmp(&time(other)));

        let mut scenario: Scenario = vec![Vec::new(); self.holdings.len()];
        for row in rows {
            let Some(bond) = self.bonds[row] else {
                continue;
            };
            if scenario[bond]
                .last()
                .is_some_and(|last| time(row) - last.time <= SAME_TIME)
            {
                let problem = "its scenario has this bond twice at this time. Keep one";
                return Err(moments::fault(self.table, row, problem));
            }
            let observation = self.observations[row];
            if let Some(found) = observation.contradiction(&scenario[bond], &self.holdings[bond]) {
                return Err(self.table.row_fault(row, explain(found)).into());
            }
            scenario[bond].push(observation);
        }
        Ok(scenario)
    }
}

fn explain(contradiction: Contradiction) -> &'static str {
    match contradiction {
        Contradiction::PricedAfterRepayment => {
            "the bond has been repaid, so its price would count it twice. Give a price of 0, and \
             all that it pays in the column `payment`"
        }
        Contradiction::PaysAfterDefault => {
            "the bond was worth nothing before, and with no payment it would go on paying as \
             promised. Write what it pays, or 0, in the column `payment`"
        }
    }
}

/// By row, its bond's row in the snapshot.
fn bonds(table: &Table, snapshot: &Snapshot) -> Result<Vec<Option<usize>>> {
    let column = table.require(Field::NAME)?;
    let names = Groups::from_labels((0..table.len()).map(|row| Some(table.text(row, column))));
    let mut bonds = vec![None; table.len()];
    for (name, rows) in names.names.iter().zip(names.members()) {
        let bond = snapshot.names.find(name);
        let is_set_aside =
            || snapshot.excluded.find(name).is_some() || snapshot.why_left_out(name).is_some();
        if bond.is_none() && !is_set_aside() {
            let problem = format!(
                "{} is not among the bonds.{} Correct it, or remove its rows",
                quoted(name),
                snapshot.names.hint(name)
            );
            return Err(table.cell_fault(rows[0], column, problem).into());
        }
        for row in rows {
            bonds[row] = bond;
        }
    }
    Ok(bonds)
}

/// By scenario, whose rows are its `members`. At least one is above zero.
fn probabilities(table: &Table, members: &[Vec<usize>], notes: &mut Notes) -> Result<Vec<f64>> {
    let stated = Numbers::read(table, PROBABILITY, Range::NOT_NEGATIVE)?;
    if !stated.exists() {
        return Ok(vec![1.0; members.len()]);
    }
    let mut probabilities = Vec::new();
    for rows in members {
        let given = || {
            rows.iter()
                .copied()
                .filter(|&row| stated.values[row].is_some())
        };
        let first = given().next().unwrap_or(rows[0]);
        if let Some(row) = given().find(|&row| stated.values[row] != stated.values[first]) {
            let line = table.line(first);
            let problem =
                format!("it differs from row {line} of the same scenario. Make them agree");
            return Err(stated.fault(row, problem));
        }
        probabilities.push(stated.get(first)?);
    }

    let total: f64 = probabilities.iter().sum();
    if total == 0.0 {
        return Err(table
            .fault("every probability is zero. Correct them")
            .into());
    }
    if (total - 1.0).abs() > SUM_ROUNDING {
        notes.warn(format!(
            "The probabilities in {} sum to {total:.6}, and were scaled to sum to one.",
            table.source()
        ));
    }
    Ok(probabilities)
}
