//! What a trace shows only on request, since measuring it takes time.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Metric {
    Distance,
    NumbersSent,
    OracleCalls,
    Residual,
    Lambda2,
}

impl Metric {
    /// With the names of their columns.
    pub(crate) const ALL: [(&str, Self); 5] = [
        ("distance", Self::Distance),
        ("numbers_sent", Self::NumbersSent),
        ("oracle_calls", Self::OracleCalls),
        ("residual", Self::Residual),
        ("lambda2", Self::Lambda2),
    ];

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

#[derive(Clone, Default)]
pub(crate) struct Extras {
    /// In the order of their columns.
    pub metrics: Vec<Metric>,
    /// Every agent's estimate is written with each row.
    pub estimates: bool,
    /// x*, if the distance to it is wanted and it is known.
    pub minimizer: Option<Vec<f64>>,
}

impl Extras {
    pub(crate) fn has(&self, metric: Metric) -> bool {
        self.metrics.contains(&metric)
    }

    /// Whether the observer needs every agent's estimate with each row.
    pub(super) fn need_estimates(&self) -> bool {
        self.estimates || self.has(Metric::Lambda2)
    }
}
