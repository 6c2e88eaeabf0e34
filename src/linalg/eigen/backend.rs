//! Which code decomposes the matrices, and whether this processor and build can run it.

use crate::error::{Error, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Default, clap::ValueEnum)]
pub(crate) enum Backend {
    /// The fastest that this processor has
    #[default]
    Auto,
    /// Eight matrices at a time, with AVX-512
    Avx512,
    /// Four matrices at a time, with AVX2; the same bits as avx512
    Avx2,
    /// The same method, on any processor
    Portable,
    /// One matrix at a time, with faer
    Faer,
    /// One matrix at a time, with the system's OpenBLAS (needs the `lapack` feature)
    Lapack,
}

impl Backend {
    /// The back end that will run, which is never `Auto`.
    pub(crate) fn resolve(self) -> Result<Self> {
        let lacking = |instructions: &str| {
            Error::input(format!("this processor does not have {instructions}"))
                .remedy("use `--backend auto`, which picks the fastest that it has")
        };
        match self {
            Self::Auto => Ok(Self::best()),
            Self::Avx512 if Self::best() != Self::Avx512 => Err(lacking("AVX-512")),
            Self::Avx2 if Self::best() == Self::Portable => Err(lacking("AVX2")),
            Self::Lapack if !cfg!(feature = "lapack") => {
                Err(Error::input("this build has no LAPACK back end").remedy(
                    "install OpenBLAS and build with `--features lapack`, or use `--backend auto`",
                ))
            }
            _ => Ok(self),
        }
    }

    pub(super) fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if pulp::x86::V4::is_available() {
            return Self::Avx512;
        } else if pulp::x86::V3::is_available() {
            return Self::Avx2;
        }
        Self::Portable
    }
}
