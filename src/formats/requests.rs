//! A table of outage requests: for each its `name`, and its `edits` as on the console's `:` line,
//! joined by `;`.

use std::path::Path;

use super::error::{Error, ensure};
use super::sheet::{Row, Sheet};
use super::text::{self, safe, safe_name};
use crate::grid::edit::Typed;

pub const MOST_REQUESTS: usize = 10_000;

pub struct Request {
    pub name: String,
    pub line: usize,
    /// A row that cannot be read costs only itself.
    pub edits: Result<Vec<Typed>, Error>,
}

pub struct Requests {
    pub rows: Vec<Request>,
    pub warnings: Vec<String>,
}

pub fn read(path: &Path) -> Result<Requests, Error> {
    parse(&text::read(path)?).map_err(|error| error.in_file(path.display()))
}

fn column(cells: &[String], headings: [&str; 2]) -> Option<usize> {
    let find = |heading: &str| {
        cells
            .iter()
            .position(|cell| cell.eq_ignore_ascii_case(heading))
    };
    headings.into_iter().find_map(find)
}

fn columns(cells: &[String]) -> Option<(usize, usize)> {
    column(cells, ["name", "request"]).zip(column(cells, ["edits", "edit"]))
}

fn parse(text: &str) -> Result<Requests, Error> {
    let (text, unclosed) = without_open_quotes(text);
    let sheet = Sheet::read(&text, |cells| columns(cells).is_some());
    let Some((places, sheet)) =
        sheet.and_then(|sheet| Some((columns(&sheet.header.cells)?, sheet)))
    else {
        let error = Error::new("no line has the headings name and edits");
        return Err(error.advise("begin with name,edits and go on as in: Oak line,trip 6-7"));
    };
    ensure(!sheet.rows.is_empty(), "the table has no request")?;
    ensure(
        sheet.rows.len() <= MOST_REQUESTS,
        format_args!("a table may have {MOST_REQUESTS} requests"),
    )?;
    let request = |row: &Row| Request {
        name: match row.cell(places.0) {
            "" => format!("line {}", row.line),
            name => safe(name),
        },
        line: row.line,
        edits: ensure(
            !unclosed.contains(&row.line),
            "a quotation mark is not closed",
        )
        .and_then(|()| edits(&sheet, row, places.1)),
    };
    let unused: Vec<_> = (sheet.header.cells.iter().enumerate())
        .filter(|&(at, heading)| at != places.0 && at != places.1 && !heading.is_empty())
        .map(|(_, heading)| safe_name(heading).to_string())
        .collect();
    let warning = format!(
        "columns of the requests that are not used: {}",
        unused.join(", ")
    );
    Ok(Requests {
        rows: sheet.rows.iter().map(request).collect(),
        warnings: Vec::from_iter((!unused.is_empty()).then_some(warning)),
    })
}

/// A quote that never closes would take all later rows into its cell. Also gives the lines that
/// have lost their quotes.
fn without_open_quotes(text: &str) -> (String, Vec<usize>) {
    let is_odd = |line: &str| line.matches('"').count() % 2 == 1;
    let mut lines: Vec<_> = text.lines().map(String::from).collect();
    let last = lines.iter().rposition(|line| is_odd(line));
    let unclosed = last.filter(|_| is_odd(text));
    if let Some(at) = unclosed {
        lines[at] = lines[at].replace('"', "");
    }
    (lines.join("\n"), Vec::from_iter(unclosed.map(|at| at + 1)))
}

fn edits(sheet: &Sheet, row: &Row, place: usize) -> Result<Vec<Typed>, Error> {
    let headed = sheet.header.cells.iter().rposition(|cell| !cell.is_empty());
    let text = if headed == Some(place) {
        sheet.rest(row, place)
    } else {
        let beyond = sheet.rest(row, headed.map_or(0, |last| last + 1));
        ensure(
            beyond.is_empty(),
            "the row has more cells than headings; put its edits in quotes",
        )?;
        row.cell(place).into()
    };
    let lines = text
        .split([';', '\n'])
        .map(|line| line.trim().trim_start_matches(':').trim());
    let edit = |line: &str| {
        let (verb, argument) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        Typed::parse(verb, argument.trim()).map_err(Error::new)
    };
    let edits: Vec<_> = lines
        .filter(|line| !line.is_empty())
        .map(edit)
        .collect::<Result<_, _>>()?;
    ensure(
        !edits.is_empty(),
        "the request has no edit; write one such as trip 6-7",
    )?;
    Ok(edits)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row's line, and its edits or else `!`.
    fn read(text: &str) -> Vec<(usize, String)> {
        let shown = |edits: Vec<Typed>| {
            Vec::from_iter(edits.iter().map(|typed| typed.edit.to_string())).join("; ")
        };
        let rows = parse(text).unwrap().rows.into_iter();
        rows.map(|row| (row.line, row.edits.map_or("!".into(), shown)))
            .collect()
    }

    #[test]
    fn edits_need_no_quotes_in_the_last_column_whatever_the_separator() {
        for (text, line) in [
            ("name,edits\nA,trip 6-7; load 7=100,20,,\n", 2),
            ("Week 12\n\nName;Edits\nA;:trip 6-7;load 7=100,20\n", 4),
            ("edits\tname\n\"trip 6-7\nload 7=100,20\"\tA\n", 2),
        ] {
            assert_eq!(read(text), [(line, "trip 6-7; load 7=100,20".into())]);
        }
    }

    #[test]
    fn a_bad_row_costs_only_itself() {
        for bad in ["A,\"trip 1-2,x", "A,,x", "A,trp 1-2,x", "A,load 7=100,20,x"] {
            let rows = read(&format!("name,edits,note\n{bad}\nB,\"trip 6-7\",y\n"));
            assert_eq!(rows, [(2, "!".into()), (3, "trip 6-7".into())], "{bad}");
        }
    }
}
