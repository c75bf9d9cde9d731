//! Signs that spreads are not what they seem: frozen series, spikes and mixed units.

use obligor_tables::{Cell, Date, Header, Observation, Panel, Table, listed};

use super::columns::Groups;
use super::units::median::{median, median_of_cells};
use crate::run::Notes;

/// The ratio of neighbouring values after a slip of two decimal places, with room for the market to
/// have moved.
const SLIP_RATIO: f64 = 50.0;
/// Names differ by up to this ratio from the middle one. Basis points among fractions differ by
/// more.
const WIDEST_RATIO_OF_NAMES: f64 = 1000.0;
/// No name pays under 5 bp and this many times less than the next tightest.
const GAP_RATIO: f64 = 20.0;
const TINY_SPREAD: f64 = 5e-4;
/// Names are compared from this tenor on, in years. Close to default, a shorter spread really is
/// thousands of times the usual.
const SHORTEST_COMPARED_TENOR: f64 = 3.0;
/// A month of business days. A quiet name may keep its spread for less than that.
const SHORTEST_FROZEN_RUN: usize = 20;
/// A shorter run at the end counts too, if it is most of the series and other names have moved.
const SHORTEST_FINAL_RUN: usize = 5;
/// The warning counts no more than this in one column, which is enough to show a pattern.
const MOST_ODD_CELLS_A_COLUMN: usize = 20;
const MOST_PLACES_LISTED: usize = 5;

/// Warns of series that are frozen or that leap. There is one for each name of the panel.
pub fn check_history(panel: &Panel, histories: &[Vec<Observation>], notes: &mut Notes) {
    check_names(panel);
    let mut frozen = Vec::new();
    let mut leaps = Vec::new();
    for (name, series) in panel.names.iter().zip(histories) {
        if is_frozen(series) {
            frozen.push(name.clone());
        }
        if let Some(leap) = first_leap(series) {
            leaps.push(format!("{name} on {}", panel.dates[leap.date_index]));
        }
    }

    let source = panel.table.source();
    let sign = format!("{source}: frozen for a quarter of their history or more");
    warn(&sign, &frozen, notes);
    let sign =
        format!("{source}: a value is over {SLIP_RATIO} times its neighbour, as when units change");
    warn(&sign, &leaps, notes);

    let middle =
        |series: &Vec<Observation>| median(series.iter().map(|point| point.value).collect());
    let middles: Vec<Option<f64>> = histories.iter().map(middle).collect();
    let lowest: Vec<String> = far_below_others(&middles)
        .map(|name| panel.names[name].clone())
        .collect();
    let sign = format!("{source}: far below every other name, as when units are mixed");
    warn(&sign, &lowest, notes);
}

/// The places of the few spreads that are tiny and stand well apart, as those in percent do among
/// basis points.
fn far_below_others(spreads: &[Option<f64>]) -> impl Iterator<Item = usize> {
    let mut rising: Vec<f64> = spreads.iter().flatten().copied().collect();
    rising.retain(|&spread| spread > 0.0);
    rising.sort_by(f64::total_cmp);
    let mut lower_half = rising.windows(2).take(rising.len().saturating_sub(1) / 2);
    let gap = lower_half.rfind(|pair| pair[0] < TINY_SPREAD && pair[1] > GAP_RATIO * pair[0]);
    let ceiling = gap.map_or(0.0, |pair| pair[0]);
    let is_below = move |spread: f64| spread > 0.0 && spread <= ceiling;
    (0..spreads.len()).filter(move |&place| spreads[place].is_some_and(is_below))
}

/// Warns of the names whose quotes on the panel's last date have long stood still, as when a vendor
/// repeats a dead series. Prices are judged apart, since a stock may trade when its CDS does not.
pub fn check_latest_quotes(panel: &Panel, notes: &mut Notes) {
    check_names(panel);
    let last = panel.dates.len() - 1;
    for (what, test) in [
        ("quotes", is_quote as fn(&Header) -> bool),
        ("prices", is_price),
    ] {
        let columns = columns_where(panel, test);
        let runs: Vec<FinalRun> = (0..panel.names.len())
            .filter_map(|name| FinalRun::of(panel, name, &columns))
            .collect();
        let have_others_moved = runs.iter().any(|run| run.length < SHORTEST_FINAL_RUN);
        let is_dead = |run: &&FinalRun| {
            run.length >= SHORTEST_FROZEN_RUN
                || (have_others_moved
                    && run.length >= SHORTEST_FINAL_RUN
                    && 2 * run.length > run.date_count)
        };
        let subject = format!(
            "{}: {what} that have long been frozen by {}, and are taken as live unless they are \
             left out",
            panel.table.source(),
            panel.dates[last]
        );
        notes.warn_names(
            &subject,
            runs.iter()
                .filter(is_dead)
                .map(|run| &panel.names[run.name]),
        );
    }
}

/// For each name that has a row on the panel's last date, since when its quotes have stood still.
pub fn last_moves(panel: &Panel) -> Vec<Option<Date>> {
    let mut columns = columns_where(panel, is_quote);
    if columns.is_empty() {
        columns = columns_where(panel, is_price);
    }
    let last = panel.dates.len() - 1;
    let since = |name: usize| {
        let length = FinalRun::of(panel, name, &columns)?.length;
        let mut dates = (0..=last)
            .rev()
            .filter(|&date| panel.row(name, date).is_some());
        Some(panel.dates[dates.nth(length - 1)?])
    };
    let quoted = (0..panel.names.len()).filter(|&name| panel.row(name, last).is_some());
    quoted.map(since).collect()
}

fn is_price(header: &Header) -> bool {
    header.stem.ends_with("price")
}

fn is_quote(header: &Header) -> bool {
    header.tenor.is_some() && !header.stem.starts_with("pd") && !header.stem.contains("rating")
        || ["spread", "oas", "bid", "ask", "mid", "upfront"].contains(&header.stem.as_str())
}

fn columns_where(panel: &Panel, test: fn(&Header) -> bool) -> Vec<usize> {
    let headers = panel.table.headers();
    (0..headers.len())
        .filter(|&at| test(&headers[at]))
        .collect()
}

/// A name that changes its spelling breaks its series in two.
fn check_names(panel: &Panel) {
    Groups::from_labels(panel.names.iter().map(Some)).warn_of_respellings(&panel.table, "name");
}

/// The last dates of a name on which some columns are the same.
struct FinalRun {
    name: usize,
    length: usize,
    /// Of the name's whole series.
    date_count: usize,
}

impl FinalRun {
    /// `None` unless the name has a value in them on the last date.
    fn of(panel: &Panel, name: usize, columns: &[usize]) -> Option<Self> {
        let table = &panel.table;
        let last = panel.dates.len() - 1;
        let latest = panel.row(name, last)?;
        let is_number = |&column: &usize| match table.cell(latest, column) {
            Cell::Text(text) => text.contains(|c: char| c.is_ascii_digit()),
            cell => cell != Cell::Empty,
        };
        let is_same = |&row: &usize| {
            columns
                .iter()
                .all(|&at| table.cell(row, at) == table.cell(latest, at))
        };
        columns.iter().any(is_number).then(|| Self {
            name,
            length: panel.rows_back_from(name, last).take_while(is_same).count(),
            date_count: panel.rows_back_from(name, last).count(),
        })
    }
}

/// Warns of spreads that are far from those of other names, or from the column before. The columns
/// rise in tenor, and `spreads` holds the cells of each.
pub fn check_curves(
    table: &Table,
    columns: &[usize],
    spreads: &[Vec<Option<f64>>],
    notes: &mut Notes,
) {
    let mut places = Vec::new();
    let mut previous: Option<&[Option<f64>]> = None;
    for (&column, cells) in columns.iter().zip(spreads) {
        let tenor = table.headers()[column].tenor;
        let compares_names = tenor.is_none_or(|tenor| tenor >= SHORTEST_COMPARED_TENOR);
        let middle = median_of_cells(cells).filter(|_| compares_names);
        let lowest: Vec<usize> = far_below_others(cells).filter(|_| compares_names).collect();
        let is_odd = |&row: &usize| {
            let neighbour = previous.and_then(|previous| previous[row]);
            lowest.binary_search(&row).is_ok()
                || are_cells_apart(cells[row], middle, WIDEST_RATIO_OF_NAMES)
                || are_cells_apart(cells[row], neighbour, SLIP_RATIO)
        };
        let odd_rows = (0..table.len()).filter(is_odd);
        for row in odd_rows.take(MOST_ODD_CELLS_A_COLUMN) {
            places.push(table.place(row, column));
        }
        previous = Some(cells);
    }
    let sign = "Spreads are far from their neighbours, as when units are mixed, at";
    warn(sign, &places, notes);
}

/// The most observations in a row that have one value.
pub fn longest_run(series: &[Observation]) -> usize {
    let runs = series.chunk_by(|one, next| one.value == next.value);
    runs.map(<[_]>::len).max().unwrap_or(0)
}

fn is_frozen(series: &[Observation]) -> bool {
    let quarter = series.len() / 4;
    longest_run(series) >= SHORTEST_FROZEN_RUN.max(quarter)
}

/// The first observation that is far from the one before it.
fn first_leap(series: &[Observation]) -> Option<Observation> {
    let mut pairs = series.windows(2);
    let leap = pairs.find(|pair| are_apart(pair[0].value, pair[1].value, SLIP_RATIO))?;
    Some(leap[1])
}

/// Whether both are positive, and one is over `ratio` times the other.
fn are_apart(first: f64, second: f64, ratio: f64) -> bool {
    first > 0.0 && second > 0.0 && (first > ratio * second || second > ratio * first)
}

fn are_cells_apart(first: Option<f64>, second: Option<f64>, ratio: f64) -> bool {
    let both = first.zip(second);
    both.is_some_and(|(first, second)| are_apart(first, second, ratio))
}

fn warn(sign: &str, places: &[String], notes: &mut Notes) {
    if !places.is_empty() {
        notes.warn(format!("{sign}: {}.", listed(places, MOST_PLACES_LISTED)));
    }
}
