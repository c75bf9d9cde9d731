//! Zero curves of Nelson and Siegel (1987), with Svensson's (1994) second hump, and their fit to
//! bond prices.

mod curve;
mod fit;
mod valleys;

pub use curve::{NAMES, ZeroCurve};
pub use fit::{BOUNDS, CurveFit, CurveForm, Span};
