//! What a point of the front means beyond its objectives, said before it can be applied.

use std::sync::Arc;

use super::draw::in_words;
use crate::analysis::relieve::{Assessment, Criterion, Point, Recommendation, words};
use crate::analysis::tables::verdict;
use crate::console::screens::market::relieved;
use crate::console::screens::outages::verdict_role;
use crate::console::table::sentence;
use crate::console::theme::Role;
use crate::desk::{Desk, Job};
use crate::grid::names::Names;
use crate::report::Format::{Dollars, Fixed};

#[derive(Default)]
pub struct Outlook(Job<Option<Assessment>>);

impl Outlook {
    pub fn follow(&mut self, desk: &Desk, search: &super::Kept, chosen: usize) {
        let (found, context) = (Arc::clone(&search.found), search.context.clone());
        self.0.clear();
        self.0.start(desk.jobs(), "judging the relief", move |job| {
            Ok(found.assess(&found.relief.front[chosen], &job.stoppable(&context)))
        });
    }

    pub fn poll(&mut self) {
        self.0.poll();
    }

    pub fn assessment(&self) -> Option<&Assessment> {
        self.0.value()?.as_ref()
    }

    /// The most important first.
    pub fn lines(
        &self,
        found: &Recommendation,
        point: &Point,
        names: &Names,
    ) -> Vec<(String, Role)> {
        let Some(assessment) = self.assessment() else {
            let waiting = self
                .0
                .error()
                .map_or("Running its outages…".into(), sentence);
            return vec![(waiting, Role::Muted)];
        };
        let advice = match assessment.is_recommended() {
            true => (
                format!(
                    "Recommended: {}",
                    words::reason(found, point, assessment, names)
                ),
                Role::Good,
            ),
            false => (
                words::advice(found, point, assessment, names),
                Role::Warning,
            ),
        };
        let penalties = words::penalties(&found.relief, point, assessment);
        let role = if point.scores.penalty_cost > 0.0 {
            Role::Alarm
        } else {
            Role::Normal
        };
        let hazards = (words::instability(point, names).map(|text| (sentence(&text), Role::Alarm)))
            .into_iter()
            .chain(penalties.into_iter().map(|text| (text, role)));
        if point.devices.is_empty() {
            return std::iter::once(advice).chain(hazards).collect();
        }
        let role = verdict_role(assessment.verdict.level());

        let gone = relieved(&found.relief.before.clearing, &point.clearing, names);
        std::iter::once((verdict::headline(&assessment.verdict, names), role))
            .chain(hazards)
            .chain([advice, (size(point, assessment), Role::Normal)])
            .chain(savings(assessment).map(|text| (text, Role::Normal)))
            .chain([(objectives(&found.relief.before, point), Role::Normal)])
            .chain(gone.map(|text| (text, Role::Good)))
            .collect()
    }
}

/// `40.9 Mvar, sized for the loss of 6-7: $5,198,000. It sheds no load.`
fn size(point: &Point, assessment: &Assessment) -> String {
    let mvar = Fixed(1).show(point.devices.iter().map(|one| one.size_mvar).sum());
    let outages: Vec<_> = (point
        .devices
        .iter()
        .filter_map(|one| one.sized_for.as_deref()))
    .collect();
    let sized = match &outages[..] {
        [] => String::new(),
        all => format!(", sized for the loss of {}", all.join(" or ")),
    };
    let sheds = if point.clearing.shed_mw > 0.0 {
        ""
    } else {
        " No load is shed."
    };
    format!(
        "{mvar} Mvar{sized}: {}.{sheds}",
        Dollars(0).show(assessment.appraisal.investment)
    )
}

/// `$12,679/h from $20,370/h, VSM 40.3% from 26.7%`.
fn objectives(before: &Point, point: &Point) -> String {
    let change = |criterion| {
        let [before, now] = [before, point].map(|of| match criterion {
            Criterion::Cost => Some(of.scores.cost),
            _ => of.scores.get(criterion),
        });
        let before = in_words(criterion, before?);
        Some(format!(
            "{} from {}",
            in_words(criterion, now?),
            before.rsplit(' ').next()?
        ))
    };
    let changes: Vec<_> = Criterion::ALL.into_iter().filter_map(change).collect();
    changes.join(", ")
}

/// `Saves $/h: summer-low 265, summer-peak 9,768`.
fn savings(assessment: &Assessment) -> Option<String> {
    let levels = assessment.levels.iter().map(|level| {
        let saving = (level.saving_per_h).map_or("unknown".into(), |saving| Fixed(0).show(saving));
        format!("{} {saving}", level.name)
    });
    let levels: Vec<_> = levels.collect();
    (!levels.is_empty()).then(|| format!("Saves $/h: {}", levels.join(", ")))
}
