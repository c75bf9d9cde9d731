//! The two models that are compared, and a value for each.

use std::ops::{Index, IndexMut};

/// A model of who defaults together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    /// Common shocks.
    Shocks,
    /// Gaussian factors.
    Gaussian,
}

impl Model {
    /// In the order in which they are measured and shown.
    pub const BOTH: [Self; 2] = [Self::Shocks, Self::Gaussian];
}

/// A value under each model.
#[derive(Clone, Copy, Debug, Default)]
pub struct ByModel<T> {
    /// Under common shocks.
    pub shocks: T,
    /// Under Gaussian factors.
    pub gaussian: T,
}

impl<T> ByModel<T> {
    /// A function of each value.
    pub fn map<U>(&self, function: impl Fn(&T) -> U) -> ByModel<U> {
        ByModel {
            shocks: function(&self.shocks),
            gaussian: function(&self.gaussian),
        }
    }
}

impl<T> Index<Model> for ByModel<T> {
    type Output = T;

    fn index(&self, model: Model) -> &T {
        match model {
            Model::Shocks => &self.shocks,
            Model::Gaussian => &self.gaussian,
        }
    }
}

impl<T> IndexMut<Model> for ByModel<T> {
    fn index_mut(&mut self, model: Model) -> &mut T {
        match model {
            Model::Shocks => &mut self.shocks,
            Model::Gaussian => &mut self.gaussian,
        }
    }
}
