//! The lines at the top: the case and its state, the figures that matter most, the tabs, and the
//! what-if's banner.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;
use unicode_width::UnicodeWidthStr;

use super::piece::Piece;
use super::{Shell, figures, what_if};
use crate::analysis::SecurityLevel;
use crate::analysis::market::Status;
use crate::console::glyphs;
use crate::console::theme::Role;
use crate::desk::{AlarmState, Priority};
use crate::grid::Dispatch;
use crate::report::{abridged, printable};

/// The commands whose keys stand in the banner.
const BANNER_COMMANDS: [&str; 3] = ["differences", "commit", "discard"];

const LOW_WINDOW: u16 = 24;

impl Shell {
    /// Returns the room below.
    pub(super) fn draw_header(&mut self, area: Rect, buffer: &mut Buffer) -> Rect {
        let row = |at: u16| Rect {
            y: area.y + at,
            height: 1,
            ..area
        };
        let (alarms, width) = (self.alarm_count(), usize::from(area.width));
        self.fitted(self.title(), width - alarms.width())
            .render(row(0), buffer);
        alarms.right_aligned().render(row(0), buffer);
        self.fitted(figures::of(&self.desk), width)
            .render(row(1), buffer);
        self.draw_tabs(row(2), buffer);
        let mut used = 3;
        if !self.desk.what_if().is_empty() {
            self.draw_banner(row(3), buffer);
            self.fitted(what_if::headline(&self.desk, width), width)
                .render(row(4), buffer);
            used = 5;
            let screen = self.ui.tabs[self.ui.current].page.screen();
            if area.height > LOW_WINDOW || !screen.needs_every_row() {
                self.fitted(what_if::summary(&self.desk), width)
                    .render(row(5), buffer);
                used = 6;
            }
        }
        Rect {
            y: area.y + used,
            height: area.height - used,
            ..area
        }
    }

    fn fitted(&self, mut pieces: Vec<Piece>, width: usize) -> Line<'static> {
        let needed = |pieces: &[Piece], gap: usize| {
            pieces
                .iter()
                .map(|piece| {
                    gap + piece
                        .parts
                        .iter()
                        .map(|(text, _)| text.width())
                        .sum::<usize>()
                })
                .sum::<usize>()
        };
        // Stations give way before any piece does, those of the least needed pieces first.
        let mut order = Vec::from_iter(0..pieces.len());
        order.sort_by_key(|&at| std::cmp::Reverse(pieces[at].rank));
        for at in order {
            let excess = needed(&pieces, 2).saturating_sub(width + 1);
            for (text, _) in &mut pieces[at].parts {
                *text = abridged(text, text.width().saturating_sub(excess)).into_owned();
            }
        }
        while needed(&pieces, 2) > width + 1 && pieces.len() > 1 {
            pieces.remove(
                (0..pieces.len())
                    .max_by_key(|&at| pieces[at].rank)
                    .unwrap_or(0),
            );
        }
        let gap = if needed(&pieces, 3) <= width + 1 {
            "   "
        } else {
            "  "
        };
        let mut line = Line::default();
        for (at, piece) in pieces.into_iter().enumerate() {
            line.push_span(if at == 0 { " " } else { gap });
            line.extend(
                piece
                    .parts
                    .into_iter()
                    .map(|(text, role)| Span::styled(text, self.theme.style(role))),
            );
        }
        line
    }

    fn title(&self) -> Vec<Piece> {
        let (desk, study) = (&self.desk, self.desk.study());
        let mut case = Piece::new(1, printable(&study.name), Role::Strong);
        if let Some(level) = study.current_level() {
            case = case.and(format!(" · {}", printable(&level.name)), Role::Normal);
        }
        let mut pieces = vec![
            Piece::new(5, "gridwolf", Role::Accent),
            case,
            Piece::new(2, desk.now().format("%H:%M").to_string(), Role::Normal),
        ];
        pieces.extend(
            desk.drill_status()
                .map(|status| Piece::new(0, status, Role::Warning)),
        );
        if !desk.what_if().is_empty() {
            pieces.push(Piece::new(2, "WHAT-IF", Role::WhatIf));
        } else if desk.drill_status().is_none() {
            pieces.push(Piece::new(0, "LIVE", Role::Good));
        }
        pieces.extend(desk.is_secure().then(|| {
            Piece::new(
                0,
                if desk.security() == SecurityLevel::Full {
                    "SECURE FULL"
                } else {
                    "SECURE"
                },
                Role::Accent,
            )
        }));
        pieces.extend((study.network.monitored.iter()).map(|set| {
            Piece::new(
                0,
                glyphs::shortened(&format!("ONLY {}", printable(&set.name)), 24),
                Role::Warning,
            )
        }));
        let (results, has_offers) = (desk.results(), study.network.has_offers());
        if has_offers && results.dispatch() == Dispatch::Stored && desk.drill_status().is_none() {
            pieces.push(Piece::new(3, "stored dispatch", Role::Normal));
        } else if (results.dispatch(), study.dispatch) == (Dispatch::Market, Dispatch::Stored) {
            pieces.push(Piece::new(3, "market dispatch", Role::Warning));
        }
        pieces.extend(
            match (desk.jobs().activities().first(), results.market().fresh()) {
                (Some(activity), _) => {
                    let steps = activity
                        .steps
                        .map(|(done, all)| format!(" {done}/{all}"))
                        .unwrap_or_default();
                    Some(Piece::new(
                        1,
                        format!("{}{steps}…", activity.label),
                        Role::Accent,
                    ))
                }
                (None, Some(_)) if figures::market_is_beside_the_point(desk) => None,
                (None, Some(market)) if market.clearing.status == Status::Relaxed => Some(
                    Piece::new(1, format!("{} relaxed", glyphs::ALARM), Role::Alarm),
                ),
                (None, Some(market)) => Some(match market.took.as_secs_f64() {
                    seconds @ 1.0.. => {
                        Piece::new(6, format!("cleared in {seconds:.1} s"), Role::Muted)
                    }
                    seconds => Piece::new(
                        6,
                        format!("cleared in {:.0} ms", (1e3 * seconds).ceil()),
                        Role::Muted,
                    ),
                }),
                (None, None) => None,
            },
        );
        pieces
    }

    /// Solid while an alarm waits to be acknowledged, and quiet once all have been.
    fn alarm_count(&self) -> Line<'static> {
        let alarms = self.desk.alarms().list();
        let count = |state| alarms.iter().filter(|alarm| alarm.state() == state).count();
        let (new, seen) = (
            count(AlarmState::Unacknowledged),
            count(AlarmState::Acknowledged),
        );
        let is_high = alarms.iter().any(|a| {
            a.active && a.shelved_until.is_none() && a.condition.priority == Priority::High
        });
        let role = if is_high { Role::Alarm } else { Role::Warning };
        let noun = if new + seen == 1 { "alarm" } else { "alarms" };
        match (new, seen, count(AlarmState::ClearedUnacknowledged)) {
            (0, 0, 0) => Line::default(),
            (0, 0, cleared) => Span::styled(
                format!(" {cleared} cleared "),
                self.theme.style(Role::Muted),
            )
            .into(),
            (0, ..) => Span::styled(
                format!(" {} {seen} {noun} seen ", glyphs::WARNING),
                self.theme.style(role),
            )
            .into(),
            _ => Span::styled(
                format!(" {} {} {noun} ", glyphs::ALARM, new + seen),
                self.theme.selected(role),
            )
            .into(),
        }
    }

    /// Where room is short, the titles of the other screens are cut.
    fn draw_tabs(&mut self, area: Rect, buffer: &mut Buffer) {
        let titles: Vec<_> = self.ui.tabs.iter().map(|tab| tab.page.title()).collect();
        let label = |at: usize, letters: usize| match at == self.ui.current {
            true => format!("[{} {}]", (at + 1) % 10, titles[at]),
            false => format!(" {} {:.letters$} ", (at + 1) % 10, titles[at]),
        };
        // Where room is short, only one blank stands between them.
        let texts = |letters, is_tight: bool| {
            let tight = |at| match label(at, letters) {
                text if at == 0 => format!("{} ", text.trim_end()),
                text => format!("{} ", text.trim()),
            };
            Vec::from_iter((0..titles.len()).map(|at| {
                if is_tight {
                    tight(at)
                } else {
                    label(at, letters)
                }
            }))
        };
        let styles = [(99, false), (99, true), (7, true), (4, true), (3, true)];
        let texts = (styles
            .into_iter()
            .map(|(letters, is_tight)| texts(letters, is_tight)))
        .find(|texts| texts.concat().trim_end().len() <= area.width.into())
        .unwrap_or_else(|| texts(0, true));
        let (mut x, mut places) = (area.x, Vec::new());
        for (at, text) in texts.into_iter().enumerate() {
            let style = if at == self.ui.current {
                self.theme.style(Role::Accent).bold()
            } else {
                self.theme.style(Role::Normal)
            };
            let place = Rect {
                x,
                width: text.len() as u16,
                ..area
            }
            .intersection(area);
            Span::styled(text, style).render(place, buffer);
            places.push(place);
            x = place.right();
        }
        self.ui.titles = places;
    }

    fn draw_banner(&self, area: Rect, buffer: &mut Buffer) {
        let active = self.keymap.active(&self.ui, &self.desk);
        let in_banner = BANNER_COMMANDS
            .iter()
            .filter_map(|name| active.iter().find(|(_, entry, _)| entry.name == *name));
        let hints = in_banner
            .filter_map(|(_, entry, keys)| Some(format!(" {} {} ", keys.first()?, entry.name)));
        let (hints, steps) = (hints.collect::<String>(), self.desk.what_if());
        let room = usize::from(area.width).saturating_sub(hints.width() + 12);
        // The newest steps matter most.
        let from = |first: usize| {
            let more = (first > 0).then(|| format!("{first} more"));
            let labelled = steps[first..].iter().map(|step| self.desk.labelled(step));
            abridged(
                &Vec::from_iter(more.into_iter().chain(labelled)).join(" · "),
                room,
            )
            .into_owned()
        };
        let first = (steps.len().saturating_sub(20)..steps.len())
            .find(|&first| from(first).width() <= room);
        let (text, style) = (
            from(first.unwrap_or(steps.len() - 1)),
            self.theme.selected(Role::WhatIf),
        );
        buffer.set_style(area, style);
        Line::from(vec![
            Span::styled(" WHAT-IF  ", style.bold()),
            printable(&text).into(),
        ])
        .render(area, buffer);
        Line::from(hints).right_aligned().render(area, buffer);
    }
}
