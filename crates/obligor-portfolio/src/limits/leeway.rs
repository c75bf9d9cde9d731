//! What a limit charges a name that is not held, where its multiplier is not unique.
//!
//! A limit may bind with each of its members at a bound of its own, as an issuer's cap does when
//! one bond is at the same cap. Its multiplier can then move until some member's gain changes sign.
//! A new name must push that member out, so it is charged the multiplier at that end of the range.
//! If the range has no end, as under a cap of zero, it cannot come in at any yield.

use super::charges::Charge;
use super::layout::Layout;
use super::usage::Prices;

/// Some limits whose multipliers can move, at one optimum. They may share members, so only one
/// moves at a time.
pub struct Leeways {
    leeways: Vec<Leeway>,
    /// By column.
    memberships: Vec<Vec<Membership>>,
}

/// How far one limit's multiplier can move. Each list has the nearest stop first.
struct Leeway {
    /// The limit's name, with no amount yet.
    charge: Charge,
    rises: Vec<Stop>,
    falls: Vec<Stop>,
}

#[derive(Clone, Copy)]
struct Stop {
    distance: f64,
    /// The position whose gain changes sign there. `None` where the multiplier itself does.
    position: Option<usize>,
}

#[derive(Clone, Copy)]
struct Membership {
    leeway: usize,
    coefficient: f64,
}

impl Leeways {
    /// Of these rows of the layout's programme, each with what its charge is called.
    pub fn new(
        layout: &Layout,
        prices: Prices,
        rows: impl IntoIterator<Item = (usize, Charge)>,
    ) -> Self {
        let mut leeways = Vec::new();
        let mut memberships = vec![Vec::new(); prices.x.len()];
        for (row, charge) in rows {
            if let Some(leeway) = Leeway::of(row, charge, layout, prices) {
                for (column, coefficient) in layout.programme.matrix.row(row) {
                    memberships[column].push(Membership {
                        leeway: leeways.len(),
                        coefficient,
                    });
                }
                leeways.push(leeway);
            }
        }
        Self {
            leeways,
            memberships,
        }
    }

    /// The most that any one limit adds to its charge on a position's first unit, which is in this
    /// column. `side` is one if long and minus one if short. The amount may be minus infinity.
    pub fn further_charge(&self, position: usize, column: usize, side: f64) -> Option<Charge> {
        let charge = |membership: &Membership| {
            let Leeway {
                charge,
                rises,
                falls,
            } = &self.leeways[membership.leeway];
            let usage = side * membership.coefficient;
            let stops = if usage > 0.0 { rises } else { falls };
            let nearest = stops.iter().find(|stop| stop.position != Some(position));
            Charge {
                amount: -usage.abs() * nearest.map_or(f64::INFINITY, |stop| stop.distance),
                ..charge.clone()
            }
        };
        let counted = self.memberships[column]
            .iter()
            .filter(|membership| membership.coefficient != 0.0);
        counted
            .map(charge)
            .min_by(|one, other| one.amount.total_cmp(&other.amount))
    }
}

impl Leeway {
    /// `None` unless the limit binds with no free column in it.
    fn of(index: usize, charge: Charge, layout: &Layout, prices: Prices) -> Option<Self> {
        let programme = &layout.programme;
        let row = &programme.rows[index];
        let used = programme.matrix.dot(index, prices.x);
        let entries = || {
            programme
                .matrix
                .row(index)
                .filter(|&(_, value)| value != 0.0)
        };
        if row.has_inside(used) || entries().any(|(column, _)| prices.is_free(column)) {
            return None;
        }
        let mut leeway = Self {
            charge,
            rises: Vec::new(),
            falls: Vec::new(),
        };
        if !row.is_fixed() {
            let is_at_floor = used - row.lower < row.upper - used;
            leeway.stop(is_at_floor, prices.multipliers[index].abs(), None);
        }
        for (column, coefficient) in entries() {
            let bounds = &programme.columns[column];
            if !bounds.is_fixed() {
                let is_at_cap = bounds.upper - prices.x[column] < prices.x[column] - bounds.lower;
                let outward_gain = if is_at_cap {
                    prices.gains[column]
                } else {
                    -prices.gains[column]
                };
                let position = layout
                    .pieces
                    .all()
                    .get(column)
                    .map(|piece| piece.coordinate);
                let distance = outward_gain.max(0.0) / coefficient.abs();
                leeway.stop(is_at_cap == (coefficient > 0.0), distance, position);
            }
        }
        for stops in [&mut leeway.rises, &mut leeway.falls] {
            stops.sort_by(|one, other| one.distance.total_cmp(&other.distance));
        }
        Some(leeway)
    }

    fn stop(&mut self, is_of_a_rise: bool, distance: f64, position: Option<usize>) {
        let stops = if is_of_a_rise {
            &mut self.rises
        } else {
            &mut self.falls
        };
        stops.push(Stop { distance, position });
    }
}
