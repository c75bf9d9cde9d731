//! Reports in a browser.

use std::io::Write;
use std::process::{Command, Output};

use crate::sandbox::Sandbox;

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::new(&[(
        "a.csv",
        "name,sector,hazard,yield\n<script>x</script>,\"\"\"><b>\",1%,3%\n=1+1,\u{1b}[2J,1%,2%\n",
    )]);
    let summary = sandbox.text("invest a.csv --output r.html --output r.csv --output r.xlsx");
    let page = sandbox.read("r.html");
    assert!(
        !page.contains("<script") && !page.contains("><b>\"") && page.contains("&lt;script&gt;")
    );
    assert!(!summary.contains('\u{1b}') && sandbox.read("r.csv").contains("'=1+1"));
    assert_eq!(
        sandbox.json("risk r.xlsx --sheet positions")["positions"][1]["name"],
        "=1+1"
    );
}

/// A command line, and the starter whose files it runs on.
struct Page {
    starter: &'static str,
    line: &'static str,
}

const PAGES: [Page; 12] = [
    Page {
        starter: "invest",
        line: "invest invest.toml --sweep 1,3",
    },
    Page {
        starter: "invest",
        line: "cds universe.csv --as-of 2024-06-03",
    },
    Page {
        starter: "allocate",
        line: "allocate allocate.toml",
    },
    Page {
        starter: "allocate",
        line: "risk banks.csv --holdings held.json",
    },
    Page {
        starter: "fund",
        line: "fund fund.toml --fresh-samples 2000",
    },
    Page {
        starter: "fund",
        line: "fund bonds.csv --liabilities liabilities.csv --objective cost",
    },
    Page {
        starter: "fund",
        line: "fit curve bonds.csv",
    },
    Page {
        starter: "equity-credit",
        line: "equity-credit equity-credit.toml",
    },
    Page {
        starter: "fit-shocks",
        line: "fit shocks history.csv",
    },
    Page {
        starter: "fit-shocks",
        line: "backtest history.csv --hazard-ratio 0.5",
    },
    Page {
        starter: "fit-bonds",
        line: "fit bonds fit-bonds.toml",
    },
    Page {
        starter: "fit-contagion",
        line: "fit contagion fit-contagion.toml",
    },
];

/// Where `CI` is set, a missing browser fails the test. Elsewhere the test says that it skipped.
fn has_browser() -> bool {
    let is_installed = Command::new("chromium").arg("--version").output().is_ok();
    if !is_installed {
        assert!(
            std::env::var_os("CI").is_none(),
            "chromium is not installed"
        );
        // Written directly, since the harness hides `eprintln!`.
        _ = writeln!(std::io::stderr(), "skipped: chromium is not installed");
    }
    is_installed
}

fn is_root() -> bool {
    let user = Command::new("id").arg("-u").output();
    user.is_ok_and(|user| user.stdout.trim_ascii() == b"0")
}

/// The page as the browser has built it, and the browser's log.
fn open_in_browser(sandbox: &Sandbox, page: &str) -> Output {
    let profile = sandbox.path("profile");
    Command::new("chromium")
        .args([
            "--headless",
            "--disable-gpu",
            "--disable-background-networking",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--enable-logging=stderr",
            "--dump-dom",
        ])
        // Chromium does not start as root with its sandbox on.
        .args(is_root().then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", profile.display()))
        .arg(sandbox.path(page))
        .output()
        .unwrap()
}

#[test]
fn a_long_list_of_names_is_folded_and_none_is_lost() {
    let rows: String = (1..=15).map(|row| format!("N{row},2000\n")).collect();
    let sandbox = Sandbox::new(&[("a.csv", &format!("name,spread_5y_bp\nA,100\n{rows}"))]);
    let summary = sandbox.text("invest a.csv --max-spread 1000bp --output r.html");
    assert!(summary.contains("N10, …"), "{summary}");
    let rest = "N10, …<details><summary>The rest</summary>N11, N12, N13, N14, N15.</details>";
    assert!(sandbox.read("r.html").contains(rest));
}

#[test]
fn every_report_opens_with_no_error_and_no_request() {
    if !has_browser() {
        return;
    }
    for Page { starter, line } in PAGES {
        let sandbox = Sandbox::starter(starter);
        if line.contains("held.json") {
            sandbox.text("allocate allocate.toml --output held.json");
        }
        sandbox.text(&format!("{line} --output page.html"));

        let output = open_in_browser(&sandbox, "page.html");
        let page = String::from_utf8_lossy(&output.stdout);
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(page.contains("<svg"), "{line}: {log}");
        assert!(!page.contains("NaN"), "{line}");
        // The page's policy forbids every request, and a browser logs an attempt on its console.
        assert!(page.contains("default-src 'none'"), "{line}");
        assert!(!log.contains("CONSOLE"), "{line}: {log}");
    }
}
