//! A table whose issuers have been joined from outside it.

use super::cells::Table;
use crate::error::Result;
use crate::field::Field;
use crate::header::Header;

/// The header of the column that holds them.
const JOINED: &str = "issuer, as joined";

impl Table {
    /// With each row's issuer as given here, in place of the table's own.
    pub fn with_joined_issuers(&self, issuer: impl Fn(usize) -> String) -> Result<Self> {
        let name_column = self.name_column()?;
        let mut table = self.with_column(Header::new(JOINED).read_as(Field::ISSUER.name()), issuer);
        for (column, header) in self.headers.iter().enumerate() {
            if Field::ISSUER.matches(header) {
                let role = if column == name_column {
                    Field::NAME.name()
                } else {
                    ""
                };
                table.headers[column] = header.read_as(role);
            }
        }
        Ok(table)
    }

    /// Whether its issuers are those of [`Table::with_joined_issuers`].
    pub fn has_joined_issuers(&self) -> bool {
        self.headers
            .last()
            .is_some_and(|header| header.text == JOINED)
    }
}
