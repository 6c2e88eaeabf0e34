//! What every kind of set offers.

use crate::problem::conic::ConicForm;

pub(crate) trait Set: Send + Sync {
    fn kind(&self) -> &'static str;
    fn dimension(&self) -> usize;
    fn project(&self, x: &mut [f64]);
    /// Projects each of several points that lie one after another.
    fn project_each(&self, points: &mut [f64]) {
        points.chunks_exact_mut(self.dimension()).for_each(|x| self.project(x));
    }
    /// Describes membership of the variables from `first` on.
    fn describe(&self, first: usize, form: &mut ConicForm);
    fn is_bounded(&self) -> bool;
    fn is_polyhedral(&self) -> bool;
    /// The lower and upper bounds, if it is a box.
    fn bounds(&self) -> Option<(&[f64], &[f64])> {
        None
    }
}
