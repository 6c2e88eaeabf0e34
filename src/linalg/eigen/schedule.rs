//! Deals a batch out to groups of lanes, and keeps those groups full.

#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

use super::backend::Backend;
use super::batch::MatrixBatch;
use super::group::{Group, Kernel};
use super::isa::{MAX_WIDTH, Portable};

/// A decomposition costs about as much as this many screens.
const SCREENS_A_DECOMPOSITION: usize = 4;

pub(super) struct Scheduler {
    groups: Groups,
    /// Matrices that failed the screen in a group where others passed it.
    waiting: Vec<usize>,
    /// Whether the screen would have paid in the last batch.
    screen: bool,
}

/// Scratch space for each instruction set in use.
enum Groups {
    Portable(Box<Group<Portable>>),
    #[cfg(target_arch = "x86_64")]
    X86 {
        narrow: Box<Group<V3>>,
        wide: Option<Box<Group<V4>>>,
    },
}

impl Scheduler {
    pub(super) fn new(backend: Backend) -> Self {
        Self { groups: Groups::new(backend), waiting: Vec::new(), screen: true }
    }

    pub(super) fn solve(&mut self, batch: &mut MatrixBatch) {
        let (count, width) = (batch.count(), self.groups.width());
        self.waiting.clear();
        for first in (0..count).step_by(width) {
            let members: [usize; MAX_WIDTH] = std::array::from_fn(|lane| first + lane);
            let members = &members[..width.min(count - first)];
            let kernel = self.groups.fitting(members.len());
            kernel.load(batch, members);
            let violated = kernel.settle(batch, members, self.screen);
            let full = violated.count_ones() as usize == width;
            let last = first + width >= count && self.waiting.is_empty();
            if full || (last && violated != 0) {
                kernel.decompose(batch, members, violated);
            } else {
                self.waiting
                    .extend(members.iter().filter(|&&index| violated >> (index - first) & 1 == 1));
            }
        }
        for members in self.waiting.chunks(width) {
            let kernel = self.groups.fitting(members.len());
            kernel.load(batch, members);
            kernel.decompose(batch, members, (1 << members.len()) - 1);
        }
        let satisfied = batch.norms.iter().filter(|&&norm| norm == 0.0).count();
        self.screen = satisfied * SCREENS_A_DECOMPOSITION >= count;
    }
}

impl Groups {
    fn new(backend: Backend) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let (Backend::Avx512 | Backend::Avx2, Some(avx2)) = (backend, V3::try_new()) {
            let avx512 = V4::try_new().filter(|_| backend == Backend::Avx512);
            return Self::X86 { narrow: Group::new(avx2), wide: avx512.map(Group::new) };
        }
        debug_assert_eq!(backend, Backend::Portable);
        Self::Portable(Group::new(Portable {}))
    }

    fn width(&self) -> usize {
        match self {
            Self::Portable(_) => Group::<Portable>::WIDTH,
            #[cfg(target_arch = "x86_64")]
            Self::X86 { wide: Some(_), .. } => Group::<V4>::WIDTH,
            #[cfg(target_arch = "x86_64")]
            Self::X86 { .. } => Group::<V3>::WIDTH,
        }
    }

    /// The narrowest group that holds so many matrices, since it finishes soonest.
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    fn fitting(&mut self, count: usize) -> &mut dyn Kernel {
        match self {
            Self::Portable(group) => &mut **group,
            #[cfg(target_arch = "x86_64")]
            Self::X86 { wide: Some(wide), .. } if count > Group::<V3>::WIDTH => &mut **wide,
            #[cfg(target_arch = "x86_64")]
            Self::X86 { narrow, .. } => &mut **narrow,
        }
    }
}
