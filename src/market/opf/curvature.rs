//! The request's quadratic cost, as products of the program's variables.

use num_complex::Complex64;

use super::term::Term;
use super::{Amount, Builder, Var, setting_units};
use crate::grid::{BusId, Variable};
use crate::market::Curvature;

/// A variable of the request less its value at the centre, as Σ weight·(x − from).
type Move = Vec<(Var, f64, f64)>;

impl Builder<'_> {
    pub(super) fn curvature(&mut self) {
        let Some(Curvature { centre, hessian }) = self.request.curvature else {
            return;
        };
        let demand = self.variable_demand();
        let moves: Vec<_> = (centre.iter())
            .map(|&(variable, value)| {
                let (amounts, fixed) = self.amounts_of(variable, &demand);
                moved(&amounts, value - fixed)
            })
            .collect();
        for &([i, j], entry) in hessian {
            let half = entry / self.model.scale.dollars * if i == j { 0.5 } else { 1.0 };
            for &(x, one, a) in &moves[i] {
                self.model
                    .program
                    .terms
                    .extend(moves[j].iter().map(|&(y, other, b)| Term::Product {
                        columns: [x, y],
                        from: [a, b],
                        weight: half * one * other,
                    }));
            }
        }
    }

    /// A variable of the request is the sum of these amounts times their weights, and a constant.
    fn amounts_of(
        &self,
        variable: Variable,
        demand: &[(BusId, Amount, Complex64)],
    ) -> (Vec<(Amount, f64)>, f64) {
        let (model, base_mva) = (&self.model, self.network.base_mva);

        match variable {
            Variable::UnitMw(id) => (vec![(model.units[id][0], base_mva)], 0.0),
            Variable::UnitMvar(id) => (vec![(model.units[id][1], base_mva)], 0.0),
            Variable::DemandMw(bus) | Variable::DemandMvar(bus) => {
                let is_real = variable == Variable::DemandMw(bus);
                let (here, firm) = (
                    demand.iter().filter(|(at, ..)| *at == bus),
                    self.firm[bus].load.at(1.0),
                );
                let weighed = here.map(|&(_, amount, by)| {
                    (amount, base_mva * if is_real { by.re } else { by.im })
                });
                (weighed.collect(), if is_real { firm.mw } else { firm.mvar })
            }
            Variable::VmPu(bus) => (
                Vec::from_iter(model.nodes[bus].map(|node| (Amount::of(node.vm), 1.0))),
                0.0,
            ),
            Variable::Setting(target) => {
                let (factor, offset) = setting_units(self.network, target);
                let free = model.settings.iter().filter(|one| one.target == target);
                let controls = self.network.controls();
                let fixed = controls.filter(|control| control.target == target && !control.free);
                let amounts = Vec::from_iter(free.map(|one| (Amount::of(one.x), factor.recip())));
                let constant = fixed.map(|control| control.value).sum::<f64>()
                    - amounts.len() as f64 * offset / factor;
                (amounts, constant)
            }
        }
    }
}

/// Σ weight·amount − `centre`, with all that is constant put on the first variable.
fn moved(amounts: &[(Amount, f64)], centre: f64) -> Move {
    let weighed = amounts.iter().filter(|(_, weight)| *weight != 0.0);
    let mut rest = weighed.clone().fold(centre, |rest, (amount, weight)| {
        rest - weight * amount.offset()
    });
    weighed
        .flat_map(|&(amount, weight)| amount.variables().map(move |x| (x, weight)))
        .map(|(x, weight)| (x, weight, std::mem::take(&mut rest) / weight))
        .collect()
}
