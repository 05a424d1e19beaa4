//! A table as aligned text and as CSV.

use unicode_width::UnicodeWidthStr;

use super::{Align, Cell, Column, Row, Table, Tone, printable};

impl Table {
    /// The title, the headings and at most `most_rows` rows. A row past a limit is marked with `!`,
    /// and an empty column is left out.
    pub fn to_text(&self, most_rows: usize) -> String {
        self.ends_to_text(most_rows, 0)
    }

    /// As `to_text`, with the `first` rows and the `last`.
    pub fn ends_to_text(&self, first: usize, last: usize) -> String {
        let (rows, left_out) = self.ends(first, last);
        let mut lines = vec![String::from(" ")];
        lines.extend(
            rows.iter()
                .map(|row| String::from(if row.tone == Tone::Alarm { "!" } else { " " })),
        );
        for (at, column) in self.telling_columns(&rows) {
            let cells = rows.iter().map(|row| row.cells[at].to_string());
            let texts: Vec<String> = [printable(&column.title).into_owned()]
                .into_iter()
                .chain(cells)
                .collect();
            let width = texts.iter().map(|text| text.width()).max().unwrap_or(0);
            for (line, text) in lines.iter_mut().zip(texts) {
                let padding = " ".repeat(width - text.width());
                *line += &match column.align {
                    Align::Left => format!(" {text}{padding} "),
                    Align::Right => format!(" {padding}{text} "),
                };
            }
        }
        match left_out {
            0 if rows.is_empty() => lines = vec!["  none".into()],
            0 => {}
            more if last == 0 => lines.push(format!("  and {more} more")),
            more => lines.insert(first + 1, format!("  ... {more} more ...")),
        }
        lines
            .iter()
            .fold(format!("{}\n", printable(&self.title)), |text, line| {
                text + line.trim_end() + "\n"
            })
    }

    /// The `first` rows and the `last`, and how many lie between.
    pub(super) fn ends(&self, first: usize, last: usize) -> (Vec<&Row>, usize) {
        let left_out = self.rows.len().saturating_sub(first).saturating_sub(last);
        let tail = self.rows.iter().skip(first).skip(left_out);
        (self.rows.iter().take(first).chain(tail).collect(), left_out)
    }

    /// The columns that have a heading, and say something in one of these rows.
    pub(super) fn telling_columns(&self, rows: &[&Row]) -> Vec<(usize, &Column)> {
        let tells = |(at, column): &(usize, &Column)| {
            !column.title.is_empty() && rows.iter().any(|row| row.cells[*at] != Cell::Missing)
        };
        self.columns.iter().enumerate().filter(tells).collect()
    }

    /// Every column under its key, with numbers in full.
    pub fn to_csv(&self) -> String {
        /// Unless they lead a table these come last, where they move no column that a script counts
        /// to.
        const LAST: [&str; 7] = [
            "fuel",
            "technology",
            "kv",
            "area",
            "zone",
            "as_base_count",
            "cleared_before",
        ];
        let mut order = Vec::from_iter(0..self.columns.len());
        order.sort_by_key(|&at| at > 0 && LAST.contains(&self.columns[at].key));
        let mut writer = csv::Writer::from_writer(Vec::new());
        let header = order
            .iter()
            .map(|&at| self.columns[at].key.to_owned())
            .collect();
        for record in [header].into_iter().chain(
            self.rows
                .iter()
                .map(|row| order.iter().map(|&at| field(&row.cells[at])).collect()),
        ) {
            // Writing to memory fails only on a record of another length, which a table does not
            // have.
            let _ = writer.write_record::<Vec<String>, _>(record);
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

fn field(cell: &Cell) -> String {
    match cell {
        Cell::Missing => String::new(),
        Cell::Named(label) => field(&label.key),
        // A spreadsheet would run such a text as a formula.
        Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
            format!("'{cell}")
        }
        Cell::Text(_) | Cell::Integer(_) => cell.to_string(),
        Cell::Number(value, _) => serde_json::Value::from(value + 0.0).to_string(),
        Cell::Flag(set) => set.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::report::Format;

    fn table() -> Table {
        Table::of(
            "Loads",
            [
                ("東京", Some(1234.56)),
                ("=cmd|' /c'", Some(-2.0)),
                ("a,\u{1b}[2J", None),
            ],
        )
        .text("name", "Name", |row| row.0)
        .number("load_mw", "MW", Format::Fixed(1), |row| row.1)
        .data("known", |row| row.1.is_some())
        .tone(|row| {
            if row.1 > Some(1000.0) {
                Tone::Alarm
            } else {
                Tone::Normal
            }
        })
        .build()
    }

    #[test]
    fn wide_characters_keep_the_columns_straight_and_escapes_are_only_shown() {
        let lines = [
            "Loads",
            "  Name             MW",
            "! 東京        1,234.6",
            "  =cmd|' /c'     -2.0",
            "  a,?[2J            -",
        ];
        assert_eq!(table().to_text(10), lines.join("\n") + "\n");
        assert!(table().to_text(1).ends_with("1,234.6\n  and 2 more\n"));
        assert!(
            table()
                .ends_to_text(1, 1)
                .ends_with("1,234.6\n  ... 1 more ...\n  a,?[2J        -\n")
        );
        assert_eq!(
            table().filtered("name", |_| false).to_text(10),
            "Loads\n  none\n"
        );
    }

    #[test]
    fn no_csv_cell_becomes_a_formula_and_numbers_stay_numbers() {
        assert_eq!(
            table().to_csv(),
            "name,load_mw,known\n東京,1234.56,true\n'=cmd|' /c',-2.0,true\n\"a,?[2J\",,false\n"
        );
    }

    #[test]
    fn tables_are_ranked_cut_and_joined_by_key() {
        let joined = table()
            .select(&["known"])
            .beside(table())
            .ranked("load_mw", |mw| -mw)
            .shown();
        assert!(
            joined
                .to_csv()
                .starts_with("name,load_mw\n'=cmd|' /c',-2.0\n東京")
        );
    }
}
