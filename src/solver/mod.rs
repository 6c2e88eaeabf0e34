//! One conic problem in one place: an agent's own, or the whole problem for the observer.

pub(crate) mod centralized;
pub(crate) mod splitting;
#[cfg(test)]
mod tests;
