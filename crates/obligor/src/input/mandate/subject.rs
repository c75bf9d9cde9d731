//! What a limit adds up: a measure of the weights, which may be weighted by a figure and taken
//! beside a benchmark's.

use obligor_portfolio::limits::Measure;
use obligor_tables::quoted;

use crate::settings::values::Parsed;

const SUM: &str = "sum";
const ACTIVE: &str = "active";
const ACTIVE_SUM: &str = "active_sum";

#[derive(Clone, Debug, PartialEq)]
pub struct Subject {
    pub measure: Measure,
    /// The column or derived figure by which each weight is multiplied.
    pub figure: Option<String>,
    /// Whether the benchmark's weights are taken off.
    pub is_active: bool,
}

impl Subject {
    pub fn plain(measure: Measure) -> Self {
        Self {
            measure,
            figure: None,
            is_active: false,
        }
    }

    /// From such as `net(sector)` or `sum(dts, sector=Banks)`. The rest of what is in its brackets
    /// comes with it: the column and the group.
    pub fn parse(text: &str) -> Parsed<(Self, Option<&str>)> {
        let (word, inside) = match text.trim().split_once('(') {
            Some((word, rest)) => (
                word,
                Some(rest.strip_suffix(')').ok_or("a bracket is not closed")?),
            ),
            None => (text, None),
        };
        let word = word.trim();
        let is = |name: &str| word.replace('-', "_").eq_ignore_ascii_case(name);
        if let Some(measure) = Measure::ALL.into_iter().find(|measure| is(measure.name())) {
            return Ok((Self::plain(measure), inside));
        }
        let mut subject = Self {
            is_active: is(ACTIVE) || is(ACTIVE_SUM),
            ..Self::plain(Measure::Net)
        };
        if is(ACTIVE) {
            return Ok((subject, inside));
        }
        if !is(SUM) && !is(ACTIVE_SUM) {
            let names = Measure::ALL.map(Measure::name).join(", ");
            return Err(format!(
                "{} is not a measure. Use one of: {names}, {SUM}, {ACTIVE}, {ACTIVE_SUM}",
                quoted(word)
            ));
        }

        let mut parts = inside.unwrap_or_default().splitn(2, ',').map(str::trim);
        let figure = parts.next().filter(|figure| !figure.is_empty());
        let figure = figure.ok_or(format!("say what is summed, as in {word}(duration)"))?;
        subject.figure = Some(figure.to_owned());
        Ok((subject, parts.next()))
    }

    /// As a user would write it, with this column and group.
    pub fn text(&self, scope: Option<String>) -> String {
        let word = match (&self.figure, self.is_active) {
            (Some(_), true) => ACTIVE_SUM,
            (Some(_), false) => SUM,
            (None, true) => ACTIVE,
            (None, false) => self.measure.name(),
        };
        let inside: Vec<String> = self.figure.iter().cloned().chain(scope).collect();
        if inside.is_empty() {
            word.to_owned()
        } else {
            format!("{word}({})", inside.join(", "))
        }
    }
}

/// Whether a limit of this name is on weights times a figure, and so is no share of the portfolio.
pub fn is_weighted(limit_name: &str) -> bool {
    let word = limit_name.split('(').next();
    word.is_some_and(|word| [SUM, ACTIVE_SUM].contains(&word))
}
