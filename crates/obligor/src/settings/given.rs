//! A value as a user or a program gave it, before it is checked.

use std::ffi::OsString;
use std::sync::Arc;

use crate::frame::Frame;

/// A table that is not a file.
#[derive(Clone, Debug)]
pub enum Inline {
    /// What the file would hold.
    Text(Arc<str>),
    Frame(Arc<Frame>),
}

#[derive(Clone, Debug)]
pub enum Value {
    /// A number, a word or a path.
    Text(OsString),
    Inline(Inline),
}

/// One value for one setting. A setting that may be repeated has one of these for each value.
#[derive(Clone, Debug)]
pub struct Given {
    pub name: String,
    pub value: Value,
    /// Whether a preset gave it, and not the user.
    pub is_preset: bool,
}

impl Given {
    pub fn text(name: &str, text: impl Into<OsString>) -> Self {
        Self {
            name: name.to_owned(),
            value: Value::Text(text.into()),
            is_preset: false,
        }
    }

    pub fn inline(name: &str, content: Inline) -> Self {
        Self {
            name: name.to_owned(),
            value: Value::Inline(content),
            is_preset: false,
        }
    }

    pub fn frame(name: &str, frame: Frame) -> Self {
        Self::inline(name, Inline::Frame(Arc::new(frame)))
    }

    /// The count of rows, if the value is a table of columns.
    pub fn frame_height(&self) -> Option<usize> {
        match &self.value {
            Value::Inline(Inline::Frame(frame)) => Some(frame.height()),
            _ => None,
        }
    }

    /// The value as messages and results show it. An inline table goes by its setting's name.
    pub fn shown(&self) -> OsString {
        match &self.value {
            Value::Text(text) => text.clone(),
            Value::Inline(_) => format!("<{}>", self.name).into(),
        }
    }
}
