//! A page as the plain texts that its template lays out.

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;

use super::Page;
use crate::report::document::Block;
use crate::report::svg::DrawError;
use crate::report::{Align, Picture, Row, Table, Tone, printable};

/// A page has room for this many rows of a table that a terminal shows fewer of.
const ROWS: usize = 15;

#[derive(Default, Serialize)]
pub struct Outline {
    title: String,
    verdict: String,
    tone: &'static str,
    facts: Vec<Fact>,
    warnings: Vec<String>,
    sections: Vec<Section>,
    figures: Vec<Figure>,
    command: String,
    /// Longer than any run of backticks in the command.
    fence: String,
    version: &'static str,
}

#[derive(Serialize)]
struct Fact {
    name: &'static str,
    text: String,
}

/// A line of text, or a table.
#[derive(Default, Serialize)]
struct Section {
    line: String,
    title: String,
    headings: Vec<Entry>,
    rows: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    tone: &'static str,
    is_alarm: bool,
    cells: Vec<Entry>,
}

#[derive(Serialize)]
struct Entry {
    text: String,
    is_figure: bool,
}

#[derive(Serialize)]
struct Figure {
    number: usize,
    title: String,
    caption: String,
    svg: String,
    base64: String,
}

impl Outline {
    pub fn of(page: &Page) -> Result<Self, DrawError> {
        let words: Vec<_> = page.command.iter().map(|word| quoted(word)).collect();
        let command = words.join(" ");
        let fact = |(name, text): &(&'static str, String)| Fact {
            name,
            text: text.clone(),
        };
        let mut outline = Self {
            facts: page.facts.iter().map(fact).collect(),
            warnings: page.warnings.clone(),
            fence: "`".repeat(3 + command.matches('`').count()),
            command,
            version: env!("CARGO_PKG_VERSION"),
            ..Self::default()
        };
        for block in &page.report.page {
            outline.add(block, page.all_rows)?;
        }
        (page.pictures.iter()).try_for_each(|picture| outline.draw(picture))?;
        Ok(outline)
    }

    fn add(&mut self, block: &Block, all_rows: bool) -> Result<(), DrawError> {
        match block {
            Block::Gap => {}
            Block::Line(line) if self.title.is_empty() => self.title = line.clone(),
            Block::Verdict(line, tone) if self.verdict.is_empty() => {
                (self.verdict, self.tone) = (line.clone(), class(*tone))
            }
            Block::Line(line) | Block::Paragraph(line) | Block::Verdict(line, _) => {
                self.sections.push(Section {
                    line: line.replace("   ", " · "),
                    ..Section::default()
                })
            }
            Block::Table(table, Some((first, last))) if !all_rows => {
                self.sections.push(section(table, ROWS.max(*first), *last))
            }
            Block::Table(table, _) | Block::Sample(table, _) => {
                self.sections.push(section(table, usize::MAX, 0))
            }
            Block::Plot(title, plot) => self.draw(&Picture::plot(title, plot.clone()))?,
        }
        Ok(())
    }

    fn draw(&mut self, picture: &Picture) -> Result<(), DrawError> {
        let number = self.figures.len() + 1;
        self.figures.extend(picture.to_svg()?.map(|svg| Figure {
            number,
            title: picture.title.clone(),
            caption: picture.caption.clone(),
            base64: BASE64_STANDARD.encode(&svg),
            svg,
        }));
        Ok(())
    }
}

fn section(table: &Table, first: usize, last: usize) -> Section {
    let (rows, left_out) = table.ends(first, last);
    let columns = table.telling_columns(&rows);
    let entries = |text: &dyn Fn(usize) -> String| {
        let entries = columns.iter().map(|&(at, column)| Entry {
            text: text(at),
            is_figure: column.align == Align::Right,
        });
        entries.collect()
    };
    let line = |row: &&Row| Line {
        tone: class(row.tone),
        is_alarm: row.tone == Tone::Alarm,
        cells: entries(&|at| row.cells[at].to_string()),
    };
    let mut rows: Vec<_> = rows.iter().map(line).collect();
    if left_out > 0 {
        let cells = entries(&|at| match at == columns[0].0 {
            true => format!("{left_out} more"),
            false => String::new(),
        });
        let gap = Line {
            tone: class(Tone::Muted),
            is_alarm: false,
            cells,
        };
        rows.insert(first, gap);
    }
    Section {
        line: String::new(),
        title: table.title.clone(),
        headings: entries(&|at| table.columns[at].title.clone()),
        rows,
    }
}

fn class(tone: Tone) -> &'static str {
    match tone {
        Tone::Normal => "normal",
        Tone::Muted => "muted",
        Tone::Warning => "warning",
        Tone::Alarm => "alarm",
    }
}

/// As one word of a POSIX shell.
fn quoted(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-+=:,./@%".contains(c);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.into(),
        false => format!("'{}'", printable(word).replace('\'', r"'\''")),
    }
}
