//! Buses and what is drawn from them.

use std::ops::{Add, AddAssign, Mul, Sub, SubAssign};

use super::BusNumber;

/// Real and reactive power.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Power {
    pub mw: f64,
    pub mvar: f64,
}

impl Power {
    pub const ZERO: Self = Self::new(0.0, 0.0);

    pub const fn new(mw: f64, mvar: f64) -> Self {
        Self { mw, mvar }
    }

    pub fn mva(self) -> f64 {
        (self.mw * self.mw + self.mvar * self.mvar).sqrt()
    }
}

impl Add for Power {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.mw + other.mw, self.mvar + other.mvar)
    }
}

impl Sub for Power {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Power {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        Self::new(self.mw * factor, self.mvar * factor)
    }
}

impl AddAssign for Power {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl SubAssign for Power {
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}

/// The side on which a limit is violated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Side {
    Below,
    Above,
}

impl Side {
    /// Of a move towards a limit on this side.
    pub fn sign(self) -> f64 {
        match self {
            Self::Below => -1.0,
            Self::Above => 1.0,
        }
    }
}

/// A closed interval. An infinite end means no limit on that side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub min: f64,
    pub max: f64,
}

impl Range {
    pub const UNLIMITED: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(min: f64, max: f64) -> Self {
        Self { min, max }
    }

    pub fn width(self) -> f64 {
        self.max - self.min
    }

    pub fn contains(self, value: f64) -> bool {
        self.min <= value && value <= self.max
    }

    /// The nearest value inside. Unlike `f64::clamp` it does not panic on a reversed range.
    pub fn clamp(self, value: f64) -> f64 {
        value.max(self.min).min(self.max)
    }

    /// The middle; one unit inside the end where there is only one, and 0 where there is none.
    pub fn inner_point(self) -> f64 {
        match (self.min.is_finite(), self.max.is_finite()) {
            (true, true) => self.min.midpoint(self.max),
            (true, false) => self.min + 1.0,
            (false, true) => self.max - 1.0,
            (false, false) => 0.0,
        }
    }

    /// How far `value` lies outside; 0 inside.
    pub fn excess(self, value: f64) -> f64 {
        (value - self.clamp(value)).abs()
    }

    /// The value at a share of the way from `min` to `max`, exact at both ends.
    pub fn at(self, share: f64) -> f64 {
        self.min * (1.0 - share) + self.max * share
    }

    /// The inverse of `at`, kept within 0 and 1.
    pub fn share_of(self, value: f64) -> f64 {
        Self::new(0.0, 1.0).clamp((value - self.min) / self.width())
    }

    /// Both ends times a factor that is not negative. An infinite end stays infinite.
    pub fn scaled(self, factor: f64) -> Self {
        let scale = |end: f64| if end.is_finite() { end * factor } else { end };
        Self::new(scale(self.min), scale(self.max))
    }
}

/// Consumption as a function of voltage: `power + current·V + admittance·V²`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Load {
    pub power: Power,
    pub current: Power,
    pub admittance: Power,
}

impl Load {
    pub fn constant(mw: f64, mvar: f64) -> Self {
        Self {
            power: Power::new(mw, mvar),
            ..Self::default()
        }
    }

    pub fn at(&self, vm_pu: f64) -> Power {
        self.power + (self.current + self.admittance * vm_pu) * vm_pu
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            power: self.power * factor,
            current: self.current * factor,
            admittance: self.admittance * factor,
        }
    }
}

impl AddAssign for Load {
    fn add_assign(&mut self, other: Self) {
        self.power += other.power;
        self.current += other.current;
        self.admittance += other.admittance;
    }
}

/// A part of a bus's load that can be switched by itself.
#[derive(Clone, Debug, PartialEq)]
pub struct NamedLoad {
    /// The file's load identifier.
    pub id: String,
    /// While it is, `Bus::load` includes it.
    pub in_service: bool,
    pub load: Load,
}

/// What a power flow holds at a bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum BusKind {
    /// P and Q: a unit here injects its stored Q.
    #[default]
    Pq,
    /// P and voltage, while a unit here is in service.
    Pv,
    /// Voltage and angle: the preferred slack of its island.
    Reference,
}

impl BusKind {
    /// The kind and the service state behind the type code that MATPOWER and PSS/E share.
    pub fn of_code(code: u32) -> Option<(Self, bool)> {
        let kinds = [Self::Pq, Self::Pq, Self::Pv, Self::Reference, Self::Pq];
        kinds.get(code as usize).map(|&kind| (kind, code != 4))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Bus {
    pub number: BusNumber,
    pub name: String,
    pub kind: BusKind,
    /// A bus out of service takes its branches, units and load with it.
    pub in_service: bool,
    /// Firm load. Demand that bids comes on top.
    pub load: Load,
    /// One switch for the firm load and the bids.
    pub load_in_service: bool,
    /// Empty for a bus with one load, which is known as `1`.
    pub loads: Vec<NamedLoad>,
    /// The part of the firm load that the stored dispatch leaves unserved; negative where it
    /// absorbs a surplus.
    pub shed: Power,
    /// MATPOWER's signs, at 1 pu: `mw` is consumed and `mvar` is injected.
    pub shunt: Power,
    /// The stored voltage, from which a power flow starts.
    pub vm_pu: f64,
    pub va_deg: f64,
    pub vm_limits_pu: Range,
    /// Limits after an outage, where the study sets them.
    pub vm_emergency_pu: Option<Range>,
    pub base_kv: f64,
    pub area: u32,
    pub zone: u32,
    /// Place on the one-line diagram: x to the right, y upward, in any unit.
    pub position: Option<[f64; 2]>,
}

impl Bus {
    const EMERGENCY_WIDENING_PU: f64 = 0.03;

    /// An unloaded bus at 1 pu, with limits of ±10%.
    pub fn new(number: BusNumber) -> Self {
        Self {
            number,
            name: String::new(),
            kind: BusKind::Pq,
            in_service: true,
            load: Load::default(),
            load_in_service: true,
            loads: Vec::new(),
            shed: Power::ZERO,
            shunt: Power::ZERO,
            vm_pu: 1.0,
            va_deg: 0.0,
            vm_limits_pu: Range::new(0.9, 1.1),
            vm_emergency_pu: None,
            base_kv: 0.0,
            area: 1,
            zone: 1,
            position: None,
        }
    }

    /// The firm load, unless it is switched off.
    #[inline]
    pub fn connected_load(&self) -> Load {
        if self.load_in_service {
            self.load
        } else {
            Load::default()
        }
    }

    /// The named loads that are in service, together.
    pub fn sum_of_loads(&self) -> Load {
        let mut sum = Load::default();
        let running = self.loads.iter().filter(|part| part.in_service);
        running.for_each(|part| sum += part.load);
        sum
    }

    /// Divides a new firm load among the named loads in service, as their MVA were.
    pub fn apportion_loads(&mut self) {
        if self.sum_of_loads() == self.load {
            return;
        }
        // Loads of no size share equally.
        let size = |part: &NamedLoad| part.load.at(1.0).mva().max(1e-12);
        let running = self.loads.iter().filter(|part| part.in_service);
        let total: f64 = running.map(size).sum();
        for part in self.loads.iter_mut().filter(|part| part.in_service) {
            part.load = self.load.scaled(size(part) / total);
        }
    }

    /// Load that goes takes its share of the shedding with it.
    pub(super) fn switch_load(&mut self, part: Option<usize>, in_service: bool) {
        let lost_share = match part.map(|part| &mut self.loads[part]) {
            None => {
                self.load_in_service = in_service;
                1.0
            }
            Some(part) if part.in_service == in_service => return,
            Some(part) => {
                let share = part.load.at(1.0).mw / self.load.at(1.0).mw;
                part.in_service = in_service;
                self.load += part.load.scaled(if in_service { 1.0 } else { -1.0 });
                Range::new(0.0, 1.0).clamp(share)
            }
        };
        if !in_service {
            self.shed = self.shed * (1.0 - lost_share);
        }
    }

    /// Generation that nothing takes, which the stored dispatch leaves at this bus.
    pub fn surplus_mw(&self) -> f64 {
        if self.shed.mw < 0.0 {
            -self.shed.mw
        } else {
            0.0
        }
    }

    pub fn emergency_limits_pu(&self) -> Range {
        let Range { min, max } = self.vm_limits_pu;
        self.vm_emergency_pu.unwrap_or(Range::new(
            min - Self::EMERGENCY_WIDENING_PU,
            max + Self::EMERGENCY_WIDENING_PU,
        ))
    }
}
