//! One line of the audit.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Assessment {
    Holds,
    Fails,
    /// It fails, but the result that applies does without it.
    Excused,
    Uncheckable,
    /// Not a test, just something to know.
    Fact,
}

impl Assessment {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails | Self::Excused => "fails",
            Self::Uncheckable => "cannot be checked",
            Self::Fact => "",
        }
    }

    pub(super) fn because(self, reason: impl Into<String>) -> Judgement {
        (self, reason.into())
    }
}

pub(super) type Judgement = (Assessment, String);

#[derive(Clone)]
pub(crate) struct Finding {
    pub subject: &'static str,
    pub assessment: Assessment,
    pub reason: String,
}
