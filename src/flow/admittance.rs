//! The bus admittance matrix, in per unit.

use std::sync::Arc;

use num_complex::Complex64;

use super::{BranchModel, TwoPort, per_unit};
use crate::grid::{BranchId, BusId, Islands, Network, Power};
use crate::numeric::lu::{Block, BlockLu, BlockPattern, SingularMatrix};

/// A branch's place in the matrix.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub ends: [BusId; 2],
    /// Of the from-from, from-to, to-from and to-to entries.
    slots: [u32; 4],
    pub is_closed: bool,
    pub rating_is_current: bool,
    pub model: BranchModel,
    pub two_port: TwoPort,
}

/// The pattern holds every branch, open or closed, so that one analysis serves all outages.
#[derive(Clone, Debug)]
pub struct Admittance {
    pub(super) pattern: Arc<BlockPattern>,
    /// For each slot.
    pub(super) values: Vec<Complex64>,
    /// For each branch.
    pub(super) links: Vec<Link>,
    /// The shunt of each bus, once it is known that only switching will follow.
    frozen_shunts: Option<Vec<Complex64>>,
}

impl Admittance {
    pub fn new(network: &Network, islands: &Islands) -> Self {
        let ends = network
            .branches
            .iter()
            .map(|branch| [branch.from.0, branch.to.0]);
        let pattern = BlockPattern::new(network.buses.len(), ends.clone());
        let settings = network.settings();
        let links = ends.enumerate().map(|(id, [from, to])| {
            let slots = [(from, from), (from, to), (to, from), (to, to)]
                .map(|(row, at)| pattern.slot(row, at) as u32);
            let model = BranchModel::new(network, &settings, BranchId(id));
            Link {
                ends: [BusId(from), BusId(to)],
                slots,
                is_closed: false,
                rating_is_current: false,
                model,
                two_port: model.two_port(),
            }
        });
        let mut matrix = Self {
            links: links.collect(),
            values: vec![Complex64::ZERO; pattern.columns().len()],
            pattern,
            frozen_shunts: None,
        };
        matrix.load(network, islands);
        matrix
    }

    pub fn bus_count(&self) -> usize {
        self.pattern.size()
    }

    /// Whether a network has the buses and the branch ends for which the pattern was made.
    pub(super) fn fits(&self, network: &Network) -> bool {
        let ends = network.branches.iter().map(|branch| branch.ends());
        self.pattern.size() == network.buses.len()
            && ends.eq(self.links.iter().map(|link| link.ends))
    }

    /// Takes the values of a network that fits.
    pub(super) fn load(&mut self, network: &Network, islands: &Islands) {
        self.values.fill(Complex64::ZERO);
        let fresh = if self.frozen_shunts.is_some() {
            Vec::new()
        } else {
            self.load_parameters(network)
        };
        for (bus, shunt) in self
            .frozen_shunts
            .as_ref()
            .unwrap_or(&fresh)
            .iter()
            .enumerate()
        {
            self.values[self.pattern.diagonal(bus)] = *shunt;
        }
        for (branch, link) in network.branches.iter().zip(&mut self.links) {
            link.is_closed = network.is_closed(branch) && islands.is_live(branch.from);
            link.rating_is_current = branch.rating_is_current;
            link.stamp(&mut self.values, 1.0);
        }
    }

    /// Updates the branch models, and returns the shunt of each bus.
    fn load_parameters(&mut self, network: &Network) -> Vec<Complex64> {
        let settings = network.settings();
        for (id, link) in (0..).map(BranchId).zip(&mut self.links) {
            let model = BranchModel::new(network, &settings, id);
            if model != link.model {
                (link.model, link.two_port) = (model, model.two_port());
            }
        }
        let shunts = network
            .buses
            .iter()
            .zip(settings.shunt_mvar)
            .map(|(bus, mvar)| bus.shunt + Power::new(0.0, mvar));
        shunts
            .map(|shunt| per_unit(shunt, network.base_mva))
            .collect()
    }

    /// Later loads take only what is in service from their networks, until a shift is set.
    pub(super) fn freeze(&mut self, network: &Network) {
        self.frozen_shunts = Some(self.load_parameters(network));
    }

    pub fn open(&mut self, branch: BranchId) {
        self.links[branch].stamp(&mut self.values, -1.0);
        self.links[branch].is_closed = false;
    }

    /// Adds a share of a branch's admittances, whether it is closed or not, until the next load.
    pub(super) fn add_share(&mut self, branch: BranchId, share: f64) {
        let link = Link {
            is_closed: true,
            ..self.links[branch]
        };
        link.stamp(&mut self.values, share);
    }

    /// Sets a branch's whole shift, in radians.
    pub(super) fn set_shift(&mut self, branch: BranchId, shift: f64) {
        self.frozen_shunts = None;
        let link = &mut self.links[branch];
        link.stamp(&mut self.values, -1.0);
        link.model.shift = shift;
        link.two_port = link.model.two_port();
        link.stamp(&mut self.values, 1.0);
    }

    pub fn add_shunt(&mut self, bus: BusId, admittance: Complex64) {
        self.values[self.pattern.diagonal(bus.0)] += admittance;
    }

    /// A bus's entry of Y·V.
    pub fn current(&self, bus: BusId, phasors: &[Complex64]) -> Complex64 {
        let term = |slot: usize| self.values[slot] * phasors[self.pattern.columns()[slot] as usize];
        self.pattern.row(bus.0).map(term).sum()
    }

    /// The factors of Y·V = I, with the equation of each bus that `is_given` replaced by V = its
    /// right-hand side.
    pub fn factor(&self, is_given: impl Fn(BusId) -> bool) -> Result<BlockLu, SingularMatrix> {
        let mut lu = BlockLu::new(self.pattern.clone());
        let blocks = lu.values_mut();
        for row in 0..self.pattern.size() {
            if is_given(BusId(row)) {
                blocks[self.pattern.diagonal(row)] = Block::IDENTITY;
            } else {
                self.pattern
                    .row(row)
                    .for_each(|slot| blocks[slot] = Block::of_complex(self.values[slot]));
            }
        }
        lu.factor()?;
        Ok(lu)
    }

    /// The factors of the Laplacian in which each closed branch has the `weight` of its series
    /// admittance. Each of a bus's two rows that is `held` says that its unknown equals its
    /// right-hand side.
    pub(super) fn factor_laplacian(
        &self,
        weight: impl Fn(Complex64) -> Block,
        held: impl Fn(usize) -> [bool; 2],
    ) -> Result<BlockLu, SingularMatrix> {
        let mut lu = BlockLu::new(self.pattern.clone());
        let blocks = lu.values_mut();
        for link in self.links.iter().filter(|link| link.is_closed) {
            let Block(weight) = weight(link.model.series_admittance());
            for (slot, sign) in link.slots.into_iter().zip([1.0, -1.0, -1.0, 1.0]) {
                let entries = blocks[slot as usize].0.as_flattened_mut().iter_mut();
                for (entry, weight) in entries.zip(weight.as_flattened()) {
                    *entry += sign * weight;
                }
            }
        }
        for (row, column, slot) in self.pattern.entries() {
            for part in (0..2).filter(|&part| held(row)[part]) {
                let Block(columns) = &mut blocks[slot];
                columns[part][part] = f64::from(row == column);
                columns[1 - part][part] = 0.0;
            }
        }
        lu.factor_unchecked()?;
        Ok(lu)
    }
}

impl Link {
    #[inline]
    fn stamp(&self, values: &mut [Complex64], sign: f64) {
        if self.is_closed {
            let TwoPort { ff, ft, tf, tt } = self.two_port;
            for (slot, value) in self.slots.into_iter().zip([ff, ft, tf, tt]) {
                values[slot as usize] += value * sign;
            }
        }
    }
}
