//! The wealth of a strategy that sells five-year protection at par, and rolls it back to five years on each date.
//!
//! A period pays its carry, less the change in spread at the remaining term times the risky annuity. A trade pays half
//! the bid-ask distance, and rolling pays the whole of it once a year. Cash earns nothing.

use obligor_credit::calendar::years_between;
use obligor_credit::quotes::{Quote, implied_hazard, interpolate, risky_annuity};
use obligor_tables::Date;

/// A name's place in the history, its [tenor, bid, ask] quotes and its recovery.
type Mark = (usize, Vec<[f64; 3]>, f64);

/// The names quoted on a date, and each strategy's weights in them or why it has none. Plain, so that it can be sent.
pub type Day = (Vec<Mark>, Vec<Result<Vec<f64>, String>>);

pub struct Event {
    pub name: usize,
    pub date: Date,
    pub recovery: f64,
}

/// After a date's trades. The parts of the return and the turnover are shares of the wealth before them.
#[derive(Clone, Default)]
pub struct State {
    pub wealth: f64,
    pub weights: Vec<f64>,
    pub carry: f64,
    pub marked: f64,
    pub defaults: f64,
    pub costs: f64,
    pub turnover: f64,
}

/// The quote and the annuity at a term. The curve is flat before its first tenor.
fn at((_, curve, recovery): &Mark, term: f64, rate: f64) -> (Quote, f64) {
    let curve: Vec<(f64, Quote)> = curve.iter().map(|&[tenor, bid, ask]| (tenor, Quote { bid, ask })).collect();
    let quote = interpolate(&curve, term).unwrap_or(curve[0].1);
    (quote, risky_annuity(implied_hazard(quote.mid(), *recovery), rate, term))
}

/// A name with no quote for this long has left the data, and is closed at its last mark.
const ABSENT_YEARS: f64 = 0.1;

/// A name with no quote keeps its position and its last mark, as do all names on a date that failed.
pub fn follow(dates: &[Date], days: &[Day], strategy: usize, events: &[Event], count: usize, rate: f64) -> Vec<State> {
    let (mut marks, mut states) = (vec![None; count], Vec::<State>::new());
    let mut seen = vec![0; count];
    for (index, (quoted, targets)) in days.iter().enumerate() {
        let (before, since) = (marks.clone(), dates[index.saturating_sub(1)]);
        quoted.iter().for_each(|mark| (marks[mark.0], seen[mark.0]) = (Some(mark), index));
        let (wealth, mut weights) =
            states.last().map_or((1.0, vec![0.0; count]), |last| (last.wealth, last.weights.clone()));
        let (elapsed, mut state) = (years_between(since, dates[index]), State::default());
        for (name, weight) in weights.iter_mut().enumerate().filter(|pair| *pair.1 != 0.0) {
            let Some((old, new)) = before[name].zip(marks[name]) else { continue };
            let coupon = at(old, 5.0, rate).0.mid();
            if let Some(event) = events.iter().find(|event| event.name == name && event.date <= dates[index]) {
                state.carry += *weight * coupon * years_between(since, event.date);
                state.defaults -= std::mem::take(weight) * (1.0 - event.recovery);
                continue;
            }
            let (quote, annuity) = at(new, (5.0 - elapsed).max(0.01), rate);
            state.carry += *weight * coupon * elapsed;
            if seen[name] != index {
                continue;
            }
            state.marked -= *weight * (quote.mid() - coupon) * annuity;
            state.costs += weight.abs() * (quote.ask - quote.bid) * annuity * elapsed;
        }
        // Notionals are kept as shares of the earlier wealth until the trades are paid for.
        let grown = (1.0 + state.carry + state.marked + state.defaults - state.costs).max(0.0);
        let is_gone =
            |name: &usize| targets[strategy].is_ok() && years_between(dates[seen[*name]], dates[index]) > ABSENT_YEARS;
        // Positions that cannot be traded use up their share of the target's gross.
        let stuck: f64 =
            (0..count).filter(|name| seen[*name] != index && !is_gone(name)).map(|name| weights[name].abs()).sum();
        let room =
            (1.0 - stuck / targets[strategy].iter().flatten().map(|target| grown * target.abs()).sum::<f64>()).max(0.0);
        let wanted = quoted.iter().zip(targets[strategy].iter().flatten().map(|target| room * target));
        for (mark, target) in wanted
            .chain((0..count).filter(is_gone).filter_map(|name| Some((marks[name]?, 0.0))))
            .filter(|_| wealth > 0.0)
        {
            let ((quote, annuity), traded) = (at(mark, 5.0, rate), (target * grown - weights[mark.0]).abs());
            (weights[mark.0], state.turnover, state.costs) = (
                target * grown,
                state.turnover + traded,
                state.costs + 0.5 * traded * (quote.ask - quote.bid) * annuity,
            );
        }
        let growth = (1.0 + state.carry + state.marked + state.defaults - state.costs).max(0.0);
        weights.iter_mut().for_each(|weight| *weight = if growth > 0.0 { *weight / growth } else { 0.0 });
        states.push(State { wealth: wealth * growth, weights, ..state });
    }
    states
}
