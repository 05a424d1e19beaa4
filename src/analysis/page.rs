//! An answer as a page for a colleague: its verdict, what was studied, its tables and its drawings.

use super::{Analysis, Answer};
use crate::report::{Page, Report, Status, Tone};

impl<A: Analysis> Answer<A> {
    /// `command` is what gives the answer again.
    pub fn page(&self, command: Vec<String>) -> Page {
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
        Page {
            report: self.judged(self.report()),
            facts,
            warnings: self.warnings.clone(),
            pictures: self.result.pictures(&self.case),
            command,
            all_rows: false,
        }
    }

    fn judged(&self, report: Report) -> Report {
        if report.has_verdict() {
            return report;
        }
        let (headline, tone) = match report.status {
            Status::Failed => ("NO SOLUTION", Tone::Alarm),
            Status::Relaxed => ("RELAXED: no dispatch meets every limit", Tone::Alarm),
            Status::Solved if report.has_violations => {
                ("SOLVED, with limits violated", Tone::Warning)
            }
            Status::Solved => ("SOLVED", Tone::Muted),
        };
        report.verdict(headline, tone)
    }
}
