//! The two languages of a page, each with its template and its way of keeping text from being read
//! as markup.

use std::fmt::Write;
use std::path::Path;

use upon::{Engine, Value, fmt};

use super::PageError;
use super::outline::Outline;
use crate::report::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Markup {
    Html,
    Markdown,
}

impl Markup {
    /// By the end of a file's name.
    pub fn of(path: &Path) -> Result<Self, PageError> {
        let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("html" | "htm") => Ok(Self::Html),
            Some("md" | "markdown") => Ok(Self::Markdown),
            _ => Err(PageError::Name(path.display().to_string())),
        }
    }

    /// Every value is escaped, unless the template says `raw`.
    pub(super) fn render(self, outline: &Outline) -> upon::Result<String> {
        let (template, escape): (_, fn(&str) -> String) = match self {
            Self::Html => (include_str!("page.html"), html),
            Self::Markdown => (include_str!("page.md"), markdown),
        };
        let escaped = move |out: &mut fmt::Formatter, value: &Value| match value {
            Value::String(text) => Ok(out.write_str(&escape(&printable(text)))?),
            _ => fmt::default(out, value),
        };
        let mut engine = Engine::new();
        engine.set_default_formatter(&escaped);
        engine.add_formatter("raw", fmt::default);
        (engine.compile(template)?.render(&engine, outline)).to_string()
    }
}

fn html(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// CommonMark reads any ASCII punctuation after a backslash as itself. Only what could mean
/// something where it stands gets one, so that the file also reads well as it is.
fn markdown(text: &str) -> String {
    let (text, mut escaped) = (text.trim(), String::new());
    for (at, c) in text.char_indices() {
        let (before, after) = (&text[..at], &text[at + c.len_utf8()..]);
        let ends_word = after.is_empty() || after.starts_with(' ');
        let is_markup = match c {
            '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '#' | '~' | '$' | '&' | '@' => {
                true
            }
            // A list, a rule, or a bare address that would become a link.
            '-' | '+' => at == 0 && !after.is_empty() && !after.starts_with(char::is_numeric),
            '.' | ')' if at > 0 && before.bytes().all(|b| b.is_ascii_digit()) => ends_word,
            '.' => before.to_lowercase().ends_with("www"),
            ':' => after.starts_with("//"),
            _ => false,
        };
        escaped.extend(is_markup.then_some('\\').into_iter().chain([c]));
    }
    escaped
}
