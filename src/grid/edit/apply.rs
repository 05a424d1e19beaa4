//! What each edit does to a study.

use super::{Edit, EditError, InterfaceChange};
use crate::grid::names::Names;
use crate::grid::{
    BusSet, Element, Fault, Interface, InterfaceId, Member, MonitoredSet, Power, Range, Study,
};

const CLEARING_S: Range = Range::new(0.001, 1.0);
const SET_POINT_PU: Range = Range::new(0.5, 1.5);

impl Edit {
    /// Changes the study and returns any warnings. After an error the study is as it was.
    #[cfg(test)]
    pub fn apply(&self, study: &mut Study) -> Result<Vec<String>, EditError> {
        self.apply_named(study, &Names::new(&study.network))
    }

    /// `apply`, for a caller that already has the study's names.
    pub fn apply_named(&self, study: &mut Study, names: &Names) -> Result<Vec<String>, EditError> {
        let mut editor = Editor {
            study,
            names,
            warnings: Vec::new(),
        };
        match self {
            Self::Trip(element) => editor.switch(element, false),
            Self::Restore(element) => editor.switch(element, true),
            Self::ScaleLoad(factor) => editor.scale_load(*factor),
            Self::Load { bus, mw, mvar } => editor.set_load(bus, *mw, *mvar),
            Self::Rating {
                branch,
                mva,
                emergency_mva,
            } => editor.set_rating(branch, *mva, *emergency_mva),
            Self::Interface { name, change } => editor.set_interface(name, change),
            Self::Redispatch { unit, mw } => editor.redispatch(unit, *mw),
            Self::Voltage { bus, vm_pu } => editor.set_voltage(bus, *vm_pu),
            Self::Shed { bus, mw } => editor.shed(bus, *mw),
            Self::Level(name) => editor.set_level(name),
            Self::Monitor(part) => editor.monitor(part),
            Self::Wind { bus, level } => editor.set_wind(bus.as_deref(), *level),
            Self::Device {
                kind,
                place,
                setting,
            } => editor.set_device(*kind, place, *setting),
            Self::Fault {
                bus,
                opens,
                clearing_s,
            } => editor.set_fault(bus, opens, *clearing_s),
            Self::Relative { .. } => {
                let edit = self.resolved(editor.study, &editor.study.network, names)?;
                return edit.apply_named(editor.study, names);
            }
            Self::Dispatch(dispatch) => {
                editor.study.dispatch = *dispatch;
                Ok(())
            }
        }?;
        Ok(editor.warnings)
    }
}

/// Each method makes all its checks before its first change.
pub(super) struct Editor<'a> {
    pub study: &'a mut Study,
    pub names: &'a Names,
    pub warnings: Vec<String>,
}

pub(super) type Outcome = Result<(), EditError>;

pub(super) fn require(holds: bool, otherwise: EditError) -> Outcome {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Editor<'_> {
    fn switch(&mut self, name: &str, in_service: bool) -> Outcome {
        let element = self.names.find_element(name)?;
        let network = &mut self.study.network;
        let mut switched = vec![element];
        match element {
            Element::Load(bus, _) if !network.has_load_at(bus) => {
                let number = self.names.bus(bus);
                self.warnings.push(format!("bus {number} has no load"));
            }
            Element::Load(bus, Some(_)) if !network.buses[bus].load_in_service => {
                let all = self.names.element(Element::Load(bus, None));
                self.warnings
                    .push(format!("this counts only once {all} is restored"));
            }
            // With the bus's own switch closed, what is left to restore is its named loads.
            Element::Load(bus, None) if in_service && network.buses[bus].load_in_service => {
                let parts = 0..network.buses[bus].loads.len();
                switched.extend(parts.map(|part| Element::Load(bus, Some(part))));
            }
            _ => {}
        }
        if (switched.iter()).all(|&element| network.is_in_service(element) == in_service) {
            let state = if in_service { "in" } else { "out of" };
            self.warnings.push(format!(
                "{} is already {state} service",
                self.names.label(element)
            ));
        }
        for element in switched {
            network.set_in_service(element, in_service);
        }
        Ok(())
    }

    fn scale_load(&mut self, factor: f64) -> Outcome {
        require(factor >= 0.0, EditError::NegativeFactor)?;
        self.study.network.scale_demand(factor);
        Ok(())
    }

    /// The value given replaces any part of the load that varies with voltage.
    fn set_load(&mut self, bus: &str, mw: f64, mvar: Option<f64>) -> Outcome {
        let bus = &mut self.study.network.buses[self.names.find_bus(bus)?];
        let (load, number) = (&mut bus.load, bus.number);
        if (load.current.mw, load.admittance.mw) != (0.0, 0.0) {
            (self.warnings).push(format!(
                "the MW at bus {number} no longer vary with voltage"
            ));
        }
        if bus.shed.mw > 0.0 {
            (self.warnings).push(format!(
                "the load that was shed at bus {number} is served again"
            ));
        }
        (load.power.mw, load.current.mw, load.admittance.mw) = (mw, 0.0, 0.0);
        if let Some(mvar) = mvar {
            (load.power.mvar, load.current.mvar, load.admittance.mvar) = (mvar, 0.0, 0.0);
        }
        bus.shed = Power::ZERO;
        bus.apportion_loads();
        if !bus.load_in_service {
            self.warnings.push(format!(
                "load:{} is out of service, so this counts only once it is restored",
                bus.number
            ));
        }
        Ok(())
    }

    fn set_rating(&mut self, branch: &str, mva: f64, emergency_mva: Option<f64>) -> Outcome {
        let ratings = &mut self.study.network.branches[self.names.find_branch(branch)?].ratings_mva;
        require(mva >= 0.0, EditError::NegativeRating)?;
        require(
            emergency_mva.is_none_or(|emergency| emergency >= mva),
            EditError::EmergencyBelowNormal,
        )?;
        let limit = |mva: f64| (mva > 0.0).then_some(mva);
        let no_less = |old: Option<f64>| old.zip(limit(mva)).map(|(old, new)| old.max(new));
        *ratings = match emergency_mva {
            Some(emergency) => [limit(mva), limit(emergency), None],
            None => [limit(mva), no_less(ratings[1]), no_less(ratings[2])],
        };
        Ok(())
    }

    fn set_interface(&mut self, name: &str, change: &InterfaceChange) -> Outcome {
        let (network, names) = (&mut self.study.network, self.names);
        let InterfaceChange::Set {
            branches,
            normal_mw,
            emergency_mw,
        } = change
        else {
            let id = network.find_interface(name)?.id;
            network.interfaces.retain(|one| one.id != id);
            return Ok(());
        };
        let find = |name: &String| Member::find(name, network, names);
        let interface = Interface {
            id: InterfaceId::new(name),
            members: match branches.is_empty() {
                true => network.find_interface(name)?.members.clone(),
                false => branches.iter().map(find).collect::<Result<_, _>>()?,
            },
            normal_mw: *normal_mw,
            emergency_mw: *emergency_mw,
        };
        self.warnings.extend(interface.open_members(network, names));
        Ok(network.set_interface(interface, names)?)
    }

    fn redispatch(&mut self, name: &str, mw: Option<f64>) -> Outcome {
        let id = self.names.find_unit(name)?;
        let (name, unit) = (
            self.names.label(Element::Unit(id)),
            &mut self.study.network.units[id],
        );
        unit.held = mw.is_some();
        let Some(mw) = mw else { return Ok(()) };
        unit.output.mw = mw;
        let Range { min, max } = unit.p_limits_mw;
        if !unit.in_service {
            self.warnings.push(format!(
                "{name} is out of service, so its output counts only once it is restored"
            ));
        } else if !unit.p_limits_mw.contains(mw) {
            self.warnings.push(format!(
                "{mw} MW is outside the {min} to {max} MW of {name}"
            ));
        }
        Ok(())
    }

    /// The units of a bus hold one voltage, so naming any of them sets them all. Its controllers
    /// take the set point too, but beside a unit a band stays.
    fn set_voltage(&mut self, name: &str, vm_pu: f64) -> Outcome {
        let network = &mut self.study.network;
        let bus = self.names.find_plant(name)?;
        let number = self.names.bus(bus);
        let has_unit = network.units.iter().any(|unit| unit.bus == bus);
        let mut controllers = network.terminals();
        controllers.retain(|end| end.bus == bus && end.control.is_some());
        require(
            has_unit || !controllers.is_empty(),
            EditError::NoUnitAt(number),
        )?;
        require(SET_POINT_PU.contains(vm_pu), EditError::SetPointOutOfRange)?;
        network
            .units
            .iter_mut()
            .filter(|unit| unit.bus == bus)
            .for_each(|unit| unit.vm_set_pu = vm_pu);
        for end in controllers {
            if let Some(control) = network.control_mut(end.id)
                && (!has_unit || control.band_pu.width() == 0.0)
            {
                control.band_pu = Range::new(vm_pu, vm_pu);
            }
        }
        let Range { min, max } = network.buses[bus].vm_limits_pu;
        if !network.buses[bus].vm_limits_pu.contains(vm_pu) {
            self.warnings.push(format!(
                "{vm_pu} pu is outside the {min} to {max} pu of bus {number}"
            ));
        }
        Ok(())
    }

    /// Load goes at its own power factor.
    fn shed(&mut self, name: &str, mw: f64) -> Outcome {
        let id = self.names.find_bus(name)?;
        let network = &mut self.study.network;
        let demand = network.demand()[id].at(1.0) + network.buses[id].shed;
        require(mw >= 0.0, EditError::NegativeShed)?;
        let (number, most_mw) = (self.names.bus(id), demand.mw.max(0.0));
        require(mw == 0.0 || most_mw > 0.0, EditError::NothingToShed(number))?;
        if mw > most_mw {
            self.warnings
                .push(format!("bus {number} has only {most_mw:.1} MW to shed"));
        }
        network.buses[id].shed = if mw > 0.0 {
            demand * (mw / most_mw).min(1.0)
        } else {
            Power::ZERO
        };
        Ok(())
    }

    fn monitor(&mut self, part: &str) -> Outcome {
        let network = &mut self.study.network;
        if part.eq_ignore_ascii_case(MonitoredSet::ALL) {
            network.monitored = None;
        } else {
            let set = BusSet::find(part, network, self.names)?;
            network.monitor(MonitoredSet::of(&set, network));
        }
        Ok(())
    }

    fn set_level(&mut self, name: &str) -> Outcome {
        let known: Vec<_> = self
            .study
            .levels
            .iter()
            .map(|level| level.name.as_str())
            .collect();
        require(!known.is_empty(), EditError::NoLevels)?;
        let unknown = || EditError::UnknownLevel {
            name: name.into(),
            known: known.iter().map(|&name| name.into()).collect(),
        };
        let level = known
            .iter()
            .position(|known| known.eq_ignore_ascii_case(name))
            .ok_or_else(unknown)?;
        self.study.set_level(level);
        Ok(())
    }

    fn set_wind(&mut self, bus: Option<&str>, level: f64) -> Outcome {
        let bus = bus.map(|name| self.names.find_bus(name)).transpose()?;
        require((0.0..=1.0).contains(&level), EditError::WindOutOfRange)?;
        let farms = self
            .study
            .network
            .wind
            .iter_mut()
            .filter(|farm| bus.is_none_or(|bus| farm.bus == bus));
        let changed = farms.map(|farm| farm.level = level).count();
        require(
            changed > 0,
            EditError::NoWind {
                at_bus: bus.is_some(),
            },
        )
    }

    fn set_fault(&mut self, bus: &str, opens: &str, clearing_s: Option<f64>) -> Outcome {
        let (bus, opens) = (self.names.find_bus(bus)?, self.names.find_branch(opens)?);
        require(
            clearing_s.is_none_or(|s| CLEARING_S.contains(s)),
            EditError::ClearingOutOfRange,
        )?;
        if !self.study.network.branches[opens].ends().contains(&bus) {
            self.warnings.push(format!(
                "{} does not end at bus {}",
                self.names.branch_label(opens),
                self.names.bus_label(bus)
            ));
        }
        let faults = &mut self.study.faults;
        match faults
            .iter_mut()
            .find(|fault| (fault.bus, fault.opens) == (bus, opens))
        {
            Some(fault) => fault.clearing_s = clearing_s.unwrap_or(fault.clearing_s),
            None => {
                let clearing_s = clearing_s.unwrap_or(Fault::DEFAULT_CLEARING_S);
                faults.push(Fault {
                    bus,
                    opens,
                    clearing_s,
                    leaders: Vec::new(),
                });
            }
        }
        Ok(())
    }
}
