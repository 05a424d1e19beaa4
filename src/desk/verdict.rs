//! The verdict on the what-if against the live state, as far as their results are in.

use super::{Desk, Results, stages};
use crate::analysis::Assessment;
use crate::analysis::tables::verdict::{Standing, Verdict};

pub struct Judgement {
    pub verdict: Verdict,
    /// While anything is lacking, the verdict can still get worse.
    pub lack: Option<Lack>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    Running,
    Stopped,
}

impl Results {
    /// Its outages and its faults, once all are known. A grid without a power flow has none.
    pub fn assessment(&self) -> Result<Assessment, Lack> {
        if self.point().error.is_some() {
            return Ok(Assessment::default());
        }
        let outages = self.outages().outcome().ok_or(Lack::Running)?;
        let outages = outages.ok().filter(|list| list.is_complete());
        let outages = Some(outages.ok_or(Lack::Stopped)?.clone());
        if self.faults().is_empty() {
            return Ok(Assessment {
                outages,
                ..Assessment::default()
            });
        }
        let margins = self.margins().outcome().ok_or(Lack::Running)?.ok();
        let margins = margins.filter(|margins| !margins.faults.is_empty());
        let faults = margins.ok_or(Lack::Stopped)?.faults.iter().flatten();
        let unstable = faults
            .filter(|margin| !margin.stable)
            .map(|margin| &margin.fault);
        Ok(Assessment {
            outages,
            unstable: unstable.map(|fault| (fault.bus, fault.opens)).collect(),
        })
    }

    fn standing(&self) -> Standing<'_> {
        Standing {
            state: self.point().fresh().map(|state| &**state),
            ..Standing::default()
        }
    }
}

impl Desk {
    /// `None` without a what-if.
    pub fn judgement(&self) -> Option<&Judgement> {
        self.judgement.as_ref()
    }

    pub(super) fn judge(&mut self) {
        self.judgement = self.what_if.as_ref().map(|now| self.judgement_of(now));
    }

    fn judgement_of(&self, now: &Results) -> Judgement {
        let (Some(after), true) = (now.moment_after().outcome(), self.live.point().is_current)
        else {
            return Judgement {
                verdict: Verdict::default(),
                lack: Some(Lack::Running),
            };
        };
        let both = self
            .live
            .assessment()
            .and_then(|earlier| Ok([earlier, now.assessment()?]));
        let lack = both.as_ref().err().copied();
        let [earlier, later] = both.unwrap_or_default();
        // The what-if may also change whose dispatch runs.
        let points =
            (now.point().is_current).then(|| Verdict::of(self.live.standing(), now.standing()));
        let points = points.unwrap_or_default();
        let verdict =
            match stages(self).map(|stages| stages.verdict(now.dispatch(), [&earlier, &later])) {
                Some(verdict) if after.is_ok() => verdict.and(points.reasons),
                verdict => verdict.unwrap_or(points),
            };
        Judgement { verdict, lack }
    }
}
