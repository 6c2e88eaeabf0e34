//! What a method needs of a scenario. This alone decides what is refused, what the audit warns of,
//! the default weights and stop rule, and whether the epigraph form is used.

use super::compression::Compression;

/// The weights with which a method combines what it hears.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// It averages, with weights that are symmetric and doubly stochastic.
    Symmetric,
    /// It averages, with doubly stochastic weights. If it takes constraints, it gets the epigraph
    /// form where the weights are only row stochastic.
    DoublyStochastic,
    /// It adds up the equal shares that its in-neighbours push to it.
    ColumnStochastic,
    /// It averages, with row stochastic weights, and also adds up shares.
    RowAndColumnStochastic,
    /// It reads its neighbours' messages one by one.
    Unused,
}

/// The stepsizes with which a method converges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stepsizes {
    /// α_k falls to zero, and Σα_k is infinite.
    Diminishing,
    /// One α that is small enough.
    Constant,
    /// It has no stepsize.
    Unused,
}

/// A way in which a scenario is harder than smooth objectives on a fixed, undirected, faultless
/// network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feature {
    /// Some links carry messages one way.
    DirectedGraph,
    /// Links come and go: in a sequence of graphs, by drops, or as agents sleep.
    ChangingGraph,
    /// Messages arrive in a later iteration.
    Delay,
    /// Messages are noisy or quantised.
    Noise,
    /// X0 is not the whole space.
    Domain,
    /// A weighted sum of absolute values of the variables, for a proximal step.
    L1Term,
    /// Any objective term that has no gradient somewhere.
    NonsmoothTerm,
    /// Constraints beside X0.
    Constraint,
    /// Constraints that a program reveals while the agents run.
    OnlineConstraint,
    /// Subgradients are estimated from rows drawn at random. Every method with a stepsize takes it.
    Minibatch,
}

/// What a method needs of the network and the problem.
///
/// A problem with a [`Feature`] that the method does not take is refused. A network with one gets a
/// warning and runs, since a broken assumption is often the experiment.
#[derive(Clone, Copy, Debug)]
pub struct Requirements {
    pub(crate) weights: Weights,
    pub(crate) stepsizes: Stepsizes,
    features: u32,
    /// A network that it was not made for is refused too.
    pub(crate) is_strict: bool,
    /// It measures how far it is from optimal, with no known optimum.
    pub(crate) has_residual: bool,
    /// Its agents know the multipliers of their constraints.
    pub(crate) has_multipliers: bool,
    /// Its agents have private variables, and agree on the multipliers of the coupling constraints.
    pub(crate) is_dual: bool,
    /// Present for the paper's methods, to which its propositions apply.
    pub(crate) projections: Option<Projections>,
    /// Present for a method that compresses.
    pub(crate) compression: Option<Compression>,
}

/// How a method takes step (7c).
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Projections {
    pub selection: Selection,
    pub constraints_per_step: usize,
    pub relaxation: f64,
}

/// Which of its constraints an agent steps towards.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Selection {
    Random,
    Cyclic,
    MostViolated,
}

impl Feature {
    /// Together, they make any problem.
    pub const OF_PROBLEMS: &[Self] = &[
        Self::OnlineConstraint,
        Self::Constraint,
        Self::NonsmoothTerm,
        Self::L1Term,
        Self::Domain,
    ];

    pub(crate) const ALL: [Self; 10] = {
        use Feature::*;
        [
            DirectedGraph,
            ChangingGraph,
            Delay,
            Noise,
            Domain,
            L1Term,
            NonsmoothTerm,
            Constraint,
            OnlineConstraint,
            Minibatch,
        ]
    };

    pub(crate) const fn bit(self) -> u32 {
        1 << self as u32
    }
}

impl Requirements {
    /// For a method that takes no [`Feature`] but, if it has a stepsize, minibatches.
    pub const fn new(weights: Weights, stepsizes: Stepsizes) -> Self {
        Self {
            weights,
            stepsizes,
            features: if matches!(stepsizes, Stepsizes::Unused) {
                0
            } else {
                Feature::Minibatch.bit()
            },
            is_strict: false,
            has_residual: false,
            has_multipliers: false,
            is_dual: false,
            projections: None,
            compression: None,
        }
    }

    /// Adds features that the method is made for.
    #[must_use]
    pub fn taking(mut self, features: &[Feature]) -> Self {
        features.iter().for_each(|feature| self.features |= feature.bit());
        if self.takes(Feature::NonsmoothTerm) {
            self.features |= Feature::L1Term.bit();
        }
        self
    }

    /// For a method whose agents have private variables and agree on the multipliers of linear
    /// coupling constraints, through [`Agent::minimize`](crate::Agent::minimize). It needs
    /// `copies = "local"`. Every part of its message is sent whole, and the first must be the
    /// multipliers; the dimension that `message_lengths` gets is their number.
    #[must_use]
    pub fn dual(mut self) -> Self {
        (self.is_dual, self.has_multipliers) = (true, true);
        self.taking(&[Feature::Domain, Feature::NonsmoothTerm, Feature::Constraint])
    }

    /// Has `algorithm.compression` applied to these parts of the message, among the first 64. They are
    /// charged as compressed, and [`Inbox::own`](crate::Inbox::own) tells the sender what went out.
    #[must_use]
    pub fn compressing(mut self, parts: &[usize]) -> Self {
        let bits = parts.iter().filter(|&&part| part < 64).map(|part| 1 << part);
        self.compression.get_or_insert_default().parts |= bits.fold(0, |all, bit| all | bit);
        self
    }

    /// Asks that a compressed part be right on average. Then `random_k` scales the entries that it
    /// keeps, and `top_k` gets a warning.
    #[must_use]
    pub fn without_bias(mut self) -> Self {
        self.compression.get_or_insert_default().needs_no_bias = true;
        self
    }

    /// Refuses a network that the method is not made for, where running would have no meaning.
    #[must_use]
    pub const fn strictly(mut self) -> Self {
        self.is_strict = true;
        self
    }

    pub(crate) fn takes(&self, feature: Feature) -> bool {
        self.features & feature.bit() != 0
    }

    /// Whether a scenario with this feature runs at all.
    pub(crate) fn runs_with(&self, feature: Feature) -> bool {
        let is_of_problem =
            feature == Feature::Minibatch || Feature::OF_PROBLEMS.contains(&feature);
        self.takes(feature) || !(self.is_strict || is_of_problem)
    }

    /// Whether the agents agree on a biased point if the columns of W do not sum to one.
    pub(crate) fn needs_doubly_stochastic(&self) -> bool {
        matches!(self.weights, Weights::Symmetric | Weights::DoublyStochastic)
    }

    pub(crate) fn has_epigraph_form(&self) -> bool {
        self.needs_doubly_stochastic() && self.takes(Feature::Constraint) && !self.is_dual
    }

    /// Whether its agents solve their conic forms, and so ask for no subgradient.
    pub(crate) fn solves_locally(&self) -> bool {
        self.is_dual || (self.has_residual && self.stepsizes == Stepsizes::Unused)
    }

    /// Whether it converges fast enough to be asked for six digits.
    pub(crate) fn is_exact(&self) -> bool {
        self.has_residual && self.stepsizes != Stepsizes::Diminishing
    }

    /// How many constraints an agent looks at in an iteration; absent if it looks at all.
    pub(crate) fn constraints_per_step(&self) -> Option<usize> {
        let drawing = self.projections.filter(|steps| steps.selection != Selection::MostViolated);
        drawing.map(|steps| steps.constraints_per_step)
    }
}
