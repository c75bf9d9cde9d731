//! The prices at a vertex, and the bound that they prove by weak duality.
//!
//! For any prices that are not negative, no point within the box and the half-spaces gains more than
//!
//! ```text
//! Σ price × level + the most that Σ (gain − Σ price × coefficient) × x can be in the box.
//! ```
//!
//! This uses the true gains and the half-spaces themselves, so it holds whatever the pivots did.

use super::vertex::Vertex;
use crate::vector::{add_scaled, dot};

/// The first step finds the prices, and each further one squares their relative error.
const REFINEMENTS: usize = 3;

/// What a vertex shows of the optimum.
#[derive(Clone, Debug)]
pub struct Proof {
    /// gains · x.
    pub value: f64,
    /// No point within the box and the active half-spaces has a higher value.
    pub bound: f64,
    /// For each active half-space, the rise in the optimum per unit rise in its level.
    pub prices: Vec<f64>,
    /// By variable, its gain less what it costs at those prices.
    pub net_gains: Vec<f64>,
}

impl<Label> Vertex<Label> {
    /// With the gains as they were given.
    pub fn proof(&self) -> Proof {
        let gains = &self.shape.gains;
        let mut prices = vec![0.0; self.active.len()];
        for _ in 0..REFINEMENTS {
            let net_gains = self.net_of(gains, &prices);
            let on_basic = self.basic.iter().map(|&variable| net_gains[variable]);
            add_scaled(&mut prices, 1.0, &self.inverse.shares(on_basic));
        }
        for price in &mut prices {
            *price = price.max(0.0);
        }

        // The same sum, measured from the vertex so that large terms do not cancel.
        let net_gains = self.net_of(gains, &prices);
        let value = dot(gains, &self.x);
        let mut bound = value;
        for (space, price) in self.active.iter().zip(&prices) {
            bound -= price * space.excess(&self.x);
        }
        for ((bounds, &gain), x) in self.shape.bounds.iter().zip(&net_gains).zip(&self.x) {
            bound += gain * (bounds.maximiser(gain) - x);
        }
        Proof {
            value,
            bound,
            prices,
            net_gains,
        }
    }
}
