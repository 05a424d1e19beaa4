//! What a command answers: a page for a person, and the same result in full for a script.

use std::collections::BTreeSet;

use super::plot::Plot;
use super::{Object, Table, Tone, printable};

/// Figures that share a line stop short of this width.
const PAGE_WIDTH: usize = 100;
const PLOT_WIDTH: u16 = 76;
const PLOT_HEIGHT: u16 = 14;

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Solved,
    Relaxed,
    Failed,
}

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Self::Solved => "solved",
            Self::Relaxed => "relaxed",
            Self::Failed => "failed",
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Block {
    Line(String),
    Paragraph(String),
    /// A written page leads with it.
    Verdict(String, Tone),
    Gap,
    /// On the short page it may be cut to so many first and last rows.
    Table(Table, Option<(usize, usize)>),
    /// On the short page only the rows at these positions.
    Sample(Table, Vec<usize>),
    Plot(String, Plot),
}

#[derive(Clone, Debug)]
pub struct Report {
    pub status: Status,
    /// Whether the result violates a limit.
    pub has_violations: bool,
    pub json: Object,
    /// The name, among the tables of `json`, of the one that stands for the result in CSV.
    pub main_table: &'static str,
    /// Its first line is the title.
    pub(super) page: Vec<Block>,
}

impl Report {
    /// The name of the table that holds the plain values of `json`.
    pub const SUMMARY: &str = "summary";

    pub fn new(json: Object, main_table: &'static str) -> Self {
        Self {
            status: Status::Solved,
            has_violations: false,
            json,
            main_table,
            page: Vec::new(),
        }
    }

    /// Keeps the worse of this status and the one so far. A relaxed result violates a limit.
    pub fn status(mut self, status: impl Into<Status>) -> Self {
        self.status = self.status.max(status.into());
        let is_relaxed = self.status == Status::Relaxed;
        self.violated(is_relaxed)
    }

    pub fn violated(mut self, violates_a_limit: bool) -> Self {
        self.has_violations |= violates_a_limit;
        self
    }

    pub fn line(self, text: impl Into<String>) -> Self {
        self.lines([text.into()])
    }

    pub fn lines(mut self, texts: impl IntoIterator<Item = String>) -> Self {
        self.page.extend(texts.into_iter().map(Block::Line));
        self
    }

    pub fn under_title(mut self, texts: impl IntoIterator<Item = String>) -> Self {
        let at = self.page.len().min(1);
        self.page.splice(at..at, texts.into_iter().map(Block::Line));
        self
    }

    /// The judgement of the whole result, in one line.
    pub fn verdict(mut self, headline: impl Into<String>, tone: Tone) -> Self {
        self.page.push(Block::Verdict(headline.into(), tone));
        self
    }

    pub fn has_verdict(&self) -> bool {
        self.page
            .iter()
            .any(|block| matches!(block, Block::Verdict(..)))
    }

    /// A sentence or two on their own, wrapped to the page.
    pub fn paragraph(mut self, text: impl Into<String>) -> Self {
        self.page
            .extend([Block::Gap, Block::Paragraph(text.into())]);
        self
    }

    /// A line that starts a paragraph.
    pub fn heading(mut self, text: impl Into<String>) -> Self {
        self.page.push(Block::Gap);
        self.line(text)
    }

    /// Short statements such as `Load 6,153 MW`, side by side on as few lines as hold them.
    pub fn figures(self, figures: impl IntoIterator<Item = String>) -> Self {
        let mut lines: Vec<String> = Vec::new();
        for figure in figures {
            match lines
                .last_mut()
                .filter(|line| line.len() + figure.len() + 3 <= PAGE_WIDTH)
            {
                Some(line) => *line += &format!("   {figure}"),
                None => lines.push(figure),
            }
        }
        self.lines(lines)
    }

    /// A table, cut to `most_rows` on the short page. One without rows is left out.
    pub fn table(self, table: Table, most_rows: usize) -> Self {
        self.table_ends(table, most_rows, 0)
    }

    /// A table of which the short page shows both ends.
    pub fn table_ends(mut self, table: Table, first: usize, last: usize) -> Self {
        if !table.rows.is_empty() {
            // A line that says "and 1 more" takes as much room as the row.
            let cut = (table.rows.len() - 1 > first.saturating_add(last)).then_some((first, last));
            self.page
                .extend([Block::Gap, Block::Table(table, cut), Block::Gap]);
        }
        self
    }

    /// A table of which the short page shows both ends, rows spread evenly between them, and the
    /// row at `marked`.
    pub fn table_sample(mut self, table: Table, marked: usize) -> Self {
        const STEPS: usize = 7;
        let Some(last) = table
            .rows
            .len()
            .checked_sub(1)
            .filter(|last| *last > STEPS + 1)
        else {
            return self.table(table, usize::MAX);
        };
        let shown: BTreeSet<_> = (0..=STEPS)
            .map(|step| step * last / STEPS)
            .chain([marked])
            .collect();
        self.page.extend([
            Block::Gap,
            Block::Sample(table, shown.into_iter().collect()),
            Block::Gap,
        ]);
        self
    }

    /// A plot under a heading. It is printed in ASCII, as a report is often piped or pasted.
    pub fn plot(mut self, title: impl Into<String>, plot: Plot) -> Self {
        self.page
            .extend([Block::Gap, Block::Plot(title.into(), plot)]);
        self
    }

    /// Whether the short page leaves out any row.
    pub fn is_cut(&self) -> bool {
        self.page
            .iter()
            .any(|block| matches!(block, Block::Table(_, Some(_)) | Block::Sample(..)))
    }

    pub fn to_text(&self, all_rows: bool) -> String {
        let mut text = String::new();
        for block in &self.page {
            match block {
                Block::Line(line) | Block::Verdict(line, _) => {
                    text += &format!("{}\n", printable(line))
                }
                Block::Paragraph(words) => {
                    text += &format!("{}\n", textwrap::fill(&printable(words), PAGE_WIDTH))
                }
                Block::Gap if text.is_empty() || text.ends_with("\n\n") => {}
                Block::Gap => text.push('\n'),
                Block::Table(table, Some((first, last))) if !all_rows => {
                    text += &table.ends_to_text(*first, *last)
                }
                Block::Sample(table, shown) if !all_rows => {
                    let title = format!("{}: {} of {}", table.title, shown.len(), table.rows.len());
                    text += &table.only_rows(shown).titled(title).to_text(usize::MAX);
                }
                Block::Table(table, _) | Block::Sample(table, _) => {
                    text += &table.to_text(usize::MAX)
                }
                Block::Plot(title, plot) => {
                    text += &format!("{}\n", printable(title));
                    for row in plot.lay_out(PLOT_WIDTH, PLOT_HEIGHT, true).ascii_rows() {
                        text += format!("  {row}").trim_end();
                        text.push('\n');
                    }
                }
            }
        }
        format!("{}\n", text.trim_end())
    }

    /// One table in full, or else the names that there are.
    pub fn find_table(&self, name: &str) -> Result<Table, Vec<String>> {
        let summary = self.json.summary();
        let mut tables = self.json.tables();
        tables.push((Self::SUMMARY.into(), &summary));
        let found = tables
            .iter()
            .find(|(known, _)| known == name)
            .map(|(_, table)| (*table).clone());
        found.ok_or_else(|| tables.into_iter().map(|(name, _)| name).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(count: usize) -> Table {
        Table::of("Numbers", 1..=count)
            .figure("n", "N", |n| *n)
            .build()
    }

    #[test]
    fn the_short_page_cuts_tables_and_drops_empty_ones() {
        let report = Report::new(Object::default(), "")
            .line("Top")
            .table(numbers(0), 1)
            .table(numbers(3), 1)
            .line("End");
        assert_eq!(
            report.to_text(false),
            "Top\n\nNumbers\n  N\n  1\n  and 2 more\n\nEnd\n"
        );
        assert!(report.is_cut() && report.to_text(true).contains("  3\n"));
    }

    #[test]
    fn a_sample_has_both_ends_and_the_marked_row() {
        let text = Report::new(Object::default(), "")
            .table_sample(numbers(15), 3)
            .to_text(false);
        assert_eq!(
            text.split_whitespace().collect::<Vec<_>>().join(" "),
            "Numbers: 9 of 15 N 1 3 4 5 7 9 11 13 15"
        );
    }

    #[test]
    fn tables_are_found_at_any_depth() {
        let json = Object::default()
            .with("cost", 2.5)
            .with("after", Object::default().with("buses", numbers(1)));
        let report = Report::new(json, "after.buses");
        assert_eq!(report.find_table("after.buses").unwrap().to_csv(), "n\n1\n");
        assert_eq!(
            report.find_table("summary").unwrap().to_csv(),
            "cost\n2.5\n"
        );
        assert_eq!(
            report.find_table("buses").unwrap_err(),
            ["after.buses", "summary"]
        );
    }
}
