//! A note or a warning that goes on to list many names, after `): `.

/// A list is shown whole up to this length, so that a cut always spares a few names.
const LONGEST_WHOLE_LIST: usize = 12;
/// The names that a longer list shows at first.
const NAMES_SHOWN: usize = 10;

/// Such a note, cut between two names.
pub struct LongList<'a> {
    pub start: &'a str,
    pub rest: &'a str,
}

impl<'a> LongList<'a> {
    /// `None` if the note has no list, or a short one.
    pub fn cut(note: &'a str) -> Option<Self> {
        const SEPARATOR: &str = ", ";
        let list_start = note.find("): ")?;
        let separators: Vec<_> = note[list_start..].match_indices(SEPARATOR).collect();
        if separators.len() < LONGEST_WHOLE_LIST {
            return None;
        }
        let (cut, _) = separators[NAMES_SHOWN - 1];
        Some(Self {
            start: &note[..list_start + cut],
            rest: &note[list_start + cut + SEPARATOR.len()..],
        })
    }
}
