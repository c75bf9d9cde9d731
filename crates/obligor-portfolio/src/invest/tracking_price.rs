//! Keeps a cap on the tracking error by pricing it.
//!
//! The optimum within a'Va ≤ cap² is that of the objective less price × a'Va / 2, at the price for
//! which the tracking error equals the cap, or at zero if the cap does not bind. The tracking error
//! falls as the price rises, and its reciprocal is nearly linear in it, so a root search needs few
//! solves. At any price, that optimum plus price × cap² / 2 bounds the capped one, which is how the
//! gap is proved. `tests/invest/tracking.rs` compares the result with Clarabel.

use obligor_math::roots::bracketed;

/// The price is raised by this factor until the cap is met.
const PRICE_GROWTH: f64 = 4.0;

/// Bounds the work. It leaves room for prices up to 1e12 times the first, and then for the search.
const MOST_SOLVES: usize = 60;

/// A tracking error this near the cap is at it: a tenth of what a limit may be passed by.
const AT_CAP: f64 = 1e-10;

/// What is left of the cap, at its price, may take up this share of the tolerance on the gap.
const SHARE_OF_TOLERANCE: f64 = 0.01;

/// A cap, and how to search for its price.
pub struct PriceSearch {
    pub cap: f64,
    /// On the gap, in the objective's units.
    pub tolerance: f64,
    /// The first price above zero to try.
    pub first_price: f64,
}

impl PriceSearch {
    /// `solve` finds the optimum at a price, from the one before it, and `error_of` its tracking
    /// error. The result is the last optimum. If that misses the cap, the audit says so.
    pub fn run<Optimum>(
        &self,
        solve: impl Fn(f64, Option<&Optimum>) -> Option<Optimum>,
        error_of: impl Fn(&Optimum) -> f64,
    ) -> Option<Optimum> {
        let mut latest: Option<Optimum> = None;
        let mut solve_count = 0;
        // Positive below the cap, and zero at it. Not a number once there is no more to try.
        let mut room_at = |price: f64| {
            solve_count += 1;
            let can_go_on = solve_count <= MOST_SOLVES;
            let Some(optimum) = can_go_on.then(|| solve(price, latest.as_ref())).flatten() else {
                return f64::NAN;
            };
            self.room(error_of(latest.insert(optimum)), price)
        };

        let mut too_low = Trial {
            price: 0.0,
            room: room_at(0.0),
        };
        while too_low.room < 0.0 {
            let price = self.first_price.max(PRICE_GROWTH * too_low.price);
            let room = room_at(price);
            if room > 0.0 {
                let ends = [too_low, Trial { price, room }];
                let known = |price: f64| ends.iter().find(|end| end.price == price);
                let room_once = |price| known(price).map_or_else(|| room_at(price), |end| end.room);
                bracketed(room_once, too_low.price, price);
            }
            too_low = Trial { price, room };
        }
        latest
    }

    fn room(&self, error: f64, price: f64) -> f64 {
        let distance = (error - self.cap).abs();
        let is_cheap = price * self.cap * distance <= SHARE_OF_TOLERANCE * self.tolerance;
        if distance <= AT_CAP && is_cheap {
            0.0
        } else {
            self.cap / error - 1.0
        }
    }
}

#[derive(Clone, Copy)]
struct Trial {
    price: f64,
    room: f64,
}
