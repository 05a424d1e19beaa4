//! Limits: the quantity that is bounded, the contingency under which the bound holds, and the
//! bounds.
//!
//! All that describes a quantity is here, so that tables, alarms and drills need not know one from
//! another. `GridState::value` reads it from a solved state, and its price is the market's.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::names::{Label, Names};
use super::{
    BidId, BranchId, BusId, Element, InterfaceId, Network, Range, RatingSet, Side, UnitId,
};

/// What a limit bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Quantity {
    /// MVA at the more loaded end.
    Flow(BranchId),
    /// MW, with their sign.
    Interface(InterfaceId),
    /// The from bus's angle less the to bus's.
    Angle(BranchId),
    Voltage(BusId),
    /// Demand that is not served, against a bound of 0.
    Shed(BusId),
    /// The demand of a dead bus, against a bound of 0.
    LostLoad(BusId),
    /// Generation that nothing takes, against a bound of 0.
    Surplus(BusId),
    /// Mvar that no source gives (positive) or takes (negative), against a bound of 0.
    MvarGap(BusId),
    /// Generation that no unit has room to make up, against a bound of 0.
    Shortfall,
    /// Generation that no unit has room to give up, against a bound of 0.
    Overgeneration,
    UnitMw(UnitId),
    UnitMvar(UnitId),
    /// A unit's Mvar against its capability curve, or against the power factor that it must keep.
    Capability(UnitId),
    BidMw(BidId),
    /// The corrected transient energy margin of a fault at `bus`, cleared by opening a branch.
    Ctem {
        bus: BusId,
        opens: BranchId,
    },
    /// The voltage stability margin, as continuation finds it.
    Vsm,
    /// The largest L-index.
    LIndex,
    /// The growth of all load and generation at which the market's own equations still solve.
    LoadingMargin,
}

/// The part of a nodal price that a binding limit adds to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PricePart {
    Energy,
    Congestion,
    Voltage,
    Stability,
    Reactive,
}

/// How violations of different quantities compare. A severity of 1 is a flow 1% over its rating.
#[derive(Clone, Copy, Debug)]
pub struct Scale {
    /// The severity of one unit of excess; `None` where it is the percentage of the bound.
    per_unit: Option<f64>,
    /// A bound nearer to 0 than this counts as this in a percentage.
    least_bound: f64,
    /// The severity that ordinary drift gives to a value that a market left on its bound.
    pub drift: f64,
    /// The growth in severity that makes a violation clearly deeper.
    pub deeper: f64,
}

impl Scale {
    const RELATIVE: Self = Self {
        per_unit: None,
        least_bound: 0.0,
        drift: 1.0,
        deeper: 2.0,
    };
    /// A voltage 0.01 pu outside weighs as much as a flow 10% over.
    const VOLTAGE: Self = Self {
        per_unit: Some(1000.0),
        drift: 3.0,
        deeper: 10.0,
        ..Self::RELATIVE
    };
    /// For MW against a bound that may be 0, or negative.
    const SIGNED: Self = Self {
        least_bound: 100.0,
        ..Self::RELATIVE
    };
    /// For a bound that may be 0.
    const ABSOLUTE: Self = Self {
        per_unit: Some(1.0),
        ..Self::RELATIVE
    };

    /// What a percentage of a bound is taken of.
    #[inline]
    pub fn size_of(self, bound: f64) -> f64 {
        bound.abs().max(self.least_bound)
    }

    /// Negative inside the bound.
    #[inline]
    pub fn severity(self, value: f64, bound: f64, side: Side) -> f64 {
        let above = match self.per_unit {
            Some(weight) => (value - bound) * weight,
            None => 100.0 * (value - bound) / self.size_of(bound),
        };
        side.sign() * above
    }
}

/// What all quantities of one kind share.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    /// The `kind` in JSON.
    pub key: &'static str,
    pub unit: &'static str,
    pub decimals: usize,
    pub scale: Scale,
    pub price_part: PricePart,
}

impl Quantity {
    #[inline]
    pub fn kind(self) -> Kind {
        use PricePart::{Congestion, Energy, Reactive, Stability, Voltage};
        let (key, unit, decimals, scale, price_part) = match self {
            Self::Flow(_) => ("branch", "MVA", 1, Scale::RELATIVE, Congestion),
            Self::Interface(_) => ("interface", "MW", 1, Scale::SIGNED, Congestion),
            Self::Angle(_) => ("angle", "degrees", 1, Scale::ABSOLUTE, Congestion),
            Self::Voltage(_) => ("voltage", "pu", 3, Scale::VOLTAGE, Voltage),
            Self::Shed(_) => ("shed", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::LostLoad(_) => ("lost_load", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::Surplus(_) => ("surplus", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::Shortfall => ("shortfall", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::Overgeneration => ("surplus", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::MvarGap(_) => ("reactive", "Mvar", 1, Scale::ABSOLUTE, Reactive),
            Self::UnitMw(_) => ("unit", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::UnitMvar(_) => ("unit", "Mvar", 1, Scale::ABSOLUTE, Reactive),
            Self::Capability(_) => ("capability", "Mvar", 1, Scale::ABSOLUTE, Reactive),
            Self::BidMw(_) => ("bid", "MW", 1, Scale::ABSOLUTE, Energy),
            Self::Ctem { .. } | Self::LIndex => ("stability", "", 3, Scale::ABSOLUTE, Stability),
            Self::Vsm => ("stability", "%", 3, Scale::ABSOLUTE, Stability),
            Self::LoadingMargin => ("stability", "%", 1, Scale::ABSOLUTE, Stability),
        };
        Kind {
            key,
            unit,
            decimals,
            scale,
            price_part,
        }
    }

    /// Whether it is power through the network, which gives way at the rating penalty and earns a
    /// rent.
    pub fn is_flow(self) -> bool {
        matches!(self, Self::Flow(_) | Self::Interface(_))
    }

    /// Whether it is MVA against a rating, which has a loading in percent.
    pub fn is_rated(self) -> bool {
        matches!(self, Self::Flow(_))
    }

    /// Whether it is about the balance of generation and demand, and not about the network.
    pub fn is_balance(self) -> bool {
        self.kind().price_part == PricePart::Energy
    }

    pub fn is_shed(self) -> bool {
        matches!(self, Self::Shed(_))
    }

    pub fn is_lost_load(self) -> bool {
        matches!(self, Self::LostLoad(_))
    }

    pub fn element(self) -> Option<Element> {
        match self {
            Self::Flow(id) | Self::Angle(id) => Some(Element::Branch(id)),
            Self::Voltage(id)
            | Self::Shed(id)
            | Self::LostLoad(id)
            | Self::Surplus(id)
            | Self::MvarGap(id) => Some(Element::Bus(id)),
            Self::UnitMw(id) | Self::UnitMvar(id) | Self::Capability(id) => Some(Element::Unit(id)),
            Self::Interface(_)
            | Self::Shortfall
            | Self::Overgeneration
            | Self::BidMw(_)
            | Self::Ctem { .. }
            | Self::Vsm
            | Self::LIndex
            | Self::LoadingMargin => None,
        }
    }

    pub fn branch(self) -> Option<BranchId> {
        match self.element()? {
            Element::Branch(id) => Some(id),
            _ => None,
        }
    }

    /// The branch whose flow this is.
    pub fn rated_branch(self) -> Option<BranchId> {
        self.branch().filter(|_| self.is_rated())
    }

    pub fn bus(self) -> Option<BusId> {
        match self.element()? {
            Element::Bus(id) => Some(id),
            _ => None,
        }
    }

    /// `6-7`, `Voltage at 19`, `CTEM 16/16-17`.
    pub fn name(self, names: &Names) -> String {
        match self {
            Self::Flow(id) => names.branch(id),
            Self::Interface(id) => id.to_string(),
            Self::Angle(id) => format!("Angle of {}", names.branch(id)),
            Self::Voltage(id) => format!("Voltage at {}", names.bus(id)),
            Self::Shed(id) => format!("Shed at {}", names.bus(id)),
            Self::LostLoad(id) => format!("Lost load at {}", names.bus(id)),
            Self::Surplus(id) => format!("Surplus at {}", names.bus(id)),
            Self::MvarGap(id) => format!("Mvar gap at {}", names.bus(id)),
            Self::UnitMw(id) => format!("MW of unit {}", names.unit(id)),
            Self::UnitMvar(id) => format!("Mvar of unit {}", names.unit(id)),
            Self::Capability(id) => format!("Capability of unit {}", names.unit(id)),
            Self::BidMw(id) => format!("MW of bid {}", id.0 + 1),
            Self::Ctem { bus, opens } => format!("CTEM {}/{}", names.bus(bus), names.branch(opens)),
            Self::Shortfall => "Shortfall".into(),
            Self::Overgeneration => "Overgeneration".into(),
            Self::Vsm => "VSM".into(),
            Self::LIndex => "L-index".into(),
            Self::LoadingMargin => "Loading margin".into(),
        }
    }

    /// The name beside a value whose unit says the rest: `6-7`, `bus 19`.
    pub fn place(self, names: &Names) -> String {
        match self.element() {
            Some(Element::Bus(id)) => format!("bus {}", names.bus(id)),
            Some(Element::Unit(id)) => format!("unit {}", names.unit(id)),
            _ => self.name(names),
        }
    }

    /// `name`, with the stations.
    pub fn label(self, names: &Names) -> Label {
        self.labelled(self.name(names), names)
    }

    /// `place`, with the stations.
    pub fn place_label(self, names: &Names) -> Label {
        self.labelled(self.place(names), names)
    }

    /// An interface may have any name, even a number, so it is marked where a station would stand.
    fn labelled(self, text: String, names: &Names) -> Label {
        match self {
            Self::Interface(_) => Label {
                text: format!("{text}{}interface{}", Label::OPEN, Label::CLOSE),
                key: text,
            },
            _ => names.beside(text, self.element()),
        }
    }

    /// What an alarm on it is known by: `flow:6-7`, `voltage:19`.
    pub fn tag(self, names: &Names) -> String {
        let class = if self.is_rated() {
            "flow"
        } else {
            self.kind().key
        };
        match self.element() {
            Some(Element::Bus(id)) => format!("{class}:{}", names.bus(id)),
            Some(Element::Unit(id)) => format!("{class}:{}", names.unit(id)),
            Some(element) => format!("{class}:{}", names.element(element)),
            None if self.is_flow() => format!("{class}:{}", self.name(names)),
            None => class.into(),
        }
    }

    /// An amount of it in the solvers' per unit and radians.
    #[inline]
    pub fn per_unit(self, amount: f64, base_mva: f64) -> f64 {
        match self {
            Self::Angle(_) => amount.to_radians(),
            Self::Voltage(_) | Self::Ctem { .. } | Self::LIndex => amount,
            Self::Vsm | Self::LoadingMargin => amount / 100.0,
            _ => amount * base_mva.recip(),
        }
    }

    /// A network sets none on the margins of stability: those come with the question.
    #[inline]
    pub fn bounds(self, network: &Network, set: LimitSet) -> Range {
        match self {
            Self::Flow(id) => {
                let rating = network.branches[id].rating_mva(set.ratings);
                Range::new(f64::NEG_INFINITY, rating.unwrap_or(f64::INFINITY))
            }
            Self::Interface(id) => {
                (network.interface(id)).map_or(Range::UNLIMITED, |one| one.limits_mw(set.ratings))
            }
            Self::Angle(id) => network.branches[id].angle_limits_deg,
            Self::Voltage(id) if set.emergency_voltages => network.buses[id].emergency_limits_pu(),
            Self::Voltage(id) => network.buses[id].vm_limits_pu,
            Self::Shed(_)
            | Self::LostLoad(_)
            | Self::Surplus(_)
            | Self::MvarGap(_)
            | Self::Shortfall
            | Self::Overgeneration => Range::new(0.0, 0.0),
            Self::UnitMw(id) => network.units[id].p_limits_mw,
            Self::UnitMvar(id) | Self::Capability(id) => network.units[id].present_q_limits(),
            Self::BidMw(id) => network.bids[id].limits_mw,
            Self::Ctem { .. } | Self::Vsm | Self::LIndex | Self::LoadingMargin => Range::UNLIMITED,
        }
    }
}

/// Which bounds apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LimitSet {
    pub ratings: RatingSet,
    pub emergency_voltages: bool,
}

impl LimitSet {
    pub const NORMAL: Self = Self {
        ratings: RatingSet::Normal,
        emergency_voltages: false,
    };
    pub const EMERGENCY: Self = Self {
        ratings: RatingSet::Emergency,
        emergency_voltages: true,
    };
}

/// What tells one limit from another: a quantity, in the base case or after a contingency.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monitored {
    pub quantity: Quantity,
    /// Its name; `None` in the base case.
    pub contingency: Option<String>,
}

impl From<Quantity> for Monitored {
    fn from(quantity: Quantity) -> Self {
        Self {
            quantity,
            contingency: None,
        }
    }
}

/// The base case comes first.
impl Ord for Monitored {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |on: &Self| (on.contingency.is_some(), on.quantity);
        (key(self), &self.contingency).cmp(&(key(other), &other.contingency))
    }
}

impl PartialOrd for Monitored {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Monitored {
    pub fn after(quantity: Quantity, contingency: impl Into<String>) -> Self {
        Self {
            quantity,
            contingency: Some(contingency.into()),
        }
    }

    /// As the cause of a price: `Line 6-7 at its limit`, `Line 6-7 without 5-6`.
    pub fn as_cause(&self, network: &Network, names: &Names) -> Label {
        let name = self.quantity.name(names);
        let what = match self.quantity {
            Quantity::Flow(id) if network.branches[id].is_transformer() => {
                format!("Transformer {name}")
            }
            Quantity::Flow(_) => format!("Line {name}"),
            Quantity::Interface(_) => format!("Interface {name}"),
            Quantity::Voltage(id) => format!("Voltage limit at {}", names.bus(id)),
            _ => name,
        };
        let what = names.beside(what, self.quantity.element());
        match &self.contingency {
            Some(outage) => Label::join([what, names.outage_label(outage)], " without "),
            None if self.quantity.is_flow() => what.within(|what| format!("{what} at its limit")),
            None => what,
        }
    }

    /// `17-27 is over its rating by 58.0 MVA`, `2.1 MW of load is shed at bus 8`.
    pub fn violated_by(&self, amount: &str, names: &Names) -> String {
        let quantity = self.quantity;
        let (name, place) = (quantity.label(names), quantity.place_label(names));
        let by = format!("{amount} {}", quantity.kind().unit);
        let text = match quantity {
            Quantity::Flow(_) => format!("{name} is over its rating by {by}"),
            Quantity::Interface(id) => format!("the interface {id} is {by} past its limit"),
            Quantity::Angle(id) => {
                format!(
                    "the angle of {} is {by} past its limit",
                    names.branch_label(id)
                )
            }
            Quantity::Voltage(_) => format!("the voltage at {place} is {by} past its limit"),
            Quantity::Shed(_) => format!("{by} of load is shed at {place}"),
            Quantity::LostLoad(_) => format!("{by} of load is cut off at {place}"),
            Quantity::Surplus(_) => format!("{by} of generation at {place} has nowhere to go"),
            Quantity::MvarGap(_) => format!("{by} cannot be balanced at {place}"),
            _ => format!("{name} is missed by {amount}"),
        };
        match &self.contingency {
            Some(contingency) => format!(
                "{text} after the loss of {}",
                names.outage_label(contingency)
            ),
            None => text,
        }
    }
}

/// Bounds that a solver is to hold in place of the network's own.
#[derive(Clone, Debug, PartialEq)]
pub struct Limit {
    pub on: Monitored,
    pub normal: Range,
    /// Only flows and voltages have bounds of their own for an emergency.
    pub emergency: Range,
}

impl Limit {
    /// In the base case, and no wider in an emergency.
    pub fn new(quantity: Quantity, bounds: Range) -> Self {
        Self {
            on: quantity.into(),
            normal: bounds,
            emergency: bounds,
        }
    }
}

impl Network {
    /// A solver's working copy, in which `overrides` stand for the network's own limits. All that
    /// follows from a bound, such as a start or a unit's room to balance, then follows from them.
    /// The solver calls `lift` on its result, so that no caller sees them in a network.
    ///
    /// # Panics
    ///
    /// On a limit that cannot be overridden: one after a contingency, or on an interface, an
    /// imbalance or a margin. Such a limit is a row of the market.
    pub fn under(&self, overrides: &[Limit]) -> Cow<'_, Self> {
        let mut network = Cow::Borrowed(self);
        for limit in overrides {
            let (network, normal) = (network.to_mut(), limit.normal);
            match (limit.on.quantity, &limit.on.contingency) {
                (Quantity::Flow(id), None) => {
                    network.branches[id].ratings_mva = [normal, limit.emergency, limit.emergency]
                        .map(|bounds| bounds.max.is_finite().then_some(bounds.max));
                }
                (Quantity::Angle(id), None) => network.branches[id].angle_limits_deg = normal,
                (Quantity::Voltage(id), None) => {
                    let bus = &mut network.buses[id];
                    (bus.vm_limits_pu, bus.vm_emergency_pu) = (normal, Some(limit.emergency));
                }
                (Quantity::UnitMw(id), None) => network.units[id].p_limits_mw = normal,
                (Quantity::UnitMvar(id), None) => network.units[id].q_limits_mvar = normal,
                (Quantity::BidMw(id), None) => network.bids[id].limits_mw = normal,
                _ => unreachable!("a network has no limit on {:?}", limit.on),
            }
        }
        network
    }

    /// Undoes `own.under(overrides)`, and keeps all else that has changed since.
    pub fn lift(&mut self, overrides: &[Limit], own: &Self) {
        for limit in overrides {
            match limit.on.quantity {
                Quantity::Flow(id) => self.branches[id].ratings_mva = own.branches[id].ratings_mva,
                Quantity::Angle(id) => {
                    self.branches[id].angle_limits_deg = own.branches[id].angle_limits_deg
                }
                Quantity::Voltage(id) => {
                    self.buses[id].vm_limits_pu = own.buses[id].vm_limits_pu;
                    self.buses[id].vm_emergency_pu = own.buses[id].vm_emergency_pu;
                }
                Quantity::UnitMw(id) => self.units[id].p_limits_mw = own.units[id].p_limits_mw,
                Quantity::UnitMvar(id) => {
                    self.units[id].q_limits_mvar = own.units[id].q_limits_mvar
                }
                Quantity::BidMw(id) => self.bids[id].limits_mw = own.bids[id].limits_mw,
                _ => {}
            }
        }
    }

    /// What the equipment limits, and a power flow may take outside its bounds.
    pub fn quantities(&self) -> impl Iterator<Item = Quantity> {
        let buses = (0..self.buses.len()).map(BusId).map(Quantity::Voltage);
        let units = (0..self.units.len())
            .map(UnitId)
            .flat_map(|id| [Quantity::UnitMw(id), Quantity::UnitMvar(id)]);
        let branches = (0..self.branches.len())
            .map(BranchId)
            .flat_map(|id| [Quantity::Flow(id), Quantity::Angle(id)]);
        let interfaces = self
            .interfaces
            .iter()
            .map(|one| Quantity::Interface(one.id));
        buses.chain(units).chain(branches).chain(interfaces)
    }
}
