//! The columns of a trace. Stop rules, `output.metrics`, the files and the report all name them so.

/// The first columns of `instants.csv`.
pub(crate) const OF_INSTANTS: &str = "trial,instant,iterations,objective,optimum,gap,distance,\
                                      disagreement,violation,messages,cost,central_cost";

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Column {
    Trial,
    Iteration,
    Stepsize,
    Objective,
    Disagreement,
    Violation,
    ViolationSquared,
    Gap,
    Messages,
    Distance,
    NumbersSent,
    OracleCalls,
    Residual,
    Lambda2,
    BitsSent,
}

impl Column {
    pub(crate) const ALL: [(&str, Self); 15] = [
        ("trial", Self::Trial),
        ("iteration", Self::Iteration),
        ("stepsize", Self::Stepsize),
        ("objective", Self::Objective),
        ("disagreement", Self::Disagreement),
        ("violation", Self::Violation),
        ("violation_squared", Self::ViolationSquared),
        ("gap", Self::Gap),
        ("messages", Self::Messages),
        ("distance", Self::Distance),
        ("numbers_sent", Self::NumbersSent),
        ("oracle_calls", Self::OracleCalls),
        ("residual", Self::Residual),
        ("lambda2", Self::Lambda2),
        ("bits_sent", Self::BitsSent),
    ];
    /// Every trace has so many, from the first on. The others come on request.
    pub(crate) const STANDARD: usize = Self::Messages as usize + 1;

    pub(crate) fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }

    /// Those of a trace, in order.
    pub(crate) fn of_trace(requested: &[Self]) -> impl Iterator<Item = Self> + Clone {
        Self::ALL[..Self::STANDARD].iter().map(|entry| entry.1).chain(requested.iter().copied())
    }
}
