//! A report as one page, with no script and nothing to fetch.

use crate::chart::Chart;
use crate::escape::escape_markup;
use crate::long_list::LongList;
use crate::report::Report;
use crate::table::{Column, Table, Value};

/// Of one table: it keeps the page light enough to open and to send. The data formats hold the
/// rest.
const MOST_CELLS: usize = 24_000;

/// The whole page.
pub fn render(report: &Report, charts: &[Chart]) -> String {
    let figures: String = charts.iter().map(Chart::to_html).collect();
    [
        opening(report),
        warnings(report),
        facts(report),
        format!("<div class=\"charts\">{figures}</div>\n"),
        views(report),
        notes(report),
        settings(report),
        full_tables(report),
        "</html>\n".to_owned(),
    ]
    .concat()
}

/// Up to the headline. The security policy has the browser refuse all but the page's own styles.
fn opening(report: &Report) -> String {
    let job = escape_markup(&report.job);
    let headline = escape_markup(&report.headline);
    let styles = include_str!("page.css");
    format!(
        "<!doctype html>\n\
         <html lang=\"en\"><meta charset=\"utf-8\">\
         <meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>obligor {job}</title><style>\n{styles}</style>\n\
         <header>obligor {job}</header><h1>{headline}</h1>\n"
    )
}

fn warnings(report: &Report) -> String {
    let mut html = String::new();
    for warning in &report.warnings {
        let warning = folded(warning);
        html += &format!("<div class=\"warning\"><b>Warning.</b> {warning}</div>\n");
    }
    html
}

/// A note, with the end of a long list of names behind a click.
fn folded(note: &str) -> String {
    let Some(list) = LongList::cut(note) else {
        return escape_markup(note).to_string();
    };
    let start = escape_markup(list.start);
    let rest = escape_markup(list.rest);
    format!("{start}, …<details><summary>The rest</summary>{rest}</details>")
}

fn facts(report: &Report) -> String {
    let mut items = String::new();
    for fact in report.summary_facts() {
        let label = escape_markup(fact.label.trim());
        let value = escape_markup(&fact.value.shown(fact.unit));
        items += &format!("<div><dt>{label}</dt><dd>{value}</dd></div>");
    }
    format!("<dl>{items}</dl>\n")
}

fn views(report: &Report) -> String {
    let section = |view: &Table| {
        format!(
            "<h2>{}</h2>{}",
            escape_markup(&view.title),
            table_element(view)
        )
    };
    report.views.iter().map(section).collect()
}

fn notes(report: &Report) -> String {
    let item = |note: &String| format!("<li>{}</li>", folded(note));
    let items: String = report.notes.iter().map(item).collect();
    format!("<h2>Assumptions and notes</h2><ul>{items}</ul>\n")
}

fn settings(report: &Report) -> String {
    let version = report.value("version").and_then(Value::text);
    let settings: Vec<String> = report
        .settings
        .iter()
        .map(|(name, value)| format!("{name} = {value}"))
        .collect();
    format!(
        "<h2>Settings</h2><small>Version {}; {}</small>\n",
        escape_markup(version.unwrap_or_default()),
        escape_markup(&settings.join("; "))
    )
}

/// Each is folded away, except the list of inputs.
fn full_tables(report: &Report) -> String {
    let mut html = "<h2>Full tables</h2>\n".to_owned();
    for table in report.tables.iter().filter(|table| table.height() > 0) {
        let flat = table.flattened();
        let shown = flat.head(MOST_CELLS / flat.columns.len());
        let open = if table.key == "inputs" { " open" } else { "" };
        html += &format!(
            "<details{open}><summary>{}</summary>{}</details>\n",
            escape_markup(&shown.title),
            table_element(&shown)
        );
    }
    html
}

/// The end tags of rows and cells are optional, and are left out to keep the page small.
fn table_element(table: &Table) -> String {
    let mut html = "<div class=\"table\"><table><thead><tr>".to_owned();
    for column in &table.columns {
        html += &cell("th", column, &column.label());
    }
    html += "<tbody>";
    for row in 0..table.height() {
        html += "\n<tr>";
        for column in &table.columns {
            html += &cell("td", column, &column.shown(row));
        }
    }
    html + "</table></div>\n"
}

fn cell(tag: &str, column: &Column, text: &str) -> String {
    let class = if column.is_text() { " class=text" } else { "" };
    format!("<{tag}{class}>{}", escape_markup(text))
}
