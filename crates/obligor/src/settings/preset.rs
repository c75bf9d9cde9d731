//! A word that stands for several settings.

use super::declaration::Declarations;
use super::given::Given;

/// The name of the setting that takes it.
pub const PRESET: &str = "preset";

/// One of the settings that a preset stands for.
#[derive(Clone, Copy)]
pub struct Part {
    pub name: &'static str,
    /// As a user would write it.
    pub value: &'static str,
    /// Another setting that overrides it too, as `NAME` or as `NAME=VALUE`.
    pub unless: Option<&'static str>,
}

impl Part {
    pub const fn new(name: &'static str, value: &'static str) -> Self {
        Self {
            name,
            value,
            unless: None,
        }
    }

    pub const fn unless(self, other: &'static str) -> Self {
        Self {
            unless: Some(other),
            ..self
        }
    }

    fn is_overridden_by(&self, given: &Given) -> bool {
        let assignment = format!("{}={}", given.name, given.shown().to_string_lossy());
        given.name == self.name
            || self
                .unless
                .is_some_and(|other| other == given.name || other == assignment)
    }
}

/// The parts of the preset, if one is given, that the job has and that nothing overrides.
pub(super) fn values(declarations: &Declarations, given: &[Given]) -> Vec<Given> {
    let is_given = |name: &str| given.iter().any(|value| value.name == name);
    let presets = declarations.all.iter().filter(|one| is_given(one.name));
    presets
        .flat_map(|declared| declared.stands_for)
        .filter(|part| declarations.all.iter().any(|one| one.name == part.name))
        .filter(|part| !given.iter().any(|value| part.is_overridden_by(value)))
        .map(|part| Given {
            is_preset: true,
            ..Given::text(part.name, part.value)
        })
        .collect()
}
