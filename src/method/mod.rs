//! The methods: what one agent does in one iteration, given what it has heard.

mod adapter;
mod agent;
mod batch;
mod compression;
mod dual_residual;
mod halt;
mod inbox;
mod linearize;
mod oracles;
mod requirements;
mod separately;
mod stationarity;
mod stepsize;

mod admm;
mod change;
mod choco;
mod dap;
mod dgd;
mod dual_subgradient;
mod extra;
mod gradient_tracking;
mod lead;
mod nids;
mod primal_dual;
mod push_diging;
mod push_pull;
mod subgradient_push;
mod tracking_admm;

pub(crate) use adapter::factory;
use adapter::per_agent;
pub use agent::{Agent, Method, Vector};
pub(crate) use batch::{
    Algorithm, Batch, BatchContext, BatchMethod, MethodFactory, Residuals, Round,
};
#[cfg(feature = "python")]
pub(crate) use change::recall;
pub(crate) use change::{BatchMemory, Change, Renumbering};
pub(crate) use compression::{Compression, Compressor, Size};
pub(crate) use halt::Halt;
pub use inbox::Inbox;
pub(crate) use inbox::{Delivery, Inboxes, Layout, Part, Parts, Ragged, Receivers};
#[cfg(feature = "python")]
pub(crate) use oracles::{Oracles, SplitProblem};
pub use requirements::{Feature, Requirements, Stepsizes, Weights};
pub(crate) use requirements::{Projections, Selection};
pub(crate) use separately::prepare;
pub(crate) use stepsize::Stepsize;

/// Every built-in method, with its default settings. The first is the default method.
pub(crate) fn all() -> Vec<Box<dyn Algorithm>> {
    vec![
        Box::new(dap::Dap::APPROXIMATE),
        Box::new(dap::Dap::EXACT),
        Box::new(admm::Admm::Plain),
        Box::new(admm::Admm::Push),
        per_agent(dgd::Dgd),
        per_agent(extra::Extra),
        per_agent(nids::Nids),
        per_agent(gradient_tracking::GradientTracking),
        per_agent(subgradient_push::SubgradientPush),
        per_agent(push_diging::PushDiging),
        per_agent(push_pull::PushPull),
        per_agent(primal_dual::PrimalDual),
        per_agent(dual_subgradient::DualSubgradient),
        per_agent(tracking_admm::TrackingAdmm),
        per_agent(choco::Choco),
        per_agent(lead::Lead),
    ]
}
