//! The labels that tell apart parallel circuits, and the units or loads of one bus.

use std::collections::HashSet;

/// Rows that share a key, as parallel circuits share their ends, and the label that tells each from
/// the others.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Siblings<K> {
    by_key: Vec<(K, usize)>,
    /// For each row, its label and whether its name needs it. An empty label stands for `1`.
    labels: Vec<(String, bool)>,
}

impl<K: Copy + Ord> Siblings<K> {
    pub fn new<'a>(rows: impl Iterator<Item = (K, &'a str)>) -> Self {
        let (mut by_key, given): (Vec<_>, Vec<_>) = rows
            .enumerate()
            .map(|(row, (key, label))| ((key, row), label.trim()))
            .unzip();
        by_key.sort_unstable();
        let mut labels = vec![(String::new(), false); given.len()];
        for group in by_key.chunk_by(|a, b| a.0 == b.0) {
            // The file's own labels serve only if each can be typed and tells its row from the
            // others.
            let mut seen = HashSet::new();
            let usable = group.iter().all(|&(_, row)| {
                can_be_typed(given[row])
                    && (group.len() == 1 || seen.insert(given[row].to_ascii_uppercase()))
            });
            for (position, &(_, row)) in group.iter().enumerate() {
                let label = match position {
                    _ if usable => given[row].to_owned(),
                    0 => String::new(),
                    _ => (position + 1).to_string(),
                };
                labels[row] = (label, group.len() > 1);
            }
        }
        Self { by_key, labels }
    }

    pub fn label(&self, row: usize) -> &str {
        if self.labels[row].0.is_empty() {
            "1"
        } else {
            &self.labels[row].0
        }
    }

    pub fn qualified(&self, name: String, row: usize) -> String {
        if self.labels[row].1 {
            format!("{name}:{}", self.label(row))
        } else {
            name
        }
    }

    /// The rows of a key, or the one of them that has the label.
    pub fn find(&self, key: K, label: Option<&str>) -> Vec<usize> {
        let group = &self.by_key[self.by_key.partition_point(|entry| entry.0 < key)..];
        let rows = group
            .iter()
            .take_while(|entry| entry.0 == key)
            .map(|entry| entry.1);
        let is_named =
            |row: &usize| label.is_none_or(|label| label.eq_ignore_ascii_case(self.label(*row)));
        let found: Vec<_> = rows.clone().filter(is_named).collect();
        // Stored studies and journals count the rows of a group that has a label such as `@1`.
        let is_counted = found.is_empty() && rows.clone().any(|row| !is_plain(self.label(row)));
        let counted = || {
            rows.clone()
                .nth(label?.parse::<usize>().ok()?.checked_sub(1)?)
        };
        if is_counted {
            Vec::from_iter(counted())
        } else {
            found
        }
    }
}

/// Whether a label is free of the marks that part a name from a value or from the next name.
pub fn can_be_typed(label: &str) -> bool {
    let is_free = |c: char| (c.is_ascii_graphic() || c.is_alphanumeric()) && !"=,;+-".contains(c);
    !label.is_empty() && label.chars().all(is_free)
}

fn is_plain(label: &str) -> bool {
    label.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}
