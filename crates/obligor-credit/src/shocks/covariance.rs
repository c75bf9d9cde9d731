//! The yearly covariance of instruments' default losses, in factor form.
//!
//! The variance of a portfolio's losses is Σ over shocks of rate × (its loss on that shock)². Two
//! issuers so covary at their joint rate (Marshall-Olkin paper, equation 18). One factor's part of
//! those rates is Ψ(v_a) + Ψ(v_b) − Ψ(v_a + v_b), a smooth kernel of low rank. A pivoted Cholesky
//! factorisation of it stops once what is left is rounding, so no matrix of issuers by issuers is
//! formed. `tests/shocks/rates.rs` compares the result with the sum over all default sets.

use obligor_math::solver::Curvature;
use obligor_math::vector::add_scaled;
use rayon::prelude::*;

use super::factor::{Factor, Member};
use super::model::ShockModel;
use crate::recovery::Losses;

/// The share of an issuer's rate under a factor that may be left out of its joint rates. The kernel
/// is a difference of such rates, so a few thousand roundings is as far as it can be trusted.
const RANK_TOLERANCE: f64 = 1e-12;

impl ShockModel {
    /// By instrument. A random recovery adds the variance of its issuer's surprise.
    pub fn loss_covariance(&self, losses: &Losses) -> Curvature {
        let instruments_of = losses.by_issuer();
        let mean_losses = |issuer: usize, scale: f64| {
            let instruments = instruments_of[issuer].iter();
            instruments.map(move |&k| (k, scale * losses.instruments[k].mean))
        };
        let mut covariance = Curvature::diagonal(vec![0.0; losses.instruments.len()]);
        let mut lone_rates = self.hazards().to_vec();
        for root in self.joint_rate_roots() {
            for &(issuer, entry) in &root {
                lone_rates[issuer] -= entry * entry;
            }
            let entries = root.into_iter();
            let entries = entries.flat_map(|(issuer, entry)| mean_losses(issuer, entry));
            covariance.add_outer_product(entries.collect());
        }

        for (issuer, instruments) in instruments_of.iter().enumerate() {
            let scale = lone_rates[issuer].max(0.0).sqrt();
            covariance.add_outer_product(mean_losses(issuer, scale).collect());
            if let Some(law) = losses.laws[issuer] {
                let scale = (self.hazards()[issuer] * law.variance()).sqrt();
                let width = |&k: &usize| (k, scale * losses.instruments[k].width);
                covariance.add_outer_product(instruments.iter().map(width).collect());
            }
        }
        covariance
    }

    /// Sparse vectors over the issuers, whose outer products sum to every joint rate.
    fn joint_rate_roots(&self) -> Vec<Vec<(usize, f64)>> {
        let by_factor = self.factors().par_iter().flat_map_iter(|factor| {
            let issuers = || factor.members().iter().map(|member| member.issuer);
            let roots = factor.kernel_roots().into_iter();
            roots.map(move |root| issuers().zip(root).collect())
        });
        let mut roots: Vec<Vec<(usize, f64)>> = by_factor.collect();
        for shock in self.shocks() {
            let issuers = shock.issuers.iter();
            roots.push(issuers.map(|&issuer| (issuer, shock.rate.sqrt())).collect());
        }
        roots
    }
}

impl Factor {
    /// Vectors over the members, by pivoted Cholesky. Each pivot is the member of whose rate the
    /// largest share is still unexplained.
    fn kernel_roots(&self) -> Vec<Vec<f64>> {
        let members = self.members();
        let rate = |member: &Member| self.laplace_exponent(member.log_sensitivity);
        let rates: Vec<f64> = members.iter().map(rate).collect();
        let kernel = |a: usize, b: usize| {
            rates[a] + rates[b] - self.hit_rate([&members[a], &members[b]].into_iter())
        };
        let places = || 0..members.len();
        let mut left: Vec<f64> = places().map(|place| kernel(place, place)).collect();
        let mut roots: Vec<Vec<f64>> = Vec::new();
        for _ in places() {
            let share_left = |place: usize| left[place] / rates[place];
            let open = places().filter(|&place| share_left(place) > RANK_TOLERANCE);
            let Some(pivot) = open.max_by(|&a, &b| share_left(a).total_cmp(&share_left(b))) else {
                break;
            };
            let mut root: Vec<f64> = places().map(|place| kernel(place, pivot)).collect();
            for earlier in &roots {
                add_scaled(&mut root, -earlier[pivot], earlier);
            }
            let length = left[pivot].sqrt();
            for (entry, left) in root.iter_mut().zip(&mut left) {
                *entry /= length;
                *left -= *entry * *entry;
            }
            left[pivot] = 0.0;
            roots.push(root);
        }
        roots
    }
}
