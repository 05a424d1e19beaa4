//! The conditions under which the controls stay as they are.

use super::{Equations, Mode, Plant, Quantity, ReactiveLimit};

/// What happens on the far side of a switching condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    /// A plant takes another mode.
    Plant(usize, Mode),
    /// A regulator stops at the bound.
    Stop(usize),
}

/// The condition `sign·(quantity − bound) ≤ 0`.
#[derive(Clone, Copy, Debug)]
pub struct SwitchCondition {
    pub(in crate::flow) quantity: Quantity,
    pub bound: f64,
    pub sign: f64,
    pub switch: Switch,
}

impl SwitchCondition {
    /// Above the error of a converged point, so that rounding switches nothing.
    pub const TOLERANCE: f64 = 5e-8;

    #[inline(always)]
    pub(in crate::flow) fn excess(&self, equations: &Equations) -> f64 {
        self.sign * (self.quantity.value(equations) - self.bound)
    }

    /// Whether a plant returns to PV beyond it.
    pub fn releases(&self) -> bool {
        matches!(self.switch, Switch::Plant(_, Mode::Pv))
    }
}

impl Equations {
    pub fn cross(&mut self, condition: &SwitchCondition) {
        match condition.switch {
            Switch::Plant(plant, mode) => {
                // A falling voltage takes a plant at its maximum on to the next stage.
                let goes_on = (self.plants[plant].mode == Mode::AtMax) == (condition.sign < 0.0);
                if let Some(stage) = self.next_stage(plant).filter(|_| goes_on) {
                    self.enter_stage(stage);
                }
                self.set_mode(plant, mode);
            }
            Switch::Stop(regulator) => self.regulators[regulator].stop = Some(condition.bound),
        }
    }

    /// Whether none of a regulator's plants holds its voltage.
    fn is_spent(&self, regulator: usize) -> bool {
        !self
            .plants
            .iter()
            .any(|plant| plant.regulator == Some(regulator) && plant.mode == Mode::Pv)
    }

    #[inline(always)]
    pub fn conditions_of(&self, plant: usize) -> impl Iterator<Item = SwitchCondition> + use<> {
        let Plant {
            bus,
            vm_set,
            mode,
            regulator,
            share,
            stage,
            ..
        } = self.plants[plant];
        let condition = |quantity, bound: f64, sign, next| {
            bound.is_finite().then_some(SwitchCondition {
                quantity,
                bound,
                sign,
                switch: Switch::Plant(plant, next),
            })
        };
        let [min, max] = self.limits_of(plant);
        let conditions = match mode {
            Mode::Pv => {
                let output = |limit: ReactiveLimit| match stage {
                    Some(_) => Quantity::ReactiveBeyond(bus, limit),
                    None => Quantity::Reactive(bus),
                };
                [
                    condition(output(max), max.0[0], 1.0, Mode::AtMax),
                    condition(output(min), min.0[0], -1.0, Mode::AtMin),
                ]
            }
            _ if max.at(1.0) <= min.at(1.0) => [None; 2],
            _ => {
                let (limit, sign) = if mode == Mode::AtMax {
                    (max, 1.0)
                } else {
                    (min, -1.0)
                };
                let (quantity, bound, sign) = match (regulator, share) {
                    (None, _) => (Quantity::Vm(bus), vm_set, sign),
                    (Some(index), _) if self.is_spent(index) => (
                        self.regulators[index].quantity,
                        self.regulators[index].target,
                        sign,
                    ),
                    (Some(index), None) => (Quantity::Terminal(bus, index), vm_set, sign),
                    (Some(regulator), Some(share)) => {
                        let weight = share.weight;
                        let asked = Quantity::AskedBeyond {
                            bus,
                            limit,
                            regulator,
                            weight,
                        };
                        (asked, limit.0[0] - share.bias, -sign)
                    }
                };
                let next = self.next_stage(plant).map(|next| self.stages[next].vm_set);
                [
                    condition(quantity, bound, sign, Mode::Pv),
                    next.and_then(|vm_set| condition(quantity, vm_set, -sign, Mode::Pv)),
                ]
            }
        };
        conditions.into_iter().flatten()
    }

    pub fn conditions(&self) -> impl Iterator<Item = SwitchCondition> {
        (0..self.plants.len()).flat_map(|plant| self.conditions_of(plant))
    }

    fn set_mode(&mut self, plant: usize, mode: Mode) {
        let Plant {
            bus,
            vm_set,
            regulator,
            share,
            ..
        } = self.plants[plant];
        if let Some(index) = regulator.filter(|&index| self.is_spent(index)) {
            // The regulator starts again from where this plant has drifted.
            self.regulators[index].stop = None;
            self.regulators[index].value = match share {
                Some(share) => (self.at.surplus[bus].im - share.bias) / share.weight,
                None => self.at.vm[bus] - vm_set,
            };
        }
        let plant = &mut self.plants[plant];
        plant.mode = mode;
        plant.impose(&mut self.nodes, &self.regulators);
    }
}
