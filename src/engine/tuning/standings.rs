//! The outcome of a round of pilot runs, and the candidates that go on from it.

use super::candidate::Candidate;
use super::ranking::Score;

/// An error within this factor of the least is as good.
const TIE: f64 = 1.25;

pub(super) struct Standings {
    /// The best first.
    ranked: Vec<(Score, Candidate)>,
    /// The one from which the optimum was estimated.
    reference: Option<Candidate>,
}

impl Standings {
    pub(super) fn new(mut scored: Vec<(Score, Candidate)>, reference: Option<Candidate>) -> Self {
        // Of equal scores, the smaller step is the safer.
        scored.sort_by(|a, b| a.0.order(&b.0).then(a.1.position.cmp(&b.1.position)));
        Self { ranked: scored, reference }
    }

    pub(super) fn best(&self) -> (Score, Candidate) {
        self.ranked[0]
    }

    /// Whether no other is as good as the best.
    pub(super) fn has_clear_lead(&self) -> bool {
        match self.ranked[..] {
            [(Score::Error(least), _), (Score::Error(next), _), ..] => next > TIE * least,
            [(best, _), (next, _), ..] => best != next,
            _ => false,
        }
    }

    /// Where the search goes on for each decay, those of better decays first: at the largest step
    /// that is as good as its best. While the agents' start dominates the error, all small steps tie,
    /// and only the largest of them makes progress.
    fn centres(&self) -> Vec<Candidate> {
        let mut centres: Vec<(Score, Candidate)> = Vec::new();
        for &(score, candidate) in &self.ranked {
            match (centres.iter_mut().find(|centre| centre.1.decay == candidate.decay), score) {
                (None, _) => centres.push((score, candidate)),
                (Some((Score::Error(least), centre)), Score::Error(error))
                    if error <= TIE * *least =>
                {
                    centre.position = centre.position.max(candidate.position);
                }
                _ => {}
            }
        }
        centres.into_iter().map(|centre| centre.1).collect()
    }

    /// The centres, and their neighbours on the grid.
    pub(super) fn survivors(&self, spacing: i32, count: usize) -> Vec<Candidate> {
        let neighbours = |(rank, centre): (i32, Candidate)| {
            [0, -1, 1, -2, 2_i32]
                .map(|away| (2 * rank + 3 * away.abs(), centre.moved(away * spacing)))
        };
        let mut wanted: Vec<_> = (0..).zip(self.centres()).flat_map(neighbours).collect();
        // Without the reference, a round of small steps could not tell that all of them stall.
        wanted.extend(self.reference.into_iter().chain([self.best().1]).map(|kept| (1, kept)));
        wanted.sort_by_key(|&(priority, _)| priority);
        let mut survivors = Vec::new();
        for (_, candidate) in wanted {
            if survivors.len() < count && !survivors.contains(&candidate) {
                survivors.push(candidate);
            }
        }
        survivors
    }
}
