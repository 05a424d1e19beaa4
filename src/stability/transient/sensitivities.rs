//! How the energy margins depend on the operating point, by finite differences.

use rayon::prelude::*;

use super::machines::Passive;
use super::swing::Swing;
use super::{ctem, with_leaders};
use crate::flow::{FlowOptions, GridState, PowerFlow, Sensitivity, targets_of};
use crate::grid::{BusId, BusKind, Fault, Network, Power, Target, UnitId};
use crate::numeric::Cancel;
use crate::stability::MarginFailure;

/// On a larger grid, demand is varied only where it bids.
const EVERY_BUS_UP_TO: usize = 300;

#[derive(Clone, Copy)]
enum Nudge {
    /// Less demand at a bus.
    Mw(BusId),
    Mvar(BusId),
    /// Less demand at a bid's Mvar per MW.
    Bid(BusId, f64),
    UnitMw(UnitId),
    UnitMvar(UnitId),
    SetPoint(BusId),
    Setting(Target),
}

impl Nudge {
    /// Half the distance between the two points: 5 MW on a base of 100 MVA, and as much in effect
    /// for the rest.
    fn size(self, network: &Network) -> f64 {
        match self {
            Self::Mw(_)
            | Self::Mvar(_)
            | Self::Bid(..)
            | Self::UnitMw(_)
            | Self::UnitMvar(_)
            | Self::Setting(Target::Shunt(_)) => 0.05 * network.base_mva,
            Self::SetPoint(_) | Self::Setting(Target::Ratio(_)) => 0.005,
            Self::Setting(Target::Series(_)) => 0.01,
            Self::Setting(Target::Shift(_)) => 0.25,
        }
    }

    fn apply(self, network: &mut Network, amount: f64) {
        match self {
            Self::Mw(bus) => network.buses[bus].load.power.mw -= amount,
            Self::Mvar(bus) => network.buses[bus].load.power.mvar -= amount,
            Self::Bid(bus, mvar_per_mw) => {
                network.buses[bus].load.power -= Power::new(amount, amount * mvar_per_mw)
            }
            Self::UnitMw(unit) => network.units[unit].output.mw += amount,
            Self::UnitMvar(unit) => network.units[unit].output.mvar += amount,
            Self::SetPoint(bus) => {
                network
                    .units
                    .iter_mut()
                    .filter(|unit| unit.bus == bus)
                    .for_each(|unit| unit.vm_set_pu += amount);
            }
            Self::Setting(target) => {
                network
                    .controls_mut()
                    .filter(|own| own.target == target)
                    .take(1)
                    .for_each(|own| own.value += amount);
            }
        }
    }

    fn record(self, gradient: f64, sensitivity: &mut Sensitivity) {
        match self {
            Self::Mw(bus) => sensitivity.bus_mw[bus] = gradient,
            Self::Mvar(bus) => sensitivity.bus_mvar[bus] = gradient,
            Self::Bid(bus, mvar_per_mw) => {
                sensitivity.bus_mw[bus] = gradient - mvar_per_mw * sensitivity.bus_mvar[bus]
            }
            Self::UnitMw(unit) => sensitivity.unit_mw[unit] = gradient,
            Self::UnitMvar(unit) => sensitivity.unit_mvar[unit] = gradient,
            Self::SetPoint(bus) => sensitivity.set_points.push((bus, gradient)),
            Self::Setting(target) => sensitivity.settings.push((target, gradient)),
        }
    }
}

/// For each fault, the sensitivities of its CTEM, with its leading group and the units' terminal
/// voltages held.
pub fn ctem_sensitivities(
    at: &GridState,
    faults: &[Fault],
    cancel: &Cancel,
) -> Result<Vec<Sensitivity>, MarginFailure> {
    let faults = with_leaders(at, faults)?;
    let central = |nudge: Nudge, moved: Mover| {
        let size = nudge.size(&at.network);
        let (above, below) = (
            ctem(&moved(size)?, &faults)?,
            ctem(&moved(-size)?, &faults)?,
        );
        let pairs = above.iter().zip(below);
        Ok(pairs
            .map(|(above, below)| (above - below) / (2.0 * size))
            .collect())
    };
    let zeros = vec![Sensitivity::zero(&at.network); faults.len()];
    differences(
        at,
        demand(at).chain(controls(at)).collect(),
        zeros,
        cancel,
        central,
    )
}

/// A fault's CTEM around one operating point.
pub struct LocalCtem {
    /// On the swing that gives the margin.
    pub sensitivity: Sensitivity,
    /// Where another swing is close to being the widest.
    pub edge: Option<Edge>,
}

/// The CTEM jumps where another swing becomes the widest. A smooth function marks that edge: it is
/// the lesser swing's margin there, and rises steeply on the side of the better one.
pub struct Edge {
    pub value: f64,
    pub sensitivity: Sensitivity,
    /// The lesser swing's margin.
    pub beyond: f64,
}

/// As `ctem_sensitivities` for faults that name their leaders, and several times as fast. Only what
/// a market can move is varied, by a small step to one side and along the same swings. The rest is
/// taken from `earlier`, which has one for each fault.
pub fn local_ctem(
    at: &GridState,
    faults: &[Fault],
    earlier: &[&Sensitivity],
    cancel: &Cancel,
) -> Result<Vec<LocalCtem>, MarginFailure> {
    const SHARE_OF_SIZE: f64 = 0.1;
    /// The edge function rises by the greater margin over this difference of δ.
    const EDGE_RAD: f64 = 0.02;
    let passive = Passive::new(at)?;
    let widest = |fault: &Fault| {
        let swing = Swing::new(&passive, fault).ok()?;
        let run = (swing.is_divided_by(&fault.leaders)).then(|| swing.run(fault.clearing_s))?;
        let moments = swing.widest_swings(&run, &fault.leaders);
        Some((swing.follow_swings(fault, &moments)?, moments))
    };
    let held: Vec<_> = faults.iter().map(widest).collect();
    // For each fault its margin and its edge function, or NaN where that is lost.
    let values = |state: &GridState| -> Result<Vec<f64>, MarginFailure> {
        let (passive, mut values) = (Passive::new(state)?, Vec::new());
        for (fault, held) in faults.iter().zip(&held) {
            let followed = held.as_ref().and_then(|(here, moments)| {
                Some((
                    here,
                    Swing::new(&passive, fault)
                        .ok()?
                        .follow_swings(fault, moments)?,
                ))
            });
            values.extend(match followed {
                Some((here, now)) if here.len() == 2 => {
                    let better = usize::from(here[1][1] > here[0][1]);
                    let ([ahead, greater], [behind, lesser]) = (now[better], now[1 - better]);
                    [now[0][1], lesser + greater * (ahead - behind) / EDGE_RAD]
                }
                Some((_, now)) => [now[0][1], f64::NAN],
                None => [ctem(state, std::slice::from_ref(fault))?[0], f64::NAN],
            });
        }
        Ok(values)
    };
    let here = values(at)?;
    let forward = |nudge: Nudge, moved: Mover| {
        let size = SHARE_OF_SIZE * nudge.size(&at.network);
        let pairs = values(&moved(size)?)?.into_iter().zip(&here);
        Ok(pairs.map(|(there, here)| (there - here) / size).collect())
    };
    let kept = |earlier: &&Sensitivity| Sensitivity {
        bus_mw: earlier.bus_mw.clone(),
        bus_mvar: earlier.bus_mvar.clone(),
        ..Sensitivity::zero(&at.network)
    };
    let kept = earlier
        .iter()
        .flat_map(|earlier| [kept(earlier), kept(earlier)]);
    let found = differences(
        at,
        bids(at).chain(controls(at)).collect(),
        kept.collect(),
        cancel,
        forward,
    )?;
    let local = |fault: usize| {
        let (sensitivity, of_edge) = (&found[2 * fault], &found[2 * fault + 1]);
        let swings = held[fault].as_ref().filter(|_| of_edge.is_finite());
        let edge = swings.map(|(swings, _)| Edge {
            value: here[2 * fault + 1],
            sensitivity: of_edge.clone(),
            beyond: swings
                .iter()
                .map(|[_, margin]| *margin)
                .fold(f64::INFINITY, f64::min),
        });
        LocalCtem {
            sensitivity: sensitivity.clone(),
            edge,
        }
    };
    Ok((0..faults.len()).map(local).collect())
}

/// The operating point after a nudge of some amount.
type Mover<'a> = &'a mut dyn FnMut(f64) -> Result<GridState, MarginFailure>;

/// Records in each of `sensitivities` the gradient that `difference` gives for each nudge.
fn differences(
    at: &GridState,
    nudges: Vec<Nudge>,
    mut sensitivities: Vec<Sensitivity>,
    cancel: &Cancel,
    difference: impl Fn(Nudge, Mover) -> Result<Vec<f64>, MarginFailure> + Sync,
) -> Result<Vec<Sensitivity>, MarginFailure> {
    let network = at.pinned();
    let options = FlowOptions {
        q_limits: false,
        ..FlowOptions::default()
    };
    let each = |flow: &mut PowerFlow, &nudge: &Nudge| {
        difference(nudge, &mut |amount| {
            if cancel.is_requested() {
                return Err(MarginFailure::Cancelled);
            }
            let mut moved = network.clone();
            nudge.apply(&mut moved, amount);
            flow.solve(&moved).map_err(|_| MarginFailure::NoBase)?;
            Ok(flow.solution(moved).state)
        })
    };
    let found = nudges
        .par_iter()
        .map_with(PowerFlow::new(&network, options), each);
    for (nudge, gradients) in nudges.iter().zip(found.collect::<Result<Vec<_>, _>>()?) {
        for (gradient, sensitivity) in gradients.into_iter().zip(&mut sensitivities) {
            nudge.record(gradient, sensitivity);
        }
    }
    Ok(sensitivities)
}

fn demand(at: &GridState) -> impl Iterator<Item = Nudge> {
    let network = &at.network;
    let mut is_varied = vec![network.buses.len() <= EVERY_BUS_UP_TO; network.buses.len()];
    network
        .bids
        .iter()
        .for_each(|bid| is_varied[bid.bus] = true);
    (network
        .bus_ids()
        .filter(move |&bus| is_varied[bus] && at.islands.is_live(bus)))
    .flat_map(|bus| [Nudge::Mw(bus), Nudge::Mvar(bus)])
}

fn bids(at: &GridState) -> impl Iterator<Item = Nudge> {
    let live = (at.network.bids.iter()).filter(|bid| at.islands.is_live(bid.bus));
    let mut bids: Vec<_> = live.map(|bid| (bid.bus, bid.mvar_per_mw)).collect();
    bids.sort_by_key(|(bus, _)| *bus);
    bids.dedup_by_key(|(bus, _)| *bus);
    bids.into_iter().map(|(bus, ratio)| Nudge::Bid(bus, ratio))
}

/// The units' outputs and voltages, and the devices' settings.
fn controls(at: &GridState) -> Vec<Nudge> {
    let network = &at.network;
    let holds_voltage = |bus: &BusId| {
        network.buses[*bus].kind != BusKind::Pq || at.islands.references.contains(bus)
    };
    let mut held: Vec<_> = network
        .running_units()
        .map(|(_, unit)| unit.bus)
        .filter(holds_voltage)
        .collect();
    held.sort_unstable();
    held.dedup();
    (network.running_units().map(|(id, _)| Nudge::UnitMw(id)))
        .chain(
            network
                .running_units()
                .filter(|(_, unit)| !holds_voltage(&unit.bus))
                .map(|(id, _)| Nudge::UnitMvar(id)),
        )
        .chain(held.into_iter().map(Nudge::SetPoint))
        .chain(targets_of(network).into_iter().map(Nudge::Setting))
        .collect()
}
