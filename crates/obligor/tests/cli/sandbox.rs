//! A folder in which to write files and run the binary.

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;

pub struct Sandbox(tempfile::TempDir);

/// Parted by spaces, except between single quotes.
fn words(line: &str) -> Vec<&str> {
    line.split('\'')
        .enumerate()
        .flat_map(|(k, part)| {
            if k % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        })
        .collect()
}

impl Sandbox {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        files
            .iter()
            .for_each(|(name, text)| sandbox.write(name, text));
        sandbox
    }

    /// With a job's starter files.
    pub fn starter(job: &str) -> Self {
        let sandbox = Self::new(&[]);
        sandbox.text(&format!("example {job} --output-dir ."));
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_obligor"));
        command.args(words(line)).current_dir(self.0.path());
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    pub fn exits(&self, code: i32, line: &str) -> Output {
        let output = self.run(line);
        assert_eq!(
            output.status.code(),
            Some(code),
            "{line}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        output
    }

    pub fn text(&self, line: &str) -> String {
        String::from_utf8(self.exits(0, line).stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        let text = self.text(&format!("{line} --json"));
        let result: Value = serde_json::from_str(&text).unwrap();
        let line_count = format!("{result:#}").lines().count();
        assert_eq!(line_count, text.lines().count(), "{line}: a key repeats");
        result
    }

    pub fn refuses(&self, code: i32, line: &str, mentions: &[&str]) {
        let message = String::from_utf8(self.exits(code, line).stderr).unwrap();
        mentions
            .iter()
            .for_each(|word| assert!(message.contains(word), "{line}: no {word:?} in {message}"));
    }
}

pub fn number(value: &Value) -> f64 {
    value
        .as_f64()
        .unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn column(result: &Value, table: &str, key: &str) -> Vec<f64> {
    result[table]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| number(&row[key]))
        .collect()
}

pub fn weights(result: &Value) -> Vec<f64> {
    column(result, "positions", "weight")
}

pub fn noted(result: &Value, words: &str) -> bool {
    result["notes"]
        .as_array()
        .unwrap()
        .iter()
        .any(|note| note.as_str().unwrap().contains(words))
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(
        found.len() == expected.len()
            && found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() <= tolerance),
        "{found:?} against {expected:?}"
    );
}

/// The result of one of the shipped examples.
pub fn example(job: &str, file: &str) -> Value {
    Sandbox::new(&[]).json(&format!(
        "{job} '{}/../../examples/{file}.toml'",
        env!("CARGO_MANIFEST_DIR")
    ))
}
