//! Where every reader puts its elements, so that all formats pass the same checks.

use std::collections::HashMap;

use super::error::{Error, Notes, ensure};
use super::held_voltages::note_held_voltages;
use super::text::safe_name;
use crate::grid::names::NameError;
use crate::grid::{
    Bid, Branch, BranchId, Bus, BusId, BusNumber, Capability, Curve, DcLink, Islands, Load,
    Network, Partition, Power, Range, Unit, UnitId,
};

const MAX_BUSES: usize = 1_000_000;
/// Stands in for a tie without impedance: 100 MW across it turn the angle by 0.0006°.
const TIE_X_PU: f64 = 1e-5;
/// No quantity of a grid comes near this, and its square is still a number.
const HUGE: f64 = 1e30;

#[derive(Debug, Default)]
pub(super) struct Builder {
    pub network: Network,
    pub notes: Notes,
    ids: HashMap<BusNumber, BusId>,
}

impl Builder {
    /// Goes on from a network that was read before.
    pub fn extending(network: Network) -> Self {
        let ids = network
            .buses
            .iter()
            .map(|bus| bus.number)
            .zip(network.bus_ids())
            .collect();
        Self {
            network,
            notes: Notes::default(),
            ids,
        }
    }

    pub fn set_base(&mut self, base_mva: f64) -> Result<(), Error> {
        self.network.base_mva = positive("the MVA base", base_mva)?;
        Ok(())
    }

    /// No flow rests on a name, so one without a number costs only a warning.
    pub fn name_region(&mut self, partition: Partition, number: &str, name: &str) {
        match number.trim().parse() {
            Ok(number) => self.network.name_region(partition, number, safe_name(name)),
            Err(_) => self
                .notes
                .count("areas or zones without a number, whose names are skipped"),
        }
    }

    pub fn find_bus(&self, number: u32) -> Option<BusId> {
        self.ids.get(&BusNumber(number)).copied()
    }

    pub fn bus(&self, number: u32) -> Result<BusId, Error> {
        self.find_bus(number).ok_or_else(|| {
            Error::from(NameError::NoBus(BusNumber(number)))
                .advise("correct the number, or add the bus")
        })
    }

    pub fn add_bus(&mut self, mut bus: Bus) -> Result<BusId, Error> {
        let id = BusId(self.network.buses.len());
        ensure(
            id.0 < MAX_BUSES,
            "the case has more buses than the limit of a million",
        )?;
        let is_new = self.ids.insert(bus.number, id).is_none();
        ensure(
            is_new,
            format_args!(
                "bus {} is listed twice; give each bus its own number",
                bus.number
            ),
        )?;
        check_bus(&mut bus, &mut self.notes)?;
        self.network.buses.push(bus);
        Ok(id)
    }

    pub fn add_branch(&mut self, mut branch: Branch) -> Result<BranchId, Error> {
        check_branch(&mut branch, &mut self.notes)?;
        self.network.branches.push(branch);
        Ok(BranchId(self.network.branches.len() - 1))
    }

    pub fn add_unit(&mut self, mut unit: Unit) -> Result<UnitId, Error> {
        check_unit(&mut unit, &mut self.notes)?;
        self.network.units.push(unit);
        Ok(UnitId(self.network.units.len() - 1))
    }

    pub fn count_dc_line(&mut self, link: &DcLink) {
        self.notes.count(match link.controls {
            [None, None] => "DC lines held at their scheduled MW and Mvar",
            _ => "DC lines held at their scheduled MW, with a converter that holds a voltage",
        });
    }

    pub fn finish(mut self) -> Result<(Network, Vec<String>), Error> {
        ensure(!self.network.buses.is_empty(), "the case has no buses")?;
        note_held_voltages(&self.network, &mut self.notes);
        Ok((self.network, self.notes.into_warnings()))
    }
}

/// Warnings on links that will not do what their schedules say, or say what cannot be.
pub(super) fn link_warnings(network: &Network) -> Vec<String> {
    /// What a file's rounded numbers may leave over.
    const ROUNDING_MW: f64 = 0.5;
    let links = network.links();
    if links.is_empty() {
        return Vec::new();
    }
    let (islands, mut notes) = (Islands::find(network), Notes::default());
    for link in links {
        if !link.carries(&islands) {
            notes.count("DC lines or series devices with a dead end, which carry nothing");
        } else if link.terminals.iter().map(|end| end.power.mw).sum::<f64>() > ROUNDING_MW {
            notes.count("DC lines or series devices that deliver more MW than they take");
        }
    }
    notes.into_warnings()
}

pub(super) fn check_bus(bus: &mut Bus, notes: &mut Notes) -> Result<(), Error> {
    finite_powers(
        "a load or shunt",
        [
            bus.load.power,
            bus.load.current,
            bus.load.admittance,
            bus.shed,
            bus.shunt,
        ],
    )?;
    for Load {
        power,
        current,
        admittance,
    } in bus.loads.iter().map(|part| part.load)
    {
        finite_powers("a load", [power, current, admittance])?;
    }
    finite("a voltage", [bus.vm_pu, bus.va_deg, bus.base_kv])?;
    finite("a position", bus.position.into_iter().flatten())?;
    if bus.vm_pu <= 0.0 {
        bus.vm_pu = 1.0;
    }
    if bus.vm_limits_pu.max == 0.0 {
        notes.count("buses without voltage limits, given 0.9 to 1.1 pu");
        bus.vm_limits_pu = Bus::new(bus.number).vm_limits_pu;
    }
    [bus.vm_limits_pu]
        .into_iter()
        .chain(bus.vm_emergency_pu)
        .try_for_each(|range| ordered("Vmin", "Vmax", range))
}

pub(super) fn check_branch(branch: &mut Branch, notes: &mut Notes) -> Result<(), Error> {
    ensure(
        branch.from != branch.to,
        "the branch has the same bus at both ends",
    )?;
    finite(
        "an impedance or shift",
        [branch.r_pu, branch.x_pu, branch.b_pu, branch.shift_deg],
    )?;
    finite_powers("a shunt", branch.end_shunts)?;
    branch
        .ratio
        .map(|ratio| positive("the ratio", ratio))
        .transpose()?;
    for rating in &mut branch.ratings_mva {
        ensure(
            rating.is_none_or(|mva| mva >= 0.0),
            "a rating is negative or not a number; write 0 for no limit",
        )?;
        *rating = rating.filter(|mva| *mva > 0.0 && *mva < HUGE);
    }
    if branch.r_pu.hypot(branch.x_pu) < 1e-10 {
        notes.count("branches without impedance, given x = 0.00001 pu");
        (branch.r_pu, branch.x_pu) = (0.0, TIE_X_PU);
    }
    ordered("the least angle", "the greatest", branch.angle_limits_deg)
}

pub(super) fn check_unit(unit: &mut Unit, notes: &mut Notes) -> Result<(), Error> {
    finite(
        "the unit's output, set point or base",
        [
            unit.output.mw,
            unit.output.mvar,
            unit.vm_set_pu,
            unit.base_mva,
        ],
    )?;
    if !unit.in_service {
        put_limits_in_order(unit, notes);
    }
    ordered("Pmin", "Pmax", unit.p_limits_mw)?;
    ordered("Qmin", "Qmax", unit.q_limits_mvar)?;
    if unit.vm_set_pu <= 0.0 {
        notes.count("units without a voltage set point, given 1 pu");
        unit.vm_set_pu = 1.0;
    }
    unit.regulates = unit.regulates.filter(|bus| *bus != unit.bus);
    if unit.step_up_x_pu != 0.0 {
        positive("the step-up transformer's reactance", unit.step_up_x_pu)?;
        positive("the unit's base", unit.base_mva)?;
    }
    positive("the step-up transformer's ratio", unit.step_up_ratio)?;
    if let Some(machine) = unit.machine {
        positive("the inertia", machine.inertia_s)?;
        positive("the transient reactance", machine.transient_x_pu)?;
    }
    unit.ramp_mw_per_min
        .map(|ramp| positive("the ramp rate", ramp))
        .transpose()?;
    [&mut unit.offer, &mut unit.offer_q]
        .into_iter()
        .flatten()
        .try_for_each(check_curve)?;
    let offers = [&unit.offer, &unit.offer_q].into_iter().flatten();
    if offers.flat_map(Curve::falls).next().is_some() {
        notes.count("piecewise offers whose price falls, for which the market has to search");
    }
    finite("the unit's Mvar per MW", unit.mvar_per_mw)?;
    if let Some(kept) = &unit.attributes {
        let costs = [
            kept.startup_cost,
            kept.shutdown_cost,
            kept.area_participation,
        ];
        finite(
            "a start-up cost, shut-down cost or participation factor",
            costs,
        )?;
        let mut ramps = kept
            .ramps_mw
            .iter()
            .flatten()
            .chain([&kept.ramp_mvar_per_min]);
        ensure(
            ramps.all(|ramp| !ramp.is_nan()),
            "a ramp rate is not a number",
        )?;
    }
    unit.capability.as_ref().map_or(Ok(()), check_capability)
}

fn check_capability(&Capability { p_mw, q_mvar }: &Capability) -> Result<(), Error> {
    let limits = q_mvar.iter().flat_map(|limits| [limits.min, limits.max]);
    finite("a point of the capability curve", limits.chain(p_mw))?;
    ensure(
        (p_mw[1] - p_mw[0]).abs() > 1e-6,
        "the capability curve needs two different outputs",
    )?;
    ensure(
        q_mvar.iter().any(|limits| limits.width() >= 0.0),
        "the capability curve has its least Mvar above its greatest",
    )
}

/// For limits that nothing in the file's own use would have looked at.
pub(super) fn put_limits_in_order(unit: &mut Unit, notes: &mut Notes) {
    for limits in [&mut unit.p_limits_mw, &mut unit.q_limits_mvar] {
        if limits.min > limits.max {
            notes.count("unit limits with the minimum above the maximum, swapped");
            *limits = Range::new(limits.max, limits.min);
        }
    }
}

pub(super) fn check_bid(bid: &mut Bid) -> Result<(), Error> {
    finite(
        "the bid's demand",
        [
            bid.limits_mw.min,
            bid.limits_mw.max,
            bid.served_mw,
            bid.mvar_per_mw,
            bid.extra_mvar,
        ],
    )?;
    ordered("the least demand", "the greatest", bid.limits_mw)?;
    check_curve(&mut bid.benefit)
}

/// Brings a curve to the one form that `Curve` promises: no repeated points, and no needless powers
/// above the second.
pub(super) fn check_curve(curve: &mut Curve) -> Result<(), Error> {
    match curve {
        Curve::Polynomial(coefficients) => {
            finite("a cost coefficient", coefficients.iter().copied())?;
            let used = coefficients
                .iter()
                .rposition(|c| *c != 0.0)
                .map_or(0, |last| last + 1);
            ensure(
                used <= 20,
                "the cost polynomial has more than 20 coefficients",
            )?;
            coefficients.resize(used.max(3), 0.0);
        }
        Curve::Piecewise(points) => {
            finite(
                "a cost point",
                points.iter().flat_map(|&(amount, cost)| [amount, cost]),
            )?;
            points.dedup();
            let rises = points.windows(2).all(|pair| pair[0].0 < pair[1].0);
            ensure(
                rises,
                "the points of a piecewise cost must rise in MW, each with one cost",
            )?;
            if points.len() < 2 {
                *curve = Curve::quadratic(0.0, 0.0, points.first().map_or(0.0, |point| point.1));
            }
        }
    }
    Ok(())
}

pub(super) fn finite(what: &str, values: impl IntoIterator<Item = f64>) -> Result<(), Error> {
    match values
        .into_iter()
        .find(|value| value.is_nan() || value.abs() >= HUGE)
    {
        Some(value) => {
            Err(Error::new(format!("{what} is {value:e}")).advise("write an ordinary number"))
        }
        None => Ok(()),
    }
}

pub(super) fn finite_powers(
    what: &str,
    powers: impl IntoIterator<Item = Power>,
) -> Result<(), Error> {
    finite(
        what,
        powers.into_iter().flat_map(|power| [power.mw, power.mvar]),
    )
}

pub(super) fn positive(what: &str, value: f64) -> Result<f64, Error> {
    finite(what, [value])?;
    ensure(
        value > 1.0 / HUGE,
        format_args!("{what} is {value:?}; it must be above 0"),
    )?;
    Ok(value)
}

pub(super) fn ordered(low: &str, high: &str, Range { min, max }: Range) -> Result<(), Error> {
    ensure(
        !min.is_nan() && !max.is_nan(),
        format_args!("{low} or {high} is not a number"),
    )?;
    ensure(
        min <= max,
        format_args!("{low} ({min:?}) is above {high} ({max:?}); correct one of them"),
    )?;
    ensure(
        min < HUGE && max > -HUGE,
        format_args!("no value lies between {low} ({min:?}) and {high} ({max:?})"),
    )
}

/// A bus, area or zone number that a file gives as any number.
pub(super) fn whole(what: &str, value: f64) -> Result<u32, Error> {
    let fits = value.fract() == 0.0 && (0.0..=f64::from(u32::MAX)).contains(&value);
    ensure(
        fits,
        format_args!(
            "{what} is {value:?}; it must be a whole number from 0 to {}",
            u32::MAX
        ),
    )?;
    Ok(value as u32)
}
