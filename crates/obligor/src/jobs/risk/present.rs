//! The report of `risk`.

use obligor_portfolio::risk::comparison::{ByModel, Model};
use obligor_report::{Report, Table, Unit};

use super::answer::{Answer, CurvePoint, Position, Share, StressResult, Summary};
use super::read::StressCase;
use crate::jobs::shared::spreads::{with_sensitivities, with_terms};
use crate::jobs::shared::tracking::with_active;

const MOST_POSITIONS_SHOWN: usize = 10;
const MOST_ROWS_SHOWN: usize = 12;

const POSITION_COLUMNS_SHOWN: [&str; 8] = [
    "name",
    "weight",
    "pd",
    "loss_on_default",
    "shocks_contribution",
    "gaussian_contribution",
    "spread_contribution",
    "cs01",
];
const GROUP_COLUMNS_SHOWN: [&str; 8] = [
    "name",
    "weight",
    "active_weight",
    "shocks_contribution",
    "gaussian_contribution",
    "spread_contribution",
    "cs01",
    "jump_to_default",
];
const WIDENING_OF_CONTRACTS: &str = "A widening's loss at once is that of five-year contracts, at \
    the quoted spread or else at hazard times loss.";
const WIDENING_OF_BONDS: &str = "A widening's loss at once is by each bond's own spread and spread \
    duration. A row with none is marked as a five-year contract.";
const JOINT_LOSS: &str = "The joint figures add a normal loss from spreads that is independent of \
    defaults. In a crisis the two come together, so see the stress of spreads too.";
const MODEL_NAMES: ByModel<&str> = ByModel {
    shocks: "shocks",
    gaussian: "gaussian",
};

pub fn present(answer: &Answer) -> Report {
    let mut report = Report::new("risk", headline(answer));
    report.fact("status", "", Unit::Text, "optimal");
    report.fact(
        "expected_loss",
        "Expected loss, before any carry",
        Unit::Percent,
        answer.expected_loss,
    );

    if let Some(spreads) = &answer.spreads {
        spreads.add_to(&mut report, answer.wealth);
    }
    if let Some(tracking) = &answer.tracking {
        tracking.add_to(&mut report, true);
    }
    add_positions(&mut report, answer);
    report.show(models(&answer.models), MOST_ROWS_SHOWN);
    add_groups(&mut report, answer);
    report.show(stresses(&answer.stresses), MOST_ROWS_SHOWN);
    report.show(loss_tail(&answer.curve), MOST_ROWS_SHOWN);
    report.tables.extend(
        answer
            .spreads
            .as_ref()
            .map(|spreads| spreads.factor_table()),
    );
    add_notes(&mut report, answer);
    report
}

fn add_notes(report: &mut Report, answer: &Answer) {
    let widening = if answer.is_of_bonds {
        WIDENING_OF_BONDS
    } else {
        WIDENING_OF_CONTRACTS
    };
    report.notes.push(widening.to_owned());
    if answer.models.shocks.with_spreads.is_some() {
        report.notes.push(JOINT_LOSS.to_owned());
    }
}

fn headline(answer: &Answer) -> String {
    let tail = Unit::Percent.show(answer.tail);
    let shocks = Unit::Percent.show(answer.models.shocks.shortfall);
    let gaussian = Unit::Percent.show(answer.models.gaussian.shortfall);
    format!(
        "In the worst {tail} of cases, defaults take {shocks} of wealth under common shocks and \
         {gaussian} under the Gaussian model."
    )
}

/// The key of a figure's column under one model, such as `shocks_contribution`.
fn key(model: Model, figure: &str) -> String {
    format!("{}_{figure}", MODEL_NAMES[model])
}

fn add_positions(report: &mut Report, answer: &Answer) {
    let positions = &answer.positions;
    let shares = positions.each_or_default(|position| position.share);
    let probabilities = positions.column(|position| position.default_probability);
    let losses = positions.column_or(0.0, |position| position.loss_on_default);
    let table = positions
        .table()
        .with(
            "weight",
            Unit::Percent,
            shares.iter().map(|share| share.weight),
        )
        .with("pd", Unit::Percent, probabilities)
        .with("loss_on_default", Unit::Percent, losses);
    let table =
        with_contributions(table, &shares).with("left_out", Unit::Text, positions.reasons());
    let table = with_terms(table, positions, |position: &Position| position.sensitivity);
    let table = with_market_risks(table, &shares, answer.wealth);
    let largest = table.ranked(&key(Model::Shocks, "contribution"), f64::abs);
    let title = "Largest contributions to shortfall";
    report.view(table.top(
        title,
        &largest,
        MOST_POSITIONS_SHOWN,
        &POSITION_COLUMNS_SHOWN,
    ));
    report.tables.push(table);
}

fn add_groups(report: &mut Report, answer: &Answer) {
    let groups = &answer.groups;
    let shares: Vec<Share> = groups.iter().map(|group| group.share).collect();
    let table = Table::new("groups", "By group")
        .with("name", Unit::Text, groups.iter().map(|group| &group.name))
        .with(
            "weight",
            Unit::Percent,
            shares.iter().map(|share| share.weight),
        );
    let table = with_market_risks(with_contributions(table, &shares), &shares, answer.wealth);
    let rows: Vec<usize> = (0..groups.len()).collect();
    report.view(table.top(&table.title, &rows, MOST_ROWS_SHOWN, &GROUP_COLUMNS_SHOWN));
    report.tables.push(table);
}

/// To the shortfall from defaults. There is a share for each row of the table.
fn with_contributions(mut table: Table, shares: &[Share]) -> Table {
    for model in Model::BOTH {
        let contributions = shares.iter().map(|share| share.contribution[model]);
        table = table.with(&key(model, "contribution"), Unit::Percent, contributions);
    }
    table
}

/// The sensitivities, the contributions to the joint shortfall, and the benchmark's columns.
fn with_market_risks(table: Table, shares: &[Share], wealth: Option<f64>) -> Table {
    let sensitivities: Vec<_> = shares.iter().map(|share| share.sensitivities).collect();
    let mut table = with_sensitivities(table, &sensitivities, wealth);
    for model in Model::BOTH {
        let joint = || {
            shares
                .iter()
                .map(move |share| share.joint_contribution[model])
        };
        table = table.with_if(
            joint().any(|share| share.is_some()),
            &key(model, "joint_contribution"),
            Unit::Percent,
            joint().map(Option::unwrap_or_default),
        );
    }
    let active: Vec<_> = shares.iter().map(|share| share.active).collect();
    with_active(table, &active)
}

fn models(models: &ByModel<Summary>) -> Table {
    let names = Model::BOTH.map(|model| MODEL_NAMES[model]);
    let summaries = Model::BOTH.map(|model| &models[model]);
    let values_at_risk = summaries.map(|summary| summary.value_at_risk);
    let shortfalls = summaries.map(|summary| summary.shortfall);
    let errors = summaries.map(|summary| summary.standard_error);
    let amounts = summaries.map(|summary| summary.shortfall_amount);
    let has_amounts = amounts.iter().all(Option::is_some);
    let joint = summaries.map(|summary| summary.with_spreads);
    let has_joint = joint.iter().any(Option::is_some);
    let joint_values_at_risk = joint.map(|risk| Some(risk?.value_at_risk));
    let joint_shortfalls = joint.map(|risk| Some(risk?.shortfall));
    Table::new("models", "The two models")
        .with("name", Unit::Text, names)
        .with("value_at_risk", Unit::Percent, values_at_risk)
        .with("expected_shortfall", Unit::Percent, shortfalls)
        .with("standard_error", Unit::Percent, errors)
        .with_if(has_amounts, "shortfall_amount", Unit::Money, amounts)
        .with_if(
            has_joint,
            "joint_value_at_risk",
            Unit::Percent,
            joint_values_at_risk,
        )
        .with_if(
            has_joint,
            "joint_shortfall",
            Unit::Percent,
            joint_shortfalls,
        )
}

fn stresses(stresses: &[StressResult]) -> Table {
    let names = stresses.iter().map(|stress| stress_name(&stress.case));
    let losses = stresses.iter().map(|stress| stress.loss_at_once);
    let title = "Stresses: the loss at once, and the risk that remains";
    let mut table = Table::new("stresses", title)
        .with("name", Unit::Text, names)
        .with("loss_at_once", Unit::Percent, losses);
    for model in Model::BOTH {
        let shortfalls = stresses.iter().map(|stress| stress.shortfall[model]);
        table = table.with(&key(model, "shortfall"), Unit::Percent, shortfalls);
    }
    table
}

fn stress_name(case: &StressCase) -> String {
    match case {
        StressCase::WiderSpreads { ratio } => format!("spreads × {ratio}"),
        StressCase::LowerRecoveries { fall } => format!("recoveries − {}%", 100.0 * fall),
        StressCase::MoreDependence { share } => format!("dependence + {}%", 100.0 * share),
        StressCase::Defaults { names, .. } => format!("default of {names}"),
    }
}

fn loss_tail(curve: &[CurvePoint]) -> Table {
    let tails = curve.iter().map(|point| point.tail);
    let mut table =
        Table::new("loss_tail", "The loss distribution").with("tail", Unit::Percent, tails);
    for model in Model::BOTH {
        let values_at_risk = curve.iter().map(|point| point.risk[model].value_at_risk);
        let shortfalls = curve.iter().map(|point| point.risk[model].shortfall);
        table = table
            .with(&key(model, "value_at_risk"), Unit::Percent, values_at_risk)
            .with(&key(model, "shortfall"), Unit::Percent, shortfalls);
    }
    table
}
