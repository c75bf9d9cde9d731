//! Bonds whose yields are far above those of their neighbours in maturity. An optimiser would buy
//! nothing else, and a wrong price is the likeliest cause. The test below has one.

/// A bond is compared with up to so many on each side, whose median few wrong prices can move.
const NEIGHBOURS: usize = 7;
/// 300 basis points is about the whole range of investment-grade spreads.
const WIDEST_LIKELY_EXCESS: f64 = 0.03;
/// Only a bond in distress yields more than this, whatever its neighbours do.
const HIGHEST_LIKELY_YIELD: f64 = 0.25;
/// Near maturity a few cents are a large yield. An excess that is worth less than this share of the
/// price shows nothing.
const LEAST_GAIN: f64 = 0.005;

/// A bond's continuous yield, at the years to its maturity.
#[derive(Clone, Copy, Debug)]
pub struct YieldPoint {
    /// To maturity.
    pub years: f64,
    /// Continuously compounded.
    pub rate: f64,
}

/// By bond, whether its yield stands out.
pub fn outlying_yields(points: &[YieldPoint]) -> Vec<bool> {
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by(|&a, &b| points[a].years.total_cmp(&points[b].years));

    let mut stands_out = vec![false; points.len()];
    for (place, &bond) in order.iter().enumerate() {
        let near =
            &order[place.saturating_sub(NEIGHBOURS)..order.len().min(place + NEIGHBOURS + 1)];
        let mut rates: Vec<f64> = near.iter().map(|&other| points[other].rate).collect();
        rates.sort_by(f64::total_cmp);
        let usual = rates[(rates.len() - 1) / 2];

        let YieldPoint { years, rate } = points[bond];
        let ceiling = HIGHEST_LIKELY_YIELD.min(usual + WIDEST_LIKELY_EXCESS);
        stands_out[bond] = rate > ceiling && (rate - usual.min(ceiling)) * years > LEAST_GAIN;
    }
    stands_out
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_price_stands_out_and_a_steep_curve_or_a_last_few_days_do_not() {
        let on_curve = |year: i32| YieldPoint {
            years: f64::from(year),
            rate: 0.002 * f64::from(year),
        };
        let mut points: Vec<YieldPoint> = (1..=30).map(on_curve).collect();
        points[4].rate += 0.04;
        points.push(YieldPoint {
            years: 0.01,
            rate: 0.2,
        });
        let expected: Vec<bool> = (0..points.len()).map(|bond| bond == 4).collect();
        assert_eq!(outlying_yields(&points), expected);
    }
}
