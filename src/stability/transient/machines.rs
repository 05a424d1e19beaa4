//! Classical machines, and the network reduced to their inner nodes.
//!
//! A machine is a constant |E| behind x′d and its step-up transformer. All else that draws or feeds
//! power, units without machine data too, is a constant admittance. With u = e^{jδ}, a machine's
//! electrical power is P_i = Re(u_i·Σ_k (|E_i|·|E_k|·Y_ik·u_k)*).

use std::f64::consts::PI;

use num_complex::Complex64;

use super::angles::Neighbours;
use crate::flow::{Admittance, GridState, per_unit};
use crate::grid::{BusId, Fault, Machine, Network, Unit, UnitId};
use crate::numeric::lu::Side;
use crate::stability::MarginFailure;

/// Machines are laid out in groups of this many, one vector register's worth.
pub(super) const LANES: usize = 4;
pub(super) type Lanes = [f64; LANES];

/// |E_i|·|E_k|·Y_ik: for each group of rows and each group of columns, the columns' real and
/// imaginary parts.
pub(super) struct Coupling(pub Vec<[[Lanes; 2]; LANES]>);

impl Coupling {
    /// A bound on the power that the other machines, in so many groups, exchange with one.
    pub fn strength(&self, row: usize, groups: usize) -> f64 {
        let columns = self.0[row / LANES * groups..][..groups]
            .as_flattened()
            .iter()
            .enumerate();
        let size = |[g, b]: &[Lanes; 2]| g[row % LANES].abs() + b[row % LANES].abs();
        columns
            .filter(|(column, _)| *column != row)
            .map(|(_, entry)| size(entry))
            .sum()
    }
}

pub(super) struct Rotor {
    pub unit: UnitId,
    bus: BusId,
    admittance: Complex64,
    pub emf: Complex64,
    /// The angle of `emf`, less the whole turns and vector groups between the machines.
    pub angle: f64,
    /// Which island it is in after the clearing.
    pub island: usize,
    /// M = 2H/ω₀.
    pub inertia: f64,
    pub mechanical: f64,
}

/// The machines of the faulted island, coupled as during the fault and after it.
pub(super) struct Machines {
    pub rotors: Vec<Rotor>,
    pub faulted: Coupling,
    pub cleared: Coupling,
}

impl Machines {
    /// Whether the clearing leaves machines in two islands, which nothing holds in step.
    pub fn are_split(&self) -> bool {
        self.rotors
            .iter()
            .any(|rotor| rotor.island != self.rotors[0].island)
    }
}

/// The network at an operating point with its loads and machines as admittances, which all faults
/// share.
pub(super) struct Passive<'a> {
    at: &'a GridState,
    admittance: Admittance,
    phasors: Vec<Complex64>,
    neighbours: Neighbours,
}

/// A unit's machine as the network sees it, if it can swing.
pub(super) fn machine_of(unit: &Unit, network: &Network) -> Option<Machine> {
    let mut machine = unit
        .machine
        .filter(|machine| machine.inertia_s > 0.0 && machine.transient_x_pu > 0.0)?;
    if unit.step_up_x_pu > 0.0 {
        machine.transient_x_pu += unit.step_up_x_pu * network.base_mva / unit.base_mva;
        machine.transient_x_pu *= unit.step_up_ratio.powi(2);
    }
    Some(machine)
}

impl<'a> Passive<'a> {
    /// Ties down any part that the opened branch leaves floating.
    const LEAKAGE_PU: f64 = 1e-9;

    pub fn new(at: &'a GridState) -> Result<Self, MarginFailure> {
        let network = &at.network;
        if !network
            .running_units()
            .any(|(_, unit)| machine_of(unit, network).is_some())
        {
            return Err(MarginFailure::NoMachines);
        }
        let mut admittance = Admittance::new(network, &at.islands);
        let phasors: Vec<_> = at
            .buses
            .iter()
            .map(|bus| bus.map_or(Complex64::ZERO, |bus| bus.phasor()))
            .collect();
        // What is drawn at a bus is what its machines give less what leaves into the network, so
        // the machines start at rest whatever devices there are.
        for bus in network.bus_ids().filter(|&bus| at.buses[bus].is_some()) {
            let leaving = admittance.current(bus, &phasors) / phasors[bus];
            admittance.add_shunt(bus, Self::LEAKAGE_PU - leaving);
        }
        for (_, unit) in network
            .running_units()
            .filter(|(_, unit)| at.buses[unit.bus].is_some())
        {
            if let Some(machine) = machine_of(unit, network) {
                let given =
                    per_unit(unit.output, network.base_mva).conj() / phasors[unit.bus].norm_sqr();
                admittance.add_shunt(unit.bus, given - Complex64::I / machine.transient_x_pu);
            }
        }
        Ok(Self {
            at,
            admittance,
            phasors,
            neighbours: Neighbours::new(network),
        })
    }

    pub fn machines(&self, fault: &Fault) -> Result<Machines, MarginFailure> {
        let (network, island_of) = (&self.at.network, &self.at.islands.of_bus);
        let is_outside = |bus: BusId| island_of[bus] != island_of[fault.bus];
        let places = self.neighbours.walk(network, fault);
        let rotor = |(id, unit): (UnitId, &Unit)| {
            let machine =
                machine_of(unit, network).filter(|_| self.at.islands.is_live(unit.bus))?;
            let place = places[unit.bus]?;
            let (voltage, output) = (
                self.phasors[unit.bus],
                per_unit(unit.output, network.base_mva),
            );
            let reactance = Complex64::new(0.0, machine.transient_x_pu);
            let emf = voltage + reactance * (output / voltage).conj();
            Some(Rotor {
                unit: id,
                bus: unit.bus,
                admittance: reactance.inv(),
                emf,
                angle: place.angle + (emf / voltage).arg(),
                island: place.island,
                inertia: machine.inertia_s / (PI * network.frequency_hz),
                mechanical: output.re,
            })
        };
        let rotors: Vec<_> = network.running_units().filter_map(rotor).collect();
        if rotors.len() < 2 {
            return Err(MarginFailure::NothingSwings);
        }
        let mut opened = self.admittance.clone();
        (network.opening_with(fault.opens).into_iter()).for_each(|section| opened.open(section));
        Ok(Machines {
            faulted: reduce(&self.admittance, &rotors, |bus| {
                is_outside(bus) || bus == fault.bus
            })?,
            cleared: reduce(&opened, &rotors, is_outside)?,
            rotors,
        })
    }
}

/// Column k is the currents that E_k alone drives out of the inner nodes.
fn reduce(
    admittance: &Admittance,
    rotors: &[Rotor],
    is_grounded: impl Fn(BusId) -> bool,
) -> Result<Coupling, MarginFailure> {
    let factors = admittance.factor(&is_grounded)?;
    let sizes: Vec<_> = rotors
        .iter()
        .map(|rotor| rotor.emf.norm_sqr().sqrt())
        .collect();
    let groups = rotors.len().div_ceil(LANES);
    let mut entries = vec![[[[0.0; LANES]; 2]; LANES]; groups * groups];
    let mut voltages = vec![[0.0; 2]; admittance.bus_count()];
    for (column, source) in rotors.iter().enumerate() {
        voltages.fill([0.0; 2]);
        if !is_grounded(source.bus) {
            voltages[source.bus] = [source.admittance.re, source.admittance.im];
            factors.solve(Side::Plain, voltages.as_flattened_mut());
        }
        for (row, rotor) in rotors.iter().enumerate() {
            let [re, im] = voltages[rotor.bus];
            let entry = rotor.admittance
                * Complex64::new(f64::from(row == column) - re, -im)
                * (sizes[row] * sizes[column]);
            let [real, imaginary] =
                &mut entries[row / LANES * groups + column / LANES][column % LANES];
            (real[row % LANES], imaginary[row % LANES]) = (entry.re, entry.im);
        }
    }
    Ok(Coupling(entries))
}
