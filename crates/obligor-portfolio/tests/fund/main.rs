//! `fund` against enumeration, against the full programme, and against figures worked by hand.

mod by_hand;
mod fresh;
mod given;
mod matching;
mod problems;
mod search;
