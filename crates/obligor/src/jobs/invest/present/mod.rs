//! The report of `invest`.

mod positions;
mod reasons;
mod sweep;

use obligor_portfolio::invest::Goal;
use obligor_report::{Report, Unit};

use super::answer::{Amounts, Answer};
use crate::jobs::shared::status::{self, Objective};
use crate::jobs::shared::{factors, limits};

const ONLY_DEFAULTS: &str = "Default is the only risk here: the table has no spreads, so the risk \
    that they move is left out. Give `spread` and `spread_duration`, or CDS quotes, with --preset \
    desk.";

/// Pairs within issuers that come to less than this share of wealth hardly move the figures.
const MATERIAL_PAIRED_GROSS: f64 = 0.01;

pub fn present(answer: &Answer) -> Report {
    let mut report = Report::new("invest", headline(answer));
    add_verdict(&mut report, answer);
    add_figures(&mut report, answer);
    add_market_risks(&mut report, answer);
    warn_of_pairs(&mut report, answer);
    if let Some(amounts) = &answer.amounts {
        add_amounts(&mut report, amounts, answer);
    }
    report.fact("steps", "", Unit::Plain, answer.portfolio.steps);

    positions::add(&mut report, answer);
    reasons::add(&mut report, &answer.positions);
    positions::add_sectors(&mut report, answer);
    limits::add(&mut report, &answer.portfolio.limits, Unit::Percent);
    report.tables.push(factors::table(&answer.factors));
    report.fact(
        "idiosyncratic_weight",
        "",
        Unit::Percent,
        answer.idiosyncratic_weight,
    );

    report.tables.extend(
        answer
            .spreads
            .as_ref()
            .map(|spreads| spreads.factor_table()),
    );
    if let Some(trades) = &answer.trades {
        trades.add_to(&mut report, Unit::Percent);
    }
    if let Some(points) = &answer.sweep {
        sweep::add(&mut report, points);
    }
    report
}

fn headline(answer: &Answer) -> String {
    let weights = &answer.portfolio.weights;
    let longs = weights.iter().filter(|&&weight| weight > 0.0).count();
    let shorts = weights.iter().filter(|&&weight| weight < 0.0).count();
    let dated = answer
        .as_of
        .map_or(String::new(), |date| format!(" on {date}"));
    let mut headline = format!(
        "{} portfolio{dated}: {longs} long and {shorts} short, from {} names.",
        status::adjective(&answer.portfolio.verdict),
        weights.len()
    );
    if answer.nothing_pays {
        headline +=
            " No name pays more than its expected loss after crossing the market, long or short.";
    }
    headline
}

fn add_verdict(report: &mut Report, answer: &Answer) {
    let objective = Objective {
        label: match answer.goal {
            Goal::Utility => "Certainty-equivalent return a year",
            Goal::MinimumRisk => "Cost of risk a year",
            Goal::Tracking => "Tracking error a year",
        },
        unit: if answer.goal == Goal::Tracking {
            Unit::BasisPoints
        } else {
            Unit::Percent
        },
        value: answer.portfolio.objective,
    };
    status::add_verdict(report, objective, &answer.portfolio.verdict);
    if answer.portfolio.needed_second_method {
        let note = "The search stalled where a default takes nearly all wealth, so the cushion \
                    was narrowed in stages.";
        report.notes.push(note.to_owned());
    }
    if !answer.figures.is_inside_cushion {
        report.warnings.push(format!(
            "The weights are outside the cushion: one default event can take {}.",
            Unit::Percent.show(answer.figures.worst_loss)
        ));
    }
}

fn add_figures(report: &mut Report, answer: &Answer) {
    let figures = &answer.figures;
    let as_of = answer.as_of.map(|date| date.to_string());
    report.fact("as_of", "", Unit::Date, as_of);

    let exposure = figures.exposure;
    report.fact("long", "Long", Unit::Percent, exposure.long);
    report.fact("short", "Short", Unit::Percent, exposure.short);
    report.fact("net", "Net", Unit::Percent, exposure.net);
    report.fact("gross", "", Unit::Percent, exposure.gross);

    let carry = answer.has_yields.then_some(figures.carry);
    let expected_return = answer.has_yields.then_some(figures.expected_return);
    report.fact("yield", "Yield", Unit::Percent, carry);
    report.fact(
        "expected_loss",
        "Expected loss",
        Unit::Percent,
        figures.expected_loss,
    );
    report.fact(
        "expected_return",
        "Expected return",
        Unit::Percent,
        expected_return,
    );

    report.fact(
        "first_default_rate",
        "Rate of a first default among those held, a year",
        Unit::Plain,
        figures.first_default_rate,
    );
    report.fact(
        "worst_loss",
        "Worst loss on it",
        Unit::Percent,
        figures.worst_loss,
    );
    report.fact("inside_cushion", "", Unit::Text, figures.is_inside_cushion);
    if let Some(trading) = figures.trading {
        report.fact("turnover", "Turnover", Unit::Percent, trading.turnover);
        report.fact(
            "trading_cost",
            "Trading cost a year",
            Unit::Percent,
            trading.yearly_cost,
        );
    }
}

/// The risks apart from default, and what the objective leaves out of them.
fn add_market_risks(report: &mut Report, answer: &Answer) {
    if let Some(tracking) = &answer.tracking {
        tracking.add_to(report, answer.goal != Goal::Tracking);
    }
    let Some(spreads) = &answer.spreads else {
        if answer.counts_only_defaults {
            report.notes.push(ONLY_DEFAULTS.to_owned());
        }
        return;
    };
    spreads.add_to(report, answer.wealth());
    if !answer.counts_spread_risk {
        report.warnings.push(format!(
            "The objective leaves out the risk that spreads move, which gives this book a \
             volatility of {} a year. --spread-risk on counts it, and --preset desk adds a desk's \
             screens and limits too.",
            Unit::Percent.show(spreads.total.contribution)
        ));
    }
}

fn warn_of_pairs(report: &mut Report, answer: &Answer) {
    if answer.paired_gross < MATERIAL_PAIRED_GROSS {
        return;
    }
    let remedy = match answer.goal {
        Goal::Utility => "--issuer-sides one",
        Goal::MinimumRisk | Goal::Tracking => "--min-weight 0",
    };
    report.warnings.push(format!(
        "Longs and shorts within one issuer offset each other to a gross of {} of wealth. The \
         model has no risk for the gap between their spreads, which moves. With {remedy}, no such \
         pairs are opened.",
        Unit::Percent.show(answer.paired_gross)
    ));
}

fn add_amounts(report: &mut Report, amounts: &Amounts, answer: &Answer) {
    let expected_return = answer.has_yields.then_some(amounts.expected_return);
    report.fact("amount", "Wealth", Unit::Money, amounts.wealth);
    report.fact(
        "expected_return_amount",
        "Expected return, in money",
        Unit::Money,
        expected_return,
    );
    report.fact(
        "expected_loss_amount",
        "Expected loss, in money",
        Unit::Money,
        amounts.expected_loss,
    );
    report.fact(
        "worst_loss_amount",
        "Worst loss, in money",
        Unit::Money,
        amounts.worst_loss,
    );
}
