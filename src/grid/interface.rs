//! Interfaces in a network: finding, naming and defining them.

use std::collections::HashSet;

use super::names::{NameError, Names};
use super::watched::first_names;
use super::{BranchId, BusId, Interface, InterfaceId, Member, Network};

const MOST_INTERFACES: usize = 10_000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum InterfaceError {
    #[error(transparent)]
    Name(#[from] NameError),
    #[error("an interface needs a name")]
    Unnamed,
    #[error("the interface {0} has no branch")]
    Empty(InterfaceId),
    #[error("the interface {0} has the branch {1} twice")]
    Twice(InterfaceId, String),
    #[error("the minimum of the interface {0} must be below its maximum")]
    Reversed(InterfaceId),
    #[error("the emergency limits of the interface {0} lie inside its normal ones")]
    EmergencyInside(InterfaceId),
    #[error("there are more interfaces than the limit of {}", MOST_INTERFACES)]
    TooMany,
    #[error("there is no interface {name:?}; the case has {known}")]
    Unknown { name: String, known: String },
}

impl Member {
    /// `branch` as it leaves `bus`. At an end of its multi-section line, the section there.
    pub fn leaving(bus: BusId, branch: BranchId, network: &Network) -> Option<Self> {
        let mut sections = [branch].into_iter().chain(network.opening_with(branch));
        sections.find_map(|branch| {
            let end = (network.branches[branch].ends().iter()).position(|&end| end == bus)?;
            Some(Self { branch, end })
        })
    }

    /// `7-6` is metered at bus 7.
    pub fn find(name: &str, network: &Network, names: &Names) -> Result<Self, NameError> {
        let (branch, first) = names.find_branch_from(name)?;
        // The name of a whole multi-section line finds its first section from either end.
        let typed = (name.split_once('-')).and_then(|(bus, _)| names.find_bus(bus).ok());
        let end = usize::from(network.branches[branch].from != first);
        let at_typed = typed.and_then(|bus| Self::leaving(bus, branch, network));
        Ok(at_typed.unwrap_or(Self { branch, end }))
    }

    /// The inverse of `find`.
    pub fn name(self, network: &Network, names: &Names) -> String {
        let (ends, own) = (
            network.branches[self.branch].ends(),
            names.branch(self.branch),
        );
        let [first, second] = [self.end, 1 - self.end].map(|end| names.bus(ends[end]));
        let circuit = own.find(':').map_or("", |at| &own[at..]);
        format!("{first}-{second}{circuit}")
    }
}

impl Interface {
    /// A sentence on its branches that are open, if there are any.
    pub fn open_members(&self, network: &Network, names: &Names) -> Option<String> {
        let open = (self.members.iter())
            .filter(|member| !network.is_closed(&network.branches[member.branch]));
        let open = Vec::from_iter(open.map(|member| member.name(network, names)));
        let verb = if open.len() == 1 {
            "is open, and counts"
        } else {
            "are open, and count"
        };
        (!open.is_empty()).then(|| {
            format!(
                "{} {verb} as 0 MW in the interface {}",
                open.join(", "),
                self.id
            )
        })
    }
}

impl Network {
    pub fn interface(&self, id: InterfaceId) -> Option<&Interface> {
        self.interfaces.iter().find(|interface| interface.id == id)
    }

    pub fn find_interface(&self, name: &str) -> Result<&Interface, InterfaceError> {
        let mut all = self.interfaces.iter();
        let unknown = || InterfaceError::Unknown {
            name: name.into(),
            known: first_names(self.interfaces.iter().map(|one| one.id.name())),
        };
        all.find(|one| one.id.is(name)).ok_or_else(unknown)
    }

    /// Adds an interface, or replaces the one that has its name.
    pub fn set_interface(
        &mut self,
        mut new: Interface,
        names: &Names,
    ) -> Result<(), InterfaceError> {
        let (id, normal, emergency) = (new.id, new.normal_mw, new.emergency_mw);
        let mut seen = HashSet::new();
        if let Some(again) = new.members.iter().find(|one| !seen.insert(one.branch)) {
            return Err(InterfaceError::Twice(id, names.branch(again.branch)));
        }
        let is_wider = emergency.min <= normal.min && normal.max <= emergency.max;
        for (holds, otherwise) in [
            (!id.name().is_empty(), InterfaceError::Unnamed),
            (!new.members.is_empty(), InterfaceError::Empty(id)),
            (normal.min < normal.max, InterfaceError::Reversed(id)),
            (is_wider, InterfaceError::EmergencyInside(id)),
            (
                self.interfaces.len() < MOST_INTERFACES,
                InterfaceError::TooMany,
            ),
        ] {
            holds.then_some(()).ok_or(otherwise)?;
        }
        match (self.interfaces.iter_mut()).find(|old| old.id.is(id.name())) {
            Some(old) => {
                new.id = old.id;
                *old = new;
            }
            None => self.interfaces.push(new),
        }
        Ok(())
    }
}
