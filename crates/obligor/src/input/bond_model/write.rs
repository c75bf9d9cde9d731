//! The text of a model file.
//!
//! People read and edit this file, so it is laid out by hand. Serde's TOML writer has no comments,
//! spreads each process over a table of its own, and writes 1e-12 with all its zeros.
//! `tests/cli/fund/` checks that `fund` reads what `fit bonds` writes.

use obligor_credit::nelson_siegel::{NAMES, ZeroCurve};
use obligor_credit::term_structure::{Issuer, Process, RateLaw, Rates};

use super::keys::SQUARE_ROOT;
use super::model::BondModel;

const NEVER_DEFAULTS: &str =
    "# With no default_probability or default_boundary it carries spread risk only.";

impl BondModel {
    /// With each issuer's one-year default probability, if it has one.
    pub fn to_toml(&self, probabilities: &[Option<f64>]) -> String {
        let mut lines = vec!["format = 1".to_owned()];
        lines.extend(self.as_of.map(|date| format!("as_of = {date}")));
        let risk_free = toml::Value::from(self.risk_free.to_vec());
        lines.push(format!("risk_free = {risk_free}"));
        lines.push(number("correlation", self.model.correlation));

        lines.push("\n[rates]".to_owned());
        lines.extend(rates(&self.model.rates));

        let named = self.issuers.iter().zip(&self.model.issuers);
        for ((name, parameters), &probability) in named.zip(probabilities) {
            // JSON's quotes and escapes are valid in a TOML key.
            let quoted_name = serde_json::Value::from(name.as_str());
            lines.push(format!("\n[issuers.{quoted_name}]"));
            lines.extend(issuer(parameters, probability));
        }
        lines.join("\n") + "\n"
    }
}

fn rates(rates: &Rates) -> Vec<String> {
    let drift = number("drift", rates.drift);
    let curve = rates.curve.map(|ZeroCurve(parameters)| {
        let named = NAMES.iter().zip(parameters);
        let entries = named.map(|(key, value)| number(key, value));
        inline_table("curve", entries.collect())
    });
    match rates.law {
        RateLaw::Gaussian => process(curve.unwrap_or(drift), &rates.process),
        RateLaw::SquareRoot => {
            let mut lines = vec![format!("law = \"{SQUARE_ROOT}\"")];
            lines.extend(process(drift, &rates.process));
            lines.extend(curve);
            lines
        }
    }
}

fn issuer(issuer: &Issuer, default_probability: Option<f64>) -> Vec<String> {
    let default = match default_probability {
        Some(probability) => number("default_probability", probability),
        None => NEVER_DEFAULTS.to_owned(),
    };
    let spread = process(number("coupling", issuer.coupling), &issuer.spread);
    let uncertainty = process(number("drift", issuer.drift), &issuer.uncertainty);
    vec![
        number("recovery", issuer.recovery),
        default,
        inline_table("spread", spread),
        inline_table("uncertainty", uncertainty),
    ]
}

/// `drift` is the entry for what drives the process, which each kind has its own key for.
fn process(drift: String, process: &Process) -> Vec<String> {
    vec![
        drift,
        number("reversion", process.reversion),
        number("volatility", process.volatility),
        number("risk_price", process.risk_price),
        number("initial", process.initial),
    ]
}

/// In the fewest digits that read back as the same number.
fn number(key: &str, value: f64) -> String {
    format!("{key} = {value:?}")
}

fn inline_table(key: &str, entries: Vec<String>) -> String {
    format!("{key} = {{ {} }}", entries.join(", "))
}
