//! The Contingencies screen: every outage, or every limit that one violates, and what to do about
//! it.

mod action;
mod correction;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Text;
use ratatui::widgets::Widget;

use self::action::Task;
use self::correction::Corrector;
use super::outages::{are_stale, follow_outages, known_outages};
use crate::analysis::contingencies::{self, MonitoredGroup, Outages, Outcome};
use crate::analysis::tables::{grid, violations};
use crate::console::command::{self, Command};
use crate::console::error::CommandError;
use crate::console::glyphs;
use crate::console::paper::Paper;
use crate::console::screen::{Context, Screen};
use crate::console::table::{TableView, side_by_side};
use crate::console::theme::Theme;
use crate::desk::Desk;

use crate::report::{Table, printable};

pub struct ContingenciesScreen {
    list: TableView,
    /// The selected outage's violations, or the outages that violate the selected limit.
    detail: TableView,
    corrector: Corrector,
    /// What the list was made from.
    outages: Option<Arc<Outages>>,
    /// Kept while the list is by monitored element.
    groups: Option<Vec<MonitoredGroup>>,
    /// The row of the list that `detail` is of.
    detailed: Option<usize>,
}

impl Default for ContingenciesScreen {
    fn default() -> Self {
        // What no unit can make up matters more than any of these.
        let dull = &[
            "lost_generation_mw",
            "violation_count",
            "min_vm_pu",
            "max_loading_pct",
        ];
        Self {
            list: TableView::default().dropping(dull),
            detail: TableView::default().dropping(&["limit_mva", "limit_pu", "mva"]),
            corrector: Corrector::default(),
            outages: None,
            groups: None,
            detailed: None,
        }
    }
}

impl ContingenciesScreen {
    fn selected(&self) -> Option<&Outcome> {
        let at = match &self.groups {
            Some(groups) => {
                groups
                    .get(self.list.selected()?)?
                    .outages
                    .get(self.detail.selected().unwrap_or(0))?
                    .0
            }
            None => self.list.selected()?,
        };
        self.outages.as_ref()?.outcomes.get(at)
    }

    fn fill_list(&mut self, desk: &Desk) {
        let (names, groups) = (desk.names(), &mut self.groups);
        self.outages = known_outages(desk).cloned();
        self.list.set_bar(Some(if groups.is_some() {
            "loading_pct"
        } else {
            "max_loading_pct"
        }));
        follow_outages(&mut self.list, desk, |outcomes| {
            if let Some(groups) = groups {
                *groups = contingencies::group_by_monitored(outcomes);
                return contingencies::tables::shown_by_monitored(groups, outcomes, names);
            }
            let before = desk
                .before()
                .and_then(|before| before.outages().fresh())
                .filter(|before| before.is_complete());
            let before = before.filter(|_| desk.results().outages().is_current);
            let changes =
                before.map(|before| contingencies::compare_outcomes(&before.outcomes, outcomes));
            contingencies::tables::contingencies(
                outcomes,
                &changes.unwrap_or_default(),
                &desk.study().network,
                names,
            )
        });
        self.list.if_empty(if self.groups.is_some() {
            "No outage violates a limit."
        } else {
            "There is nothing to lose."
        });
    }

    fn fill_detail(&mut self, desk: &Desk) {
        self.detailed = self.list.selected();
        let (names, outcomes) = (
            desk.names(),
            self.outages
                .as_ref()
                .map_or(&[][..], |outages| &outages.outcomes),
        );
        let group = self
            .groups
            .as_ref()
            .zip(self.detailed)
            .and_then(|(groups, at)| groups.get(at));
        match (group, self.selected()) {
            (Some(group), _) => {
                let readings: Vec<_> = group.outages.iter().map(|(_, reading)| *reading).collect();
                let causes = group.outages.iter().filter_map(|(at, _)| outcomes.get(*at));
                let table = Table::of("Outages that violate this limit", causes)
                    .text("contingency", "Outage", |outcome| {
                        names.outage_label(&outcome.contingency.name)
                    })
                    .subject(|outcome| outcome.contingency.elements.first().copied());

                let figures = violations::shown(&readings, names).hiding(&["name"]);
                self.detail.set(table.build().beside(figures));
            }
            (None, Some(outcome)) => {
                let (title, message) = (
                    format!(
                        "After losing {}",
                        names.outage_label(&outcome.contingency.name)
                    ),
                    without_violations(outcome),
                );

                let table = match &outcome.giving_way {
                    Some(place) => grid::giving_way_table(place, names),
                    None => contingencies::tables::all_violations(outcome, names),
                };
                let as_base = outcome.as_base().count();
                self.detail.set(table.titled(title));
                self.detail.if_empty(message);

                if as_base > 0 {
                    self.detail
                        .set_note(format!("the last {as_base} as in the base case"));
                }
            }
            (None, None) => self
                .detail
                .set_message("Violations", "Nothing is selected."),
        }
        self.detail.set_stale(are_stale(desk));
    }

    fn correct(&mut self, context: &mut Context, name: &str) -> command::Outcome {
        let outage = if name.is_empty() {
            self.selected()
                .ok_or(CommandError::NotSelected("outage"))?
                .contingency
                .clone()
        } else if let Some(listed) = context
            .desk
            .study()
            .contingencies
            .iter()
            .find(|listed| listed.name == name)
        {
            listed.clone()
        } else {
            contingencies::named(name, context.desk.names())?
        };
        self.corrector
            .start(context.desk, Task::Correct(Some(outage)))
    }

    fn adjust(&mut self, context: &mut Context, _: &str) -> command::Outcome {
        if correction::is_within_normal_limits(context.desk) {
            context.say("no adjustment is needed: every normal limit holds");
            return Ok(());
        }
        self.corrector.start(context.desk, Task::Adjust)
    }

    fn step_in(&mut self, context: &mut Context, _: &str) -> command::Outcome {
        let outage = &self
            .selected()
            .ok_or(CommandError::NotSelected("outage"))?
            .contingency;

        for &element in &outage.elements {
            context.run(format!("trip {}", context.desk.names().element(element)))?;
        }
        context.run("market")
    }

    fn regroup(&mut self, context: &mut Context, _: &str) -> command::Outcome {
        *self = Self {
            groups: self.groups.is_none().then(Vec::new),
            corrector: std::mem::take(&mut self.corrector),
            ..Self::default()
        };
        self.fill_list(context.desk);
        self.fill_detail(context.desk);
        Ok(())
    }
}

fn without_violations(outcome: &Outcome) -> String {
    match &outcome.impact {
        None => "The power flow has no solution: the voltages may collapse.".into(),
        Some(impact) if impact.separation.islanded => {
            let (load, generation) = (
                impact.separation.lost_load_mw,
                impact.separation.lost_generation_mw,
            );
            format!(
                "The grid splits, and loses {load:.1} MW of load and {generation:.1} MW of \
                 generation. No limit is violated."
            )
        }
        Some(_) => "No limit is violated.".into(),
    }
}

impl Screen for ContingenciesScreen {
    fn title(&self) -> &'static str {
        "Contingencies"
    }

    fn commands() -> Vec<Command<Self>> {
        vec![
            Command::<Self>::new(
                "apply-correction",
                "Stack the outage and its corrective action on the what-if",
                |s, context, _| s.corrector.apply(context.desk),
            )
            .keys(&["a"])
            .footer("apply")
            .when(|screen, desk| screen.corrector.can_apply(desk)),
            Command::<Self>::new(
                "stop-correction",
                "Stop looking for a corrective action",
                |screen, _, _| screen.corrector.stop(),
            )
            .keys(&["esc"])
            .footer("stop")
            .when(|screen, _| screen.corrector.is_running()),
            Command::new(
                "correct",
                "Find the cheapest corrective action for an outage",
                Self::correct,
            )
            .argument("[OUTAGE]")
            .choices(|desk| {
                contingencies::contingency_list(desk.study())
                    .into_iter()
                    .map(|outage| outage.name)
                    .collect()
            })
            .keys(&["c"])
            .footer("correct it"),
            Command::new(
                "step-in",
                "Trip the selected outage in a what-if",
                Self::step_in,
            )
            .keys(&["enter"])
            .footer("step in")
            .when(|screen, _| screen.selected().is_some()),
            Command::new(
                "group",
                "List by outage, or by monitored element",
                Self::regroup,
            )
            .keys(&["m"])
            .footer("group"),
            Command::new(
                "adjust",
                "Find the fewest MW that bring the grid within its normal limits",
                Self::adjust,
            )
            .keys(&["f"])
            .footer("adjust"),
            Command::<Self>::new(
                "correct-now",
                "Find the cheapest way within the emergency limits, for the grid as it stands",
                |screen, context, _| screen.corrector.start(context.desk, Task::Correct(None)),
            )
            .when(|_, desk| correction::is_needed_now(desk)),
        ]
    }

    fn update(&mut self, context: &mut Context) {
        if context.desk_changed {
            self.fill_list(context.desk);
        }
        if context.desk_changed || self.detailed != self.list.selected() {
            self.fill_detail(context.desk);
        }
        self.corrector.update(context.desk, context.desk_changed);
    }

    fn draw(&mut self, area: Rect, buffer: &mut Buffer, desk: &Desk, theme: &Theme) {
        let lines = |(text, role): (String, _)| {
            let lines = glyphs::wrapped(
                &printable(&text),
                usize::from(area.width.saturating_sub(2)).max(1),
            );
            Text::from_iter(lines.iter().map(|line| format!(" {line}"))).style(theme.style(role))
        };
        let verdict = self.corrector.verdict(desk).map(lines).unwrap_or_default();
        let [above, between, below] = area.layout(&Layout::vertical([
            Constraint::Fill(5),
            Constraint::Length(verdict.height() as u16),
            Constraint::Fill(4),
        ]));
        verdict.render(between, buffer);
        self.list.draw(above, buffer, theme);
        side_by_side(
            [&mut self.detail, &mut self.corrector.table],
            56,
            below,
            buffer,
            theme,
        );
    }

    /// A what-if has a report of its own, with the outages that it changes.
    fn paper(&self, desk: &Desk) -> Option<Paper> {
        let is_live = desk.what_if().is_empty();
        is_live.then(|| {
            Paper::of::<crate::analysis::contingencies::Contingencies>(
                "contingencies",
                desk,
                Default::default(),
            )
        })
    }

    fn tables(&mut self) -> Vec<&mut TableView> {
        vec![&mut self.list, &mut self.detail, &mut self.corrector.table]
    }
}
