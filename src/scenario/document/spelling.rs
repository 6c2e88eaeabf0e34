//! Finds the name that a user meant.

use strsim::damerau_levenshtein;

/// Blind to letter case, and to `-` or a space for `_`.
pub(super) fn spelling_distance(written: &str, name: &str) -> usize {
    let written: String = written.chars().take(100).collect();
    damerau_levenshtein(
        &written.trim().to_lowercase().replace(['-', ' '], "_"),
        &name.to_lowercase(),
    )
}

pub(in crate::scenario) fn suggest(written: &str, names: &[&str]) -> String {
    let remoteness = |name: &&&str| match spelling_distance(written, name) {
        _ if !written.is_empty() && name.starts_with(written) => 1,
        distance => distance,
    };
    match names.iter().min_by_key(remoteness) {
        Some(nearest) => {
            format!("did you mean `{nearest}`? The choices here are {}", names.join(", "))
        }
        None => "remove it".into(),
    }
}
