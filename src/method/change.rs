//! What a method is told when its problem has changed, and the agents keep what they know.

use std::any::Any;
use std::collections::HashMap;

use crate::network::Graph;
use crate::problem::Holdings;
use crate::{Error, Result};

/// What a batch remembers beside its rows, in a type of the method's own.
pub(crate) type BatchMemory = Box<dyn Any + Send>;

/// As the method that made it had it.
pub(crate) fn recall<T: 'static>(memory: BatchMemory) -> Result<T> {
    let recalled = memory.downcast().map(|it| *it);
    recalled.map_err(|_| Error::failure("the agents' memory is that of another method"))
}

#[derive(Clone, Copy)]
pub(crate) struct Change<'a> {
    /// The most steps that any agent has taken, for a method whose agents may wait.
    pub furthest: u64,
    /// Present if the agents hold other variables, or have other links.
    pub renumbering: Option<&'a Renumbering<'a>>,
}

/// How the variables under local copies stand to those before.
pub(crate) struct Renumbering<'a> {
    pub before: &'a Holdings,
    pub now: &'a Holdings,
    /// The links before.
    pub graph: &'a Graph,
    /// The agents' partial sums before, added up.
    pub totals: &'a [f64],
    /// Each variable's index before, if it had one.
    pub former: Vec<Option<u32>>,
}

impl<'a> Renumbering<'a> {
    /// The user's variables keep their indices. One that was added, such as a flow, is known by its
    /// holders and its place among those that have the same.
    pub(crate) fn new(
        before: &'a Holdings,
        now: &'a Holdings,
        graph: &'a Graph,
        totals: &'a [f64],
    ) -> Self {
        let mut added = HashMap::<_, Vec<u32>>::new();
        for variable in (before.user_variables..before.dimension()).rev() {
            added.entry(before.holders(variable)).or_default().push(variable as u32);
        }
        let former = |variable: usize| match variable < now.user_variables {
            true => Some(variable as u32),
            false => added.get_mut(now.holders(variable))?.pop(),
        };
        Self { before, now, graph, totals, former: (0..now.dimension()).map(former).collect() }
    }

    /// For each variable that an agent holds, its place among those that it held.
    pub(crate) fn places(&self, agent: usize) -> Vec<Option<usize>> {
        let place = |&it: &u32| self.before.position(agent, self.former[it as usize]? as usize);
        self.now.variables(agent).iter().map(place).collect()
    }
}
