//! Data at the edge of a function's domain. An answer has a small error, so an argument that is
//! zero at the optimum may come out just below zero, and `show` must still give its root.

/// One evaluation of `show`. Every evaluation meets the same arguments in the same order.
#[derive(Default)]
pub(in crate::model) struct Edges {
    /// How far each argument so far lay outside its domain.
    pub distances: Vec<f64>,
    /// How far each may lie outside and count as on the edge. Any distance, if this is empty.
    pub allowed: Vec<f64>,
}

impl Edges {
    /// Whether the next argument counts as inside.
    pub(super) fn admit(&mut self, distance: f64) -> bool {
        let allowed = self.allowed.get(self.distances.len());
        self.distances.push(distance.max(0.0));
        !allowed.is_some_and(|&allowed| distance > allowed)
    }
}
