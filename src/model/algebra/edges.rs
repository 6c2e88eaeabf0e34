//! Data at the edge of a function's domain. An answer has a small error, so an argument that is
//! zero at the optimum may come out just below zero, and `show` must still give its root.

/// Of one expression. At every point it meets the same arguments in the same order.
#[derive(Clone, Default)]
pub(in crate::model) struct Edges {
    /// How far each argument so far lay outside its domain.
    distances: Vec<f64>,
    /// How far each may lie outside and count as on the edge. Any distance, if this is empty.
    allowed: Vec<f64>,
}

impl Edges {
    /// Whether the next argument counts as inside.
    pub(super) fn admit(&mut self, distance: f64) -> bool {
        let allowed = self.allowed.get(self.distances.len());
        self.distances.push(distance.max(0.0));
        !allowed.is_some_and(|&allowed| distance > allowed)
    }

    pub(in crate::model) fn is_outside(&self) -> bool {
        self.distances.iter().any(|&distance| distance > 0.0)
    }

    /// Allows each argument to lie as far outside as it has moved at a point `nearby`.
    pub(in crate::model) fn allow_for(&mut self, nearby: &Self) {
        self.allowed.resize(self.distances.len(), 0.0);
        let moves = self.distances.iter().zip(&nearby.distances).map(|it| (it.0 - it.1).abs());
        self.allowed.iter_mut().zip(moves).for_each(|(most, moved)| *most = moved.max(*most));
    }

    pub(in crate::model) fn rewind(&mut self) {
        self.distances.clear();
    }
}
