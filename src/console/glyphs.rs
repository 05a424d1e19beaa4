//! The marks that screens share, text made to fit, and the last pass that makes a frame safe for
//! the terminal.

use ratatui::buffer::Buffer;

use crate::formats::text::is_unsafe;
use crate::report::ascii_form;
pub use crate::report::shortened;

pub const ALARM: &str = "▲";
pub const WARNING: &str = "•";
pub const SELECTED: &str = "▶";
pub const CHOICE: &str = "◆";

/// Replaces whatever a terminal would obey and not show and, with `ascii`, everything outside
/// ASCII.
pub fn finish(buffer: &mut Buffer, ascii: bool) {
    for cell in &mut buffer.content {
        let symbol = cell.symbol();
        if symbol.chars().any(is_unsafe) {
            cell.set_char('?');
        } else if ascii && !symbol.is_ascii() {
            cell.set_char(symbol.chars().next().map_or(' ', ascii_form));
        }
    }
}

/// An error as a panel or the status line shows it.
pub fn sentence(text: impl ToString) -> String {
    let text = text.to_string();
    let mut characters = text.chars();
    characters
        .next()
        .into_iter()
        .flat_map(char::to_uppercase)
        .chain(characters)
        .collect()
}

/// At least one line. Lines break only at blanks, so a name such as `6-7` stays whole.
pub fn wrapped(text: &str, width: usize) -> Vec<String> {
    let options = textwrap::Options::new(width)
        .break_words(false)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    let words: Vec<_> = text.split_whitespace().collect();
    textwrap::wrap(&words.join(" "), options)
        .into_iter()
        .map(String::from)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ascii_mode_leaves_only_ascii_and_keeps_the_columns() {
        let mut buffer = Buffer::with_lines(["╭─▲ 東京 −5│"]);
        finish(&mut buffer, true);
        assert_eq!(buffer, Buffer::with_lines(["+-! ? ?  -5|"]));
    }

    #[test]
    fn lines_break_at_blanks_by_their_width_on_screen() {
        assert_eq!(
            wrapped("trip  line\n16-17 now", 12),
            ["trip line", "16-17 now"]
        );
        assert_eq!(
            wrapped("東京 東京 a transformer", 9),
            ["東京 東京", "a", "transformer"]
        );
        assert_eq!(wrapped("", 9), [""]);
    }

    #[test]
    fn an_escape_never_reaches_the_terminal() {
        let mut buffer = Buffer::with_lines(["abc"]);
        buffer.content[1].set_symbol("\u{1b}[2J");
        finish(&mut buffer, false);
        assert_eq!(buffer, Buffer::with_lines(["a?c"]));
    }
}
