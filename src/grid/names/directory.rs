//! The names that a file gives to numbered things, and the search for one as a person types it.
//!
//! Only a name's letters and digits count, in any case, so `o_hare` finds `O'HARE`. That way a name
//! can be typed even where its own marks would end it, as `=`, `/` and `,` do.

use std::sync::OnceLock;

/// How alike a name must be to the typed one to be suggested, by Jaro and Winkler's measure.
const LEAST_LIKENESS: f64 = 0.8;
const MOST_SUGGESTED: usize = 3;

#[derive(Clone, Debug)]
pub(super) struct Directory {
    /// For each row; empty where it has none.
    names: Vec<String>,
    /// The words of each name, and its row, in the order of the words.
    index: OnceLock<Vec<(String, usize)>>,
}

impl Directory {
    /// A name without a letter counts as none, and so does `Bus 7` for the `kind` bus and the
    /// number 7.
    pub fn new<'a>(kind: &str, rows: impl Iterator<Item = (u32, &'a str)>) -> Self {
        let tidy = |(number, name): (u32, &str)| {
            let head = name
                .get(..kind.len())
                .filter(|head| head.eq_ignore_ascii_case(kind));
            let rest = name[head.map_or(0, str::len)..].trim_matches([' ', '-', '_', '#']);
            if rest.parse() == Ok(number) || !name.contains(char::is_alphabetic) {
                return String::new();
            }
            Vec::from_iter(name.split_whitespace()).join(" ")
        };
        Self {
            names: rows.map(tidy).collect(),
            index: OnceLock::new(),
        }
    }

    pub fn name(&self, row: usize) -> Option<&str> {
        Some(self.names[row].as_str()).filter(|name| !name.is_empty())
    }

    pub fn is_empty(&self) -> bool {
        self.index().is_empty()
    }

    /// The rows with this name, or else those whose name begins with these words.
    pub fn find(&self, text: &str) -> Vec<usize> {
        let (typed, index) = (words(text), self.index());
        let starting = |start: &str, is_whole: bool| {
            let rest = index[index.partition_point(|(name, _)| name.as_str() < start)..].iter();
            let fits = |name: &str| name.starts_with(start) && (!is_whole || name == start);
            let mut rows =
                Vec::from_iter(rest.take_while(|(name, _)| fits(name)).map(|entry| entry.1));
            rows.sort_unstable();
            rows
        };
        Some(starting(&typed, true))
            .filter(|rows| !rows.is_empty())
            .unwrap_or_else(|| starting(&format!("{typed} "), false))
    }

    /// The rows whose names are most like a text that finds none, the likest first.
    pub fn nearest(&self, text: &str) -> Vec<usize> {
        let typed = words(text);
        let likeness = |name: &str| {
            strsim::jaro_winkler(&typed, name) + f64::from(u8::from(name.contains(&typed)))
        };
        let mut like: Vec<_> = (self.index().iter())
            .map(|(name, row)| (likeness(name), *row))
            .filter(|(likeness, _)| *likeness >= LEAST_LIKENESS)
            .collect();
        like.sort_by(|a, b| b.0.total_cmp(&a.0));
        like.iter()
            .take(MOST_SUGGESTED)
            .map(|entry| entry.1)
            .collect()
    }

    fn index(&self) -> &[(String, usize)] {
        self.index.get_or_init(|| {
            let mut index: Vec<_> = self.names.iter().map(|name| words(name)).zip(0..).collect();
            index.retain(|(name, _)| !name.is_empty());
            index.sort_unstable();
            index
        })
    }
}

/// The runs of letters and digits, in lower case, with a blank between them.
pub fn words(text: &str) -> String {
    let runs = text.split(|c: char| !c.is_alphanumeric());
    Vec::from_iter(runs.filter(|run| !run.is_empty()))
        .join(" ")
        .to_lowercase()
}
