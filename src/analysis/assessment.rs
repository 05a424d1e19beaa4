//! What a verdict needs to know of a state besides its flows: its outages and its faults.

use std::sync::Arc;

use super::outages::Outages;
use super::tables::verdict::{Standing, Verdict};
use super::{Case, Context, Error, GridState};
use crate::grid::{BranchId, BusId, Study};
use crate::stability;

#[derive(Clone, Debug, Default)]
pub struct Assessment {
    /// `None` where they are left out.
    pub outages: Option<Arc<Outages>>,
    pub unstable: Vec<(BusId, BranchId)>,
}

impl Assessment {
    /// By the study's list of outages and its faults.
    pub fn of(study: &Study, state: &GridState, context: &Context) -> Result<Self, Error> {
        let outages = Outages::of_study(study, state, context);
        context.check_cancel()?;
        Ok(Self::with(Some(Arc::new(outages)), study, state))
    }

    /// Where the outages are known, or not wanted.
    pub fn with(outages: Option<Arc<Outages>>, study: &Study, state: &GridState) -> Self {
        let unstable = stability::unstable_faults(state, &study.faults).into_iter();
        Self {
            outages,
            unstable: unstable.map(|fault| (fault.bus, fault.opens)).collect(),
        }
    }

    pub fn standing<'a>(&'a self, state: Option<&'a GridState>) -> Standing<'a> {
        Standing {
            state,
            outages: self.outages.as_ref().map_or(&[], |list| &list.outcomes),
            unstable: &self.unstable,
        }
    }
}

impl Case {
    /// On putting a result's study in the place of this one, each at its own operating point.
    pub fn verdict_on(&self, result: &Study, context: &Context) -> Result<Verdict, Error> {
        let other = Self::named(Arc::new(result.clone()), self.names.clone());
        let assess = |case: &Self| match case.operating_point(context) {
            Ok(point) => Ok((
                Assessment::of(&case.study, &point.state, context)?,
                Some(point.state),
            )),
            Err(_) => context
                .check_cancel()
                .map(|()| Default::default())
                .map_err(Error::from),
        };
        let ((earlier, before), (later, after)) = (assess(self)?, assess(&other)?);
        Ok(Verdict::of(
            earlier.standing(before.as_deref()),
            later.standing(after.as_deref()),
        ))
    }
}
