//! An answer as a page for a colleague: its verdict, what was studied, its tables and its drawings.

use super::tables::verdict;
use super::whatif::WhatIf;
use super::{Analysis, Answer, Context, Observer};
use crate::report::{Page, Report, Status, Tone};

impl<A: Analysis> Answer<A> {
    /// `command` is what gives the answer again. Where the analysis has no verdict of its own, this
    /// runs a what-if for that on the edits, in `context`.
    pub fn page(&self, command: Vec<String>, context: &Context) -> Page {
        let (study, network) = (&self.case.origin, &self.case.origin.network);
        let size = format!(
            "{} buses, {} branches, {} units",
            network.buses.len(),
            network.branches.len(),
            network.units.len()
        );
        let case = [&study.name, &study.title, &size].map(String::as_str);
        let case: Vec<_> = case.into_iter().filter(|text| !text.is_empty()).collect();
        let mut facts = vec![("Case", case.join(" · ")), ("Source", study.credit.clone())];
        facts.retain(|(_, text)| !text.is_empty());
        let mut report = self.report();
        if !report.has_verdict() {
            let (state, tone) = state_of(&report);
            report = match self.verdict_on_edits(context) {
                Some((headline, tone)) => {
                    facts.push(("Verdict", "On the edits, as a what-if judges them".into()));
                    facts.push(("Result", state.into()));
                    report.verdict(headline, tone)
                }
                None => report.verdict(state, tone),
            };
        }
        Page {
            report,
            facts,
            warnings: self.warnings.clone(),
            pictures: self.result.pictures(&self.case),
            command,
            all_rows: false,
        }
    }

    fn verdict_on_edits(&self, context: &Context) -> Option<(String, Tone)> {
        let subject = self
            .subject
            .as_ref()
            .filter(|subject| subject.has_change())?;
        let quiet = Context {
            observer: Observer::default(),
            ..context.clone()
        };
        let found = subject.run::<WhatIf>(&quiet, Default::default()).ok()?;
        let judged = &found.trial.as_ref()?.verdict;
        Some((
            verdict::headline(judged, &self.case.names),
            verdict::tone(judged.level()),
        ))
    }
}

fn state_of(report: &Report) -> (&'static str, Tone) {
    match report.status {
        Status::Failed => ("NO SOLUTION", Tone::Alarm),
        Status::Relaxed => ("RELAXED: no dispatch meets every limit", Tone::Alarm),
        Status::Solved if report.has_violations => ("SOLVED, with limits violated", Tone::Warning),
        Status::Solved => ("SOLVED", Tone::Muted),
    }
}
