//! Parsers for the values of settings. A refusal says how to mend the value.

use obligor_tables::{Date, parse_amount, parse_date, parse_typed};

/// A finite number above this is more likely a slip than meant.
const LARGEST: f64 = 1e15;
/// No sample or enumeration that fits in memory resolves a thinner tail.
const THINNEST_TAIL: f64 = 1e-9;
/// A seed stays exact when JSON holds it as a double.
const SEED_END: u64 = 1 << 53;

pub type Parsed<T> = Result<T, String>;

/// Each word that a setting takes, with its meaning.
pub type Choices<T> = &'static [(&'static str, T)];

pub trait Parser<T>: Fn(&str) -> Parsed<T> + Clone + Send + Sync + 'static {}

impl<T, F: Fn(&str) -> Parsed<T> + Clone + Send + Sync + 'static> Parser<T> for F {}

pub fn text(text: &str) -> Parsed<String> {
    Ok(text.to_owned())
}

/// A program or a problem file may write these as truth values.
pub fn on_or_off(text: &str) -> Parsed<bool> {
    match text.to_lowercase().as_str() {
        "on" | "true" => Ok(true),
        "off" | "false" => Ok(false),
        _ => Err("write on or off".into()),
    }
}

/// Any number, `inf` included.
pub fn bound(text: &str) -> Parsed<f64> {
    let number = parse_typed(text)
        .ok_or("write a number such as 0.01, 1% or 100bp, with a decimal point and no commas")?;
    if number.is_finite() && number.abs() > LARGEST {
        return Err("it is too large; write inf for no limit".into());
    }
    Ok(number)
}

pub fn number(text: &str) -> Parsed<f64> {
    match bound(text)? {
        number if number.is_finite() => Ok(number),
        _ => Err("it must be finite".into()),
    }
}

/// From `low` to `high`, both allowed.
pub fn within(low: f64, high: f64) -> impl Parser<f64> {
    move |text: &str| {
        let number = number(text)?;
        let range = low..=high;
        if range.contains(&number) {
            return Ok(number);
        }
        let looks_like_percent =
            high <= 1.0 && range.contains(&(number / 100.0)) && !text.contains('%');
        Err(if looks_like_percent {
            format!("it must be from {low} to {high}; for a percentage write {text}%")
        } else {
            format!("it must be from {low} to {high}")
        })
    }
}

pub fn positive(text: &str) -> Parsed<f64> {
    match number(text)? {
        number if number > 0.0 => Ok(number),
        _ => Err("it must be above zero".into()),
    }
}

/// Money, which may also be written as `250k` or `$4MM`.
pub fn amount(parse: impl Parser<f64>) -> impl Parser<f64> {
    move |text: &str| match parse_amount(text) {
        Some(amount) if parse_typed(text).is_none() => parse(&amount.to_string()),
        _ => parse(text),
    }
}

pub fn share(text: &str) -> Parsed<f64> {
    within(0.0, 1.0)(text)
}

pub fn below_one(text: &str) -> Parsed<f64> {
    match share(text)? {
        number if number < 1.0 => Ok(number),
        _ => Err("it must be at least 0 and below 1".into()),
    }
}

/// A tail's probability. A confidence level in its place is refused, with the tail that was meant.
pub fn tail(text: &str) -> Parsed<f64> {
    match number(text)? {
        tail if (THINNEST_TAIL..=0.5).contains(&tail) => Ok(tail),
        level if level > 0.5 && level < 1.0 => {
            let percent = ((1.0 - level) * 1e8).round() / 1e6;
            Err(format!(
                "this is the tail's probability, so {percent}% is probably meant"
            ))
        }
        _ => Err("it must be from 1e-9 to 50%; write 1% or 0.01 for a 99% level".into()),
    }
}

pub fn count(low: usize, high: usize) -> impl Parser<usize> {
    move |text: &str| match number(text)? {
        number if number.fract() == 0.0 && (low as f64..=high as f64).contains(&number) => {
            Ok(number as usize)
        }
        _ => Err(format!("it must be a whole number from {low} to {high}")),
    }
}

pub fn seed(text: &str) -> Parsed<u64> {
    match text.parse::<u64>().map_err(|error| error.to_string())? {
        seed if seed < SEED_END => Ok(seed),
        seed => Err(format!("{seed} is not in 0..{SEED_END}")),
    }
}

pub fn date(text: &str) -> Parsed<Date> {
    parse_date(text).ok_or_else(|| "write a date as 2024-12-31".into())
}

/// A value written as `NAME=VALUE`.
#[derive(Clone, Debug)]
pub struct Assignment {
    pub name: String,
    pub value: String,
}

pub fn assignment(text: &str) -> Parsed<Assignment> {
    let (name, value) = text
        .split_once('=')
        .filter(|(name, _)| !name.trim().is_empty())
        .ok_or("write two parts joined by =")?;
    Ok(Assignment {
        name: name.trim().to_owned(),
        value: value.trim().to_owned(),
    })
}
