//! One name's quotes under the ISDA standard model of [`crate::cds`]: as upfronts, spreads, hazards
//! and yields.
//!
//! A single quote converts between spread and upfront at a flat hazard, as the market does. A curve
//! of quotes is bootstrapped: each hazard in turn makes the next contract's mid its par spread.
//! `tests/quotes.rs` checks both against the closed forms of a flat curve.

use crate::calendar::Date;
use crate::cds::{Contract, ParQuote, hazard_curve, standard_maturity};
use crate::curve::Curve;
use crate::quotes::{FIVE_YEARS, FOUR_YEARS, Quote, TenorQuote, Yields};
use crate::spread_risk::BASIS_POINT;

/// What values a name's contracts, beside their quotes.
#[derive(Clone, Copy, Debug)]
pub struct Pricer<'a> {
    /// The day on which the contracts are traded.
    pub trade_date: Date,
    /// From the trade date.
    pub discount: &'a Curve,
    /// The running premium, a year and per unit of notional.
    pub coupon: f64,
    /// As a share of notional.
    pub recovery: f64,
}

/// What the buyer of protection pays at the start, per unit of notional.
#[derive(Clone, Copy, Debug)]
pub struct Upfronts {
    /// What a seller of protection receives.
    pub bid: f64,
    /// What a buyer of protection pays.
    pub ask: f64,
}

/// One contract's quote in each of its forms, per unit of notional.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    /// The last day of protection.
    pub maturity: Date,
    /// The quoted spread, a year.
    pub spread: f64,
    /// The running premium, a year.
    pub coupon: f64,
    /// What the buyer of protection pays, before the accrued premium is rebated.
    pub upfront: f64,
    /// The premium that is rebated.
    pub accrued: f64,
    /// The rise in the upfront when the quoted spread rises by a basis point. `None` if no hazard
    /// gives that spread.
    pub cs01: Option<f64>,
    /// What the buyer of protection gains on a default now: the loss, less the upfront.
    pub jump_to_default: f64,
    /// The constant hazard that gives this spread, a year.
    pub flat_hazard: f64,
    /// `None` for a contract that is priced alone, or that the bootstrap did not reach.
    pub on_curve: Option<CurvePoint>,
}

/// The bootstrapped curve at a contract's maturity.
#[derive(Clone, Copy, Debug)]
pub struct CurvePoint {
    /// The hazard just before then, a year.
    pub forward_hazard: f64,
    /// The chance of no default up to then.
    pub survival: f64,
}

/// Why a quote has no price.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unpriceable {
    /// The contract ends on or before the trade date.
    Matured,
    /// No hazard of zero or more gives the quote.
    NoHazard,
}

/// The standard tenor whose quote has no price.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TenorError {
    /// In years.
    pub tenor: f64,
    /// What is wrong there.
    pub reason: Unpriceable,
}

impl Unpriceable {
    fn at(self, tenor: f64) -> TenorError {
        TenorError {
            tenor,
            reason: self,
        }
    }
}

impl Pricer<'_> {
    /// A contract with its own maturity, from its quoted spread.
    pub fn convert(&self, maturity: Date, spread: f64) -> Result<Conversion, Unpriceable> {
        let contract = Contract::new(self.trade_date, maturity).ok_or(Unpriceable::Matured)?;
        let flat_hazard = contract.flat_hazard(self.discount, spread, 0.0, self.recovery);
        let upfront_at =
            |spread| contract.upfront_of(self.discount, spread, self.coupon, self.recovery);
        let upfront = upfront_at(spread).ok_or(Unpriceable::NoHazard)?;
        Ok(Conversion {
            maturity,
            spread,
            coupon: self.coupon,
            upfront,
            cs01: upfront_at(spread + BASIS_POINT).map(|wider| wider - upfront),
            jump_to_default: 1.0 - self.recovery - upfront,
            accrued: self.coupon * contract.accrued(),
            flat_hazard: flat_hazard.ok_or(Unpriceable::NoHazard)?,
            on_curve: None,
        })
    }

    /// The standard contracts of a curve by rising tenor, at their mids. The bootstrap stops before
    /// the first that no hazard of zero or more fits.
    pub fn convert_curve(&self, curve: &[TenorQuote]) -> Result<Vec<Conversion>, TenorError> {
        let mut conversions = Vec::new();
        for point in curve {
            let maturity = standard_maturity(self.trade_date, point.tenor);
            let conversion = self.convert(maturity, point.quote.mid());
            conversions.push(conversion.map_err(|reason| reason.at(point.tenor))?);
        }

        let points = self.bootstrap_while_it_fits(&self.par_quotes(curve)?);
        for (conversion, point) in conversions.iter_mut().zip(points) {
            conversion.on_curve = Some(point);
        }
        Ok(conversions)
    }

    /// The quoted spread of a contract with its own maturity, from its upfront.
    pub fn spread_of(&self, maturity: Date, upfront: f64) -> Option<f64> {
        let contract = Contract::new(self.trade_date, maturity)?;
        contract.spread_of(self.discount, upfront, self.coupon, self.recovery)
    }

    /// The quoted spreads of a standard contract, from its upfronts.
    pub fn quote_of(&self, tenor: f64, upfronts: Upfronts) -> Result<Quote, TenorError> {
        let contract = self.standard_contract(tenor)?;
        let spread_of = |upfront: f64| {
            let spread = contract.spread_of(self.discount, upfront, self.coupon, self.recovery);
            spread.ok_or(Unpriceable::NoHazard.at(tenor))
        };
        Ok(Quote {
            bid: spread_of(upfronts.bid)?,
            ask: spread_of(upfronts.ask)?,
        })
    }

    /// The five-year upfront, less the four-year one on the other side of the market, plus the
    /// coupon (Marshall-Olkin paper, section 4.4).
    pub fn upfront_yields(&self, four: Quote, five: Quote) -> Result<Yields, TenorError> {
        let opening = self.upfronts_of(FIVE_YEARS, five)?;
        let closing = self.upfronts_of(FOUR_YEARS, four)?;
        Ok(Yields {
            long: opening.bid - closing.ask + self.coupon,
            short: opening.ask - closing.bid + self.coupon,
        })
    }

    /// The mean of the bootstrapped hazard up to the last maturity. The curve rises in tenor, and
    /// is not empty.
    pub fn mean_hazard(&self, curve: &[TenorQuote]) -> Result<f64, TenorError> {
        let quotes = self.par_quotes(curve)?;
        let hazard = hazard_curve(&quotes, self.discount, self.recovery)
            .map_err(|unfitted| Unpriceable::NoHazard.at(curve[unfitted].tenor))?;
        let years = quotes[quotes.len() - 1].contract.years();
        Ok(hazard.integral(years) / years)
    }

    fn standard_contract(&self, tenor: f64) -> Result<Contract, TenorError> {
        Contract::standard(self.trade_date, tenor).ok_or(Unpriceable::Matured.at(tenor))
    }

    fn upfronts_of(&self, tenor: f64, quote: Quote) -> Result<Upfronts, TenorError> {
        let contract = self.standard_contract(tenor)?;
        let upfront_of = |spread: f64| {
            let upfront = contract.upfront_of(self.discount, spread, self.coupon, self.recovery);
            upfront.ok_or(Unpriceable::NoHazard.at(tenor))
        };
        Ok(Upfronts {
            bid: upfront_of(quote.bid)?,
            ask: upfront_of(quote.ask)?,
        })
    }

    fn par_quotes(&self, curve: &[TenorQuote]) -> Result<Vec<ParQuote>, TenorError> {
        let par_quote = |point: &TenorQuote| {
            Ok(ParQuote {
                contract: self.standard_contract(point.tenor)?,
                spread: point.quote.mid(),
            })
        };
        curve.iter().map(par_quote).collect()
    }

    /// A point for each quote before the first that no hazard fits.
    fn bootstrap_while_it_fits(&self, quotes: &[ParQuote]) -> Vec<CurvePoint> {
        let hazard = match hazard_curve(quotes, self.discount, self.recovery) {
            Ok(hazard) => hazard,
            Err(unfitted) => return self.bootstrap_while_it_fits(&quotes[..unfitted]),
        };
        let point = |quote: &ParQuote| CurvePoint {
            forward_hazard: hazard.rate(quote.contract.years()),
            survival: hazard.factor(quote.contract.years()),
        };
        quotes.iter().map(point).collect()
    }
}
