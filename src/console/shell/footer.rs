//! The two lines at the bottom: the keys that work here and now, or the line being typed with its
//! hints.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;

use super::Shell;
use super::keymap::Place;
use super::prompt::{Prompt, PromptKind};
use crate::console::command::Reach;
use crate::console::theme::Role;
use crate::desk::split_line;
use crate::grid::names::Label;

/// A key, and the words for what it does.
pub(super) type Hint = (String, &'static str);

const GAP: &str = "  ";
/// The last hints of the footer, which lead to all others and so are never left out.
const PINNED: [&str; 3] = ["command", "help", "quit"];

impl Shell {
    /// Returns where the cursor belongs, while a line is being typed.
    pub(super) fn draw_footer(
        &self,
        [upper, lower]: [Rect; 2],
        buffer: &mut Buffer,
    ) -> Option<Position> {
        if let Some(prompt) = &self.ui.prompt {
            self.prompt_hint(prompt, upper.width.into())
                .render(upper, buffer);
            let (text, cursor) = prompt
                .input
                .window(usize::from(lower.width).saturating_sub(3).max(1));
            let sign = Span::styled(
                if prompt.kind == PromptKind::Filter {
                    " /"
                } else {
                    " :"
                },
                self.theme.style(Role::Accent),
            );
            Line::from(vec![sign, text.into()]).render(lower, buffer);
            return Some(Position::new(lower.x + 2 + cursor as u16, lower.y));
        }
        let [mut here, mut everywhere, mut pinned] = [Vec::new(), Vec::new(), Vec::new()];
        for (place, entry, keys) in self.keymap.active(&self.ui, &self.desk) {
            let Some(key) = keys.first().filter(|_| !entry.footer.is_empty()) else {
                continue;
            };
            let (hints, at): (&mut Vec<Hint>, _) = match (place, entry.reach) {
                (Place::Shell(_), _) if PINNED.contains(&entry.name) => (&mut pinned, usize::MAX),
                (_, Reach::Table) => (&mut here, usize::MAX),
                _ if !self.ui.dialogs.is_empty() => continue,
                (Place::Screen(tab, _), _) if tab == self.ui.current => (&mut here, usize::MAX),
                (Place::Screen(..), _) => (&mut everywhere, 0),
                (Place::Shell(_), _) => (&mut everywhere, usize::MAX),
            };
            match hints.last_mut().filter(|(_, words)| *words == entry.footer) {
                Some((keys, _)) if keys.is_ascii() => *keys += &format!("/{key}"),
                Some((keys, _)) => *keys += &key.to_string(),
                None => hints.insert(at.min(hints.len()), (key.to_string(), entry.footer)),
            }
        }
        let pinned = self.hints(&pinned, lower.width.into());
        self.hints(&here, upper.width.into()).render(upper, buffer);
        self.hints(
            &everywhere,
            usize::from(lower.width).saturating_sub(pinned.width()),
        )
        .render(lower, buffer);
        pinned.right_aligned().render(lower, buffer);
        None
    }

    /// As many hints as fit, from the first on.
    fn hints(&self, hints: &[Hint], width: usize) -> Line<'static> {
        let mut line = Line::default();
        for (key, words) in hints {
            if line.width() + key.width() + words.width() + GAP.len() + 1 > width {
                break;
            }
            line.push_span(Span::styled(
                format!(" {key} "),
                self.theme.style(Role::Accent).bold(),
            ));
            line.push_span(format!("{words}{}", &GAP[1..]));
        }
        line
    }

    /// The completions, or once there is no choice left, how the command is used.
    fn prompt_hint(&self, prompt: &Prompt, width: usize) -> Line<'static> {
        let muted = self.theme.style(Role::Muted);
        if prompt.kind == PromptKind::Filter {
            return Line::styled(
                " A name, area:7 or kv:230; >100 for the sorted column. Enter keeps, esc clears.",
                muted,
            );
        }
        let (text, completions) = (prompt.text(), self.completions());
        let place = self
            .keymap
            .named(split_line(&text).0, &self.ui, &self.desk)
            .ok();
        let entry = place.map(|place| self.keymap.entry(place, &self.ui));
        let mut line = Line::default();
        if let Some(entry) = entry.filter(|_| text.contains(' ') || completions.words.len() <= 1) {
            line.push_span(Span::styled(
                format!(" {} ", entry.usage()),
                self.theme.style(Role::Strong),
            ));
            if completions.words.len() <= 1 {
                line.push_span(Span::styled(format!(" {}", entry.help), muted));
                return line;
            }
        }
        // From far enough on that the chosen one is in view.
        let (chosen, mut room) = (
            completions.chosen.unwrap_or(0),
            width.saturating_sub(line.width()),
        );
        let fits = |word: &&Label| {
            room.checked_sub(word.text.width() + 2)
                .map(|left| room = left)
                .is_some()
        };
        let before = completions
            .words
            .iter()
            .take(chosen + 1)
            .rev()
            .take_while(fits)
            .count();
        for (at, word) in completions
            .words
            .iter()
            .enumerate()
            .skip(chosen + 1 - before.max(1))
            .take(width / 3)
        {
            let style = if completions.chosen == Some(at) {
                self.theme.selected(Role::Accent)
            } else {
                muted
            };
            line.push_span(Span::styled(format!(" {word} "), style));
        }
        line
    }
}
