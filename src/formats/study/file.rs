//! The keys of a study file, and the tables that are not part of the network.

use serde::{Deserialize, Serialize};
use toml::Spanned;

use super::devices::DeviceRow;
use super::elements::{BranchRow, BusRow, UnitRow};
use super::groupings::{AreaRow, MultiSectionRow, ZoneRow};
use super::schedules::{
    BidRow, DcLinkRow, InjectionRow, Row, TradeMatrixTable, TradeRow, WindRow, bus, rows,
};
use super::values::{Number, Pair, or};
use super::watched::{InterfaceRow, MonitoredTable, SubsystemRow};
use crate::formats::builder::positive;
use crate::formats::error::{Error, ensure};
use crate::formats::rows::StoredRow;
use crate::formats::text::safe_name;
use crate::grid::names::Names;
use crate::grid::{Contingency, Element, Fault, Level, Penalties, Pickup, Share, Untried};

pub type Rows<T> = Vec<Spanned<T>>;

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct StudyFile {
    pub name: Option<String>,
    pub title: Option<String>,
    pub credit: Option<String>,
    pub network: Option<Spanned<String>>,
    pub bids_file: Option<Spanned<String>>,
    pub dynamics_file: Option<Spanned<String>>,
    pub contingencies_file: Option<Spanned<String>>,
    pub monitor_file: Option<Spanned<String>>,
    pub base_mva: Option<Spanned<Number>>,
    pub frequency_hz: Option<Spanned<Number>>,
    pub dispatch: Option<DispatchWord>,
    pub tcsc_range: Option<Spanned<Pair>>,
    pub level: Option<Spanned<String>>,
    pub levels: Rows<LevelRow>,
    pub areas: Vec<AreaRow>,
    pub zones: Vec<ZoneRow>,
    pub buses: Rows<BusRow>,
    pub branches: Rows<BranchRow>,
    pub multi_section_lines: Rows<MultiSectionRow>,
    pub units: Rows<UnitRow>,
    pub bids: Rows<BidRow>,
    pub devices: Rows<DeviceRow>,
    pub wind: Rows<WindRow>,
    pub trades: Rows<TradeRow>,
    pub dc_links: Rows<DcLinkRow>,
    pub injections: Rows<InjectionRow>,
    pub interfaces: Rows<InterfaceRow>,
    pub subsystems: Rows<SubsystemRow>,
    pub faults: Rows<FaultRow>,
    pub contingencies: Rows<ContingencyRow>,
    pub untried_contingencies: Rows<UntriedRow>,
    pub margin_limits: Rows<StoredRow>,
    pub monitored: Option<Spanned<MonitoredTable>>,
    pub penalties: Option<Spanned<PenaltiesTable>>,
    pub financing: Option<Spanned<FinancingTable>>,
    pub trade_matrix: Option<Spanned<TradeMatrixTable>>,
    pub horizon: Option<Spanned<HorizonTable>>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum DispatchWord {
    Stored,
    Market,
}

/// A price that is left out takes its default, and `inf` keeps the limit hard.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct PenaltiesTable {
    pub rating_per_mvah: Option<Number>,
    pub shed_per_mwh: Option<Number>,
    pub voltage_per_pu_h: Option<Number>,
    pub surplus_per_mwh: Option<Number>,
}

impl PenaltiesTable {
    /// The stated prices, with those of `default` for the rest.
    pub fn over(&self, default: Penalties) -> Result<Penalties, Error> {
        let price = |stated: Option<Number>, default| match stated {
            None => Ok(default),
            Some(Number(f64::INFINITY)) => Ok(None),
            Some(Number(price)) => positive("a penalty", price).map(Some),
        };
        Ok(Penalties {
            rating_per_mvah: price(self.rating_per_mvah, default.rating_per_mvah)?,
            shed_per_mwh: price(self.shed_per_mwh, default.shed_per_mwh)?,
            voltage_per_pu_h: price(self.voltage_per_pu_h, default.voltage_per_pu_h)?,
            surplus_per_mwh: price(self.surplus_per_mwh, default.surplus_per_mwh)?,
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct FinancingTable {
    pub interest_pct: Option<Number>,
    pub years: Option<Number>,
}

#[derive(Debug, Default, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct HorizonTable {
    pub years: Option<u32>,
    pub growth_pct: Option<Number>,
    pub outage_hours: Option<Number>,
    pub normal_limits_after_outage: Option<bool>,
    pub max_devices: Option<usize>,
    pub min_margin_pct: Option<Number>,
    pub load_levels: Rows<ShareRow>,
    pub wind_levels: Rows<ShareRow>,
    pub outages: Rows<ContingencyRow>,
    pub devices: Rows<DeviceRow>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct LevelRow {
    name: String,
    factor: Number,
}

impl Row for LevelRow {
    type Model = Level;

    fn new(level: &Level, _: &Names) -> Self {
        Self {
            name: level.name.clone(),
            factor: Number(level.factor),
        }
    }

    fn model(&self, _: &Names) -> Result<Level, Error> {
        ensure(
            (1e-6..=1e6).contains(&self.factor.0),
            "a level's factor must be above 0 and at most a million",
        )?;
        Ok(Level {
            name: safe_name(&self.name),
            factor: self.factor.0,
        })
    }
}

/// The hours of one list count only in proportion to each other.
#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ShareRow {
    factor: Number,
    hours_a_day: Number,
}

impl Row for ShareRow {
    type Model = Share;

    fn new(share: &Share, _: &Names) -> Self {
        Self {
            factor: Number(share.factor),
            hours_a_day: Number(share.time * 24.0),
        }
    }

    fn model(&self, _: &Names) -> Result<Share, Error> {
        ensure(
            (0.0..=1e6).contains(&self.factor.0),
            "a level's factor must be from 0 to a million",
        )?;
        Ok(Share {
            factor: self.factor.0,
            time: positive("hours_a_day", self.hours_a_day.0)?,
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct FaultRow {
    bus: u32,
    opens: String,
    clearing_s: Option<Number>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    leaders: Vec<String>,
}

impl Row for FaultRow {
    type Model = Fault;

    fn new(fault: &Fault, names: &Names) -> Self {
        Self {
            bus: names.bus(fault.bus).0,
            opens: names.branch(fault.opens),
            clearing_s: Some(Number(fault.clearing_s)),
            leaders: fault.leaders.iter().map(|&unit| names.unit(unit)).collect(),
        }
    }

    fn model(&self, names: &Names) -> Result<Fault, Error> {
        let clearing_s = or(&self.clearing_s, Fault::DEFAULT_CLEARING_S);
        ensure(
            (0.0..=2.0).contains(&clearing_s),
            "clearing_s must be from 0 to 2 seconds",
        )?;
        let leaders = self
            .leaders
            .iter()
            .map(|name| names.find_unit(name))
            .collect::<Result<_, _>>()?;
        Ok(Fault {
            bus: bus(names, self.bus)?,
            opens: names.find_branch(&self.opens)?,
            clearing_s,
            leaders,
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct ContingencyRow {
    name: Option<String>,
    trip: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pickups: Vec<PickupRow>,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct PickupRow {
    of: String,
    /// Pairs of a bus and its participation factor.
    factors: Vec<(u32, Number)>,
}

impl Row for PickupRow {
    type Model = Pickup;

    fn new(pickup: &Pickup, names: &Names) -> Self {
        Self {
            of: names.element(pickup.of),
            factors: (pickup.factors.iter())
                .map(|&(bus, factor)| (names.bus(bus).0, Number(factor)))
                .collect(),
        }
    }

    fn model(&self, names: &Names) -> Result<Pickup, Error> {
        let factor = |&(number, factor): &(u32, Number)| {
            Ok((bus(names, number)?, positive("a factor", factor.0)?))
        };
        Ok(Pickup {
            of: names.find_element(&self.of)?,
            factors: (self.factors.iter().map(factor)).collect::<Result<_, Error>>()?,
        })
    }
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub struct UntriedRow {
    name: String,
    reason: String,
}

impl Row for UntriedRow {
    type Model = Untried;

    fn new(Untried { name, reason }: &Untried, _: &Names) -> Self {
        Self {
            name: name.clone(),
            reason: reason.clone(),
        }
    }

    fn model(&self, _: &Names) -> Result<Untried, Error> {
        Ok(Untried {
            name: safe_name(&self.name),
            reason: safe_name(&self.reason),
        })
    }
}

impl ContingencyRow {
    fn plain_name(trip: &[String]) -> String {
        safe_name(&trip.join(" + "))
    }
}

impl Row for ContingencyRow {
    type Model = Contingency;

    fn new(contingency: &Contingency, names: &Names) -> Self {
        let trip: Vec<_> = contingency
            .elements
            .iter()
            .map(|&element| names.element(element))
            .collect();
        Self {
            name: Some(contingency.name.clone()).filter(|name| *name != Self::plain_name(&trip)),
            trip,
            pickups: rows(&contingency.pickups, names),
        }
    }

    fn model(&self, names: &Names) -> Result<Contingency, Error> {
        ensure(
            !self.trip.is_empty(),
            "the contingency trips nothing; list a branch, unit, load or bus",
        )?;
        let elements: Vec<_> = self
            .trip
            .iter()
            .map(|name| names.find_element(name))
            .collect::<Result<_, _>>()?;
        let pickups: Vec<_> = (self.pickups.iter())
            .map(|pickup| pickup.model(names))
            .collect::<Result<_, _>>()?;
        let fits = |(at, pickup): (usize, &Pickup)| {
            elements.contains(&pickup.of)
                && !matches!(pickup.of, Element::Branch(_))
                && pickups[..at].iter().all(|other| other.of != pickup.of)
        };
        ensure(
            pickups.iter().enumerate().all(fits),
            "each pickup is `of` another unit, load or bus that the contingency trips",
        )?;
        Ok(Contingency {
            name: or(&self.name, Self::plain_name(&self.trip)),
            elements,
            pickups,
        })
    }
}
