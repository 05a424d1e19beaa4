//! From a change, `7+=50`, to the edit that sets the value which it comes to.

use super::devices::targets;
use super::{Edit, EditError, Setting};
use crate::grid::names::Names;
use crate::grid::{Fault, Network, RatingSet, Study, Target};

impl Edit {
    pub fn is_relative(&self) -> bool {
        matches!(self, Self::Relative { .. })
    }

    /// Whether it changes a value that a power flow or the market may have moved from the stored
    /// one.
    pub fn starts_from_operating_point(&self) -> bool {
        matches!(self, Self::Relative { by, .. }
            if matches!(**by, Self::Redispatch { .. } | Self::Device { .. } | Self::Voltage { .. }))
    }

    /// The edit without `+=` or `-=`. `present` is the study's network, or that of its operating
    /// point.
    pub fn resolved(
        &self,
        study: &Study,
        present: &Network,
        names: &Names,
    ) -> Result<Self, EditError> {
        let Self::Relative { by, lowers } = self else {
            return Ok(self.clone());
        };
        let (mut edit, sign) = (Self::clone(by), if *lowers { -1.0 } else { 1.0 });
        let starts = by.present_values(study, present, names)?;
        for (value, start) in edit.values_mut().into_iter().zip(starts) {
            // Twelve decimals keep 0.1 + 0.2 from showing as 0.30000000000000004.
            *value = ((start + sign * *value) * 1e12).round() / 1e12 + 0.0;
        }
        match edit {
            Self::Rating { mva, .. } if mva <= 0.0 => Err(EditError::NoRatingLeft),
            edit => Ok(edit),
        }
    }

    /// Each edit resolved on what those before it leave.
    pub fn all_resolved(
        edits: &[Self],
        study: &Study,
        names: &Names,
    ) -> Result<Vec<Self>, EditError> {
        if !edits.iter().any(Self::is_relative) {
            return Ok(edits.to_vec());
        }
        let mut study = study.clone();
        let resolve = |edit: &Self| {
            let edit = edit.resolved(&study, &study.network, names)?;
            edit.apply_named(&mut study, names).map(|_| edit)
        };
        edits.iter().map(resolve).collect()
    }

    /// The quantities that the edit sets, in the order in which they are written.
    pub(super) fn values_mut(&mut self) -> Vec<&mut f64> {
        match self {
            Self::Load {
                mw: first,
                mvar: second,
                ..
            }
            | Self::Rating {
                mva: first,
                emergency_mva: second,
                ..
            } => [first].into_iter().chain(second).collect(),
            Self::Redispatch { mw: value, .. }
            | Self::Fault {
                clearing_s: value, ..
            } => value.iter_mut().collect(),
            Self::Voltage { vm_pu: value, .. }
            | Self::Shed { mw: value, .. }
            | Self::Wind { level: value, .. }
            | Self::Device {
                setting: Setting::Fixed(value) | Setting::Holds(value),
                ..
            } => vec![value],
            Self::Device {
                setting: Setting::FixedPair(k, mvar),
                ..
            } => vec![k, mvar],
            _ => Vec::new(),
        }
    }

    /// What those quantities are now.
    fn present_values(
        &self,
        study: &Study,
        present: &Network,
        names: &Names,
    ) -> Result<Vec<f64>, EditError> {
        let (stored, none) = (&study.network, EditError::NoPresentValue);
        Ok(match self {
            Self::Load { bus, .. } => {
                let load = stored.buses[names.find_bus(bus)?].load.at(1.0);
                vec![load.mw, load.mvar]
            }
            Self::Rating { branch, .. } => {
                let branch = &stored.branches[names.find_branch(branch)?];
                let rating = |set| branch.rating_mva(set).ok_or(none("rating"));
                vec![rating(RatingSet::Normal)?, rating(RatingSet::Emergency)?]
            }
            Self::Redispatch { unit, .. } => vec![present.units[names.find_unit(unit)?].output.mw],
            Self::Voltage { bus, .. } => {
                let bus = names.find_plant(bus)?;
                vec![
                    present
                        .set_point_pu(bus)
                        .ok_or(EditError::NoUnitAt(names.bus(bus)))?,
                ]
            }
            Self::Shed { bus, .. } => vec![stored.buses[names.find_bus(bus)?].shed.mw.max(0.0)],
            Self::Wind { bus, .. } => {
                let bus = bus.as_deref().map(|bus| names.find_bus(bus)).transpose()?;
                let farms = (stored.wind.iter()).filter(|farm| bus.is_none_or(|at| farm.bus == at));
                let mut levels: Vec<_> = farms.map(|farm| farm.level).collect();
                levels.dedup();
                match levels.len() {
                    0 => Err(EditError::NoWind {
                        at_bus: bus.is_some(),
                    })?,
                    1 => levels,
                    _ => Err(none("wind level"))?,
                }
            }
            Self::Device {
                kind,
                place,
                setting,
            } => {
                let (targets, sign) = targets(*kind, place, stored, names)?;
                let device = present.devices.iter().find(|device| {
                    let controlled = device.controls.iter().map(|control| &control.target);
                    device.kind == *kind && controlled.eq(&targets)
                });
                let idle = |target: &Target| match *target {
                    Target::Ratio(id) => stored.branches[id].ratio.unwrap_or(1.0),
                    _ => 0.0,
                };
                match (setting, device) {
                    (Setting::Holds(_), _) => {
                        let held_mw = device.and_then(|device| device.holds_mw);
                        vec![sign * held_mw.ok_or(none("flow set point"))?]
                    }
                    (_, Some(device)) => (device.controls.iter())
                        .map(|control| sign * control.value)
                        .collect(),
                    (_, None) => targets.iter().map(idle).collect(),
                }
            }
            Self::Fault { bus, opens, .. } => {
                let place = (names.find_bus(bus)?, names.find_branch(opens)?);
                let fault = (study.faults.iter()).find(|fault| (fault.bus, fault.opens) == place);
                vec![fault.map_or(Fault::DEFAULT_CLEARING_S, |fault| fault.clearing_s)]
            }
            _ => Vec::new(),
        })
    }
}
