//! `invest` against closed forms, and seeded checks that its gap, prices and conflicts mean what
//! they say.

mod ascent;
mod by_hand;
mod margins;
mod problems;
mod seeded;
mod tracking;
