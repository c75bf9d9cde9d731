//! `--preset desk`: the settings under which a book is one that a desk would hold.

use crate::settings::{Form, Part};

/// A job takes those that it has.
const PARTS: &[Part] = &[
    Part::new("spread-risk", "on"),
    Part::new("hazard-rule", "premium").unless("hazard-ratio"),
    Part::new("max-spread", "1000bp"),
    Part::new("max-quote-age", "30"),
    Part::new("min-weight", "-2%").unless("objective=tracking"),
    Part::new("max-weight", "3%"),
    Part::new("max-gross", "100%"),
    Part::new("bounds-on", "issuer"),
    Part::new("issuer-sides", "one"),
    Part::new("join-subsidiaries", "on"),
];

/// What `--help` says of it in a job that has every part.
pub const OF_PORTFOLIOS: &str = "Stands for --spread-risk on --hazard-rule premium --max-spread \
    1000bp --max-quote-age 30 --min-weight=-2% --max-weight 3% --max-gross 100% --bounds-on issuer \
    --issuer-sides one --join-subsidiaries on; any flag overrides its part";

/// The same in a job that only measures.
pub const OF_MEASURES: &str = "Stands for --hazard-rule premium --join-subsidiaries on, as in \
    `invest`; any flag overrides its part";

pub fn declare(form: &mut Form, help: &'static str) {
    form.preset(&["desk"], PARTS, help);
}
