//! How likely each scenario is: the paper's p_k (Kehrbaum et al., section 4).

/// Each scenario's probability times their number, so that equally likely ones weigh exactly one.
#[derive(Clone, Debug)]
pub struct Likelihoods {
    weights: Vec<f64>,
    least: f64,
    are_equal: bool,
}

impl Likelihoods {
    /// For so many equally likely scenarios.
    pub fn equal(count: usize) -> Self {
        Self {
            weights: vec![1.0; count],
            least: 1.0,
            are_equal: true,
        }
    }

    /// In proportion to these figures, which must all be above zero.
    pub fn in_proportion_to(figures: &[f64]) -> Self {
        if figures.iter().all(|&figure| figure == figures[0]) {
            return Self::equal(figures.len());
        }
        let mean = figures.iter().sum::<f64>() / figures.len() as f64;
        let weights: Vec<f64> = figures.iter().map(|figure| figure / mean).collect();
        Self {
            least: weights.iter().copied().fold(1.0, f64::min),
            weights,
            are_equal: false,
        }
    }

    /// How many scenarios there are, which is also the sum of their weights.
    pub fn count(&self) -> usize {
        self.weights.len()
    }

    pub(super) fn weight(&self, scenario: usize) -> f64 {
        self.weights[scenario]
    }

    pub(super) fn least_weight(&self) -> f64 {
        self.least
    }

    pub(super) fn are_equal(&self) -> bool {
        self.are_equal
    }

    /// The expectation of a figure that is given by scenario.
    pub fn mean(&self, figures: impl IntoIterator<Item = f64>) -> f64 {
        let weighted = figures.into_iter().zip(&self.weights);
        let total: f64 = weighted.map(|(figure, weight)| figure * weight).sum();
        total / self.count() as f64
    }

    /// The least figure that more than this share of the probability is at or below.
    pub(super) fn quantile(&self, figures: &[f64], share: f64) -> f64 {
        let mut left = share * self.count() as f64;
        if self.are_equal {
            let rank = (left as usize).min(self.count() - 1);
            let mut figures = figures.to_vec();
            let (_, figure, _) = figures.select_nth_unstable_by(rank, f64::total_cmp);
            return *figure;
        }
        let mut scenarios: Vec<usize> = (0..self.count()).collect();
        scenarios.sort_unstable_by(|&a, &b| figures[a].total_cmp(&figures[b]));
        let passed = scenarios.iter().take_while(|&&scenario| {
            left -= self.weight(scenario);
            left >= 0.0
        });
        figures[scenarios[passed.count().min(self.count() - 1)]]
    }
}
