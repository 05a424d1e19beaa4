//! Continuation: the solutions as all load and generation grow by 1 + λ, up to the largest λ that
//! has one.
//!
//! λ is one more regulator, and what that regulator holds is the curve's parameter. Between events
//! it is the voltage that moves most, which stays regular at the nose. When the tangent says that a
//! plant is about to switch, it is that plant's switching condition, so that the corrector lands on
//! the event itself.
//!
//! A plant may reach its limit on the lower side of the curve that it would then follow: with more
//! load, its voltage would have to rise above its set point. That limit-induced bifurcation ends
//! the curve short of the nose.

use super::equations::{Checkpoint, ControlVariable, Quantity, Regulator, Switch, SwitchCondition};
use super::newton::StepControl;
use super::{PowerFlow, Sensitivity, targets_of};
use crate::grid::{BusId, Network, Range};
use crate::numeric::Cancel;
use crate::numeric::lu::{Side, SingularMatrix};

/// The end of the curve.
#[derive(Clone, Debug)]
pub struct Loadability {
    /// λ.
    pub growth: f64,
    /// The bus whose reactive limit ends the curve before the nose.
    pub limited_at: Option<BusId>,
    /// Of 100·λ.
    pub sensitivity: Sensitivity,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceFailure {
    NoBase,
    Endless,
    Lost,
    Cancelled,
}

impl From<SingularMatrix> for TraceFailure {
    fn from(_: SingularMatrix) -> Self {
        Self::Lost
    }
}

impl PowerFlow {
    /// Follows the curve in steps of at most `step_pu` of voltage, and shows each point to `visit`
    /// with its λ. Phase shifters keep their angles.
    pub fn trace(
        &mut self,
        network: &Network,
        step_pu: f64,
        cancel: &Cancel,
        mut visit: impl FnMut(f64, &Self),
    ) -> Result<Loadability, TraceFailure> {
        self.load(network, |_| false);
        self.search(network).map_err(|_| TraceFailure::NoBase)?;
        let mut tracer = Tracer::start(self, network, step_pu)?;
        for _ in 0..2000 + 10 * network.units.len() {
            visit(tracer.flow.equations.growth, tracer.flow);
            if cancel.is_requested() {
                return Err(TraceFailure::Cancelled);
            }
            if let Point::Last { limited_at } = tracer.next_point()? {
                let flow = tracer.flow;
                visit(flow.equations.growth, flow);
                flow.newton.jacobian.factor(&mut flow.equations, true)?;
                let sensitivity = flow.sensitivity(
                    network,
                    &[(Quantity::Control(tracer.regulator), 100.0)],
                    &targets_of(network),
                );
                return Ok(Loadability {
                    growth: flow.equations.growth,
                    limited_at,
                    sensitivity,
                });
            }
        }
        Err(TraceFailure::Lost)
    }
}

enum Point {
    OnTheWay,
    Last { limited_at: Option<BusId> },
}

struct Tracer<'a> {
    flow: &'a mut PowerFlow,
    network: &'a Network,
    /// The regulator of λ.
    regulator: usize,
    /// At the last point, towards more load, scaled so that the voltage that moves most moves by
    /// about 1.
    tangent: Vec<f64>,
    /// The unknown that moves most along it.
    parameter: Quantity,
    last: Checkpoint,
    /// The present and the largest length of a step, and that of a leap.
    step: f64,
    longest: f64,
    leap: f64,
    /// The ends of the regulators' ranges, which are events here and no concern of the corrector.
    stops: Vec<SwitchCondition>,
}

impl<'a> Tracer<'a> {
    /// What a radian and a unit of λ weigh beside a per-unit voltage.
    const ANGLE_WEIGHT: f64 = 0.05;
    const GROWTH_WEIGHT: f64 = 0.01;
    const ENDLESS_GROWTH: f64 = 1e3;
    const SHORTEST_STEP: f64 = 1e-8;
    /// With more events than this ahead, one power flow takes them all at once.
    const CROWD: usize = 16;
    /// The λ that may still be missing at the nose.
    const NOSE_TOLERANCE: f64 = 1e-10;

    fn start(
        flow: &'a mut PowerFlow,
        network: &'a Network,
        longest: f64,
    ) -> Result<Self, TraceFailure> {
        let regulator = flow.equations.regulators.len();
        let parameter = Quantity::Control(regulator);
        let mut stops = Vec::new();
        for (index, regulator) in flow.equations.regulators.iter_mut().enumerate() {
            let Range { min, max } = std::mem::replace(&mut regulator.range, Range::UNLIMITED);
            let stop = |(bound, sign)| SwitchCondition {
                quantity: Quantity::Control(index),
                bound,
                sign,
                switch: Switch::Stop(index),
            };
            stops.extend([(min, -1.0), (max, 1.0)].map(stop));
        }
        flow.equations.regulators.push(Regulator::new(
            ControlVariable::Growth,
            0.0,
            Range::UNLIMITED,
            parameter,
            0.0,
        ));
        let (tangent, last) = Default::default();
        let mut tracer = Self {
            flow,
            network,
            regulator,
            tangent,
            parameter,
            last,
            step: longest,
            longest,
            leap: longest,
            stops,
        };
        tracer.face_growth()?;
        Ok(tracer)
    }

    fn next_point(&mut self) -> Result<Point, TraceFailure> {
        if self.flow.equations.growth > Self::ENDLESS_GROWTH {
            return Err(TraceFailure::Endless);
        }
        self.flow.equations.save(&mut self.last);
        let mut events = self.events();
        let reach = 0.5 * (1.0 + self.flow.equations.growth) / self.growth_derivative();
        while events
            .iter()
            .filter(|(distance, _)| *distance < self.leap)
            .count()
            > Self::CROWD
        {
            if self.try_leap(self.leap.min(reach)) {
                return Ok(Point::OnTheWay);
            }
            self.leap /= 2.0;
            if self.leap < Self::SHORTEST_STEP {
                self.leap = 0.0;
            }
        }
        let (start, start_derivative) = (
            self.parameter.value(&self.flow.equations),
            self.derivative(self.parameter),
        );
        let event = loop {
            let nearest = events.iter().min_by(|a, b| a.0.total_cmp(&b.0));
            let event = nearest
                .copied()
                .filter(|(distance, _)| *distance <= self.step.min(reach));
            match event {
                Some((0.0, condition)) => return self.cross(&condition),
                Some((_, condition)) => self.pin(condition.quantity, condition.bound),
                None => self.pin(
                    self.parameter,
                    start + self.step.min(reach) * start_derivative,
                ),
            }
            let length = event.map_or(self.step.min(reach), |(distance, _)| distance);
            let progress = |tracer: &Self| {
                (tracer.parameter.value(&tracer.flow.equations) - start) / start_derivative
            };
            let has_landed =
                self.correct(length) && (-1e-7..3.0 * length + 1e-6).contains(&progress(self));
            let violated = if has_landed {
                self.violated_conditions()
            } else {
                Vec::new()
            };
            if has_landed && violated.is_empty() {
                break event.map(|(_, condition)| condition);
            }
            self.flow.equations.restore(&self.last);
            events = self.interpolated_events(&violated, length);
            self.step = if events.is_empty() {
                length / 2.0
            } else {
                length
            };
            if self.step < Self::SHORTEST_STEP {
                // Loads that fall with the voltage can take it to nothing without a nose.
                let has_faded = self.flow.equations.at.vm.iter().any(|&vm| vm < 0.11);
                return Err(if has_faded {
                    TraceFailure::Endless
                } else {
                    TraceFailure::Lost
                });
            }
        };
        self.step = (4.0 * self.step).min(self.longest);
        let behind = (start, self.growth_derivative() / start_derivative);
        self.face(self.parameter)?;
        if self.growth_derivative() * start_derivative <= 0.0 {
            self.find_nose(behind)?;
            return Ok(Point::Last { limited_at: None });
        }
        self.rescale(start_derivative.signum());
        event.map_or(Ok(Point::OnTheWay), |condition| self.cross(&condition))
    }

    fn conditions(&self) -> impl Iterator<Item = SwitchCondition> {
        let equations = &self.flow.equations;
        let is_moving = |condition: &&SwitchCondition| matches!(condition.switch, Switch::Stop(index) if equations.regulators[index].stop.is_none());
        equations
            .conditions()
            .chain(self.stops.iter().filter(is_moving).copied())
    }

    /// The switching conditions that the tangent runs into, each with its distance.
    fn events(&self) -> Vec<(f64, SwitchCondition)> {
        let equations = &self.flow.equations;
        let ahead = self.conditions().filter_map(|condition| {
            let (room, speed) = (
                -condition.excess(equations),
                condition.sign * self.derivative(condition.quantity),
            );
            (speed > 1e-9).then(|| {
                (
                    if room > SwitchCondition::TOLERANCE {
                        room / speed
                    } else {
                        0.0
                    },
                    condition,
                )
            })
        });
        ahead.collect()
    }

    fn violated_conditions(&self) -> Vec<(f64, SwitchCondition)> {
        let equations = &self.flow.equations;
        let excesses = self
            .conditions()
            .map(|condition| (condition.excess(equations), condition));
        excesses
            .filter(|(excess, _)| *excess > 2.0 * SwitchCondition::TOLERANCE)
            .collect()
    }

    /// Where a step of `length` from here crossed the conditions that it violates. None if it began
    /// on the edge of one.
    fn interpolated_events(
        &self,
        violated: &[(f64, SwitchCondition)],
        length: f64,
    ) -> Vec<(f64, SwitchCondition)> {
        let crossing = |&(excess, condition): &(f64, SwitchCondition)| {
            let room = -condition.excess(&self.flow.equations);
            (room > SwitchCondition::TOLERANCE)
                .then(|| (length * (room / (room + excess)).min(0.99), condition))
        };
        violated
            .iter()
            .map(crossing)
            .collect::<Option<_>>()
            .unwrap_or_default()
    }

    /// Switches a plant. The curve ends here if more load would at once switch it back.
    fn cross(&mut self, condition: &SwitchCondition) -> Result<Point, TraceFailure> {
        self.flow.equations.cross(condition);
        self.face_growth()?;
        let Switch::Plant(plant, _) = condition.switch else {
            return Ok(Point::OnTheWay);
        };
        let equations = &self.flow.equations;
        let back = equations
            .conditions_of(plant)
            .max_by(|a, b| a.excess(equations).total_cmp(&b.excess(equations)));
        if let Some(edge) = back.filter(|back| back.sign * self.derivative(back.quantity) > 1e-9) {
            // With the plant both at its limit and at its set point, the equations fix λ, and their
            // adjoint gives the sensitivities of this end.
            let limited_at = Some(equations.plants[plant].bus);
            self.pin(edge.quantity, edge.bound);
            return Ok(Point::Last { limited_at });
        }
        if !self.violated_conditions().is_empty() {
            // The plants that share a remote bus may have to follow the first of them at once.
            self.flow
                .settle(self.network, StepControl::Full)
                .map_err(|_| TraceFailure::Lost)?;
            self.face_growth()?;
        }
        Ok(Point::OnTheWay)
    }

    /// A whole power flow further on, kept if it is still on the upper side of the curve.
    fn try_leap(&mut self, length: f64) -> bool {
        let (tangent, parameter) = (self.tangent.clone(), self.parameter);
        self.pin(
            Quantity::Control(self.regulator),
            self.flow.equations.growth + length * self.growth_derivative(),
        );
        self.flow.equations.advance(&tangent, length);
        let has_landed =
            self.flow.settle(self.network, StepControl::Full).is_ok() && self.face_growth().is_ok();
        let voltages = tangent
            .iter()
            .zip(&self.tangent)
            .take(2 * self.flow.equations.nodes.len())
            .skip(1)
            .step_by(2);
        let is_upper = has_landed
            && self.violated_conditions().is_empty()
            && voltages.map(|(old, new)| old * new).sum::<f64>() > 0.0;
        if !is_upper {
            self.flow.equations.restore(&self.last);
            (self.tangent, self.parameter) = (tangent, parameter);
        }
        is_upper
    }

    /// Finds where dλ/dp is zero, by secants that stay between this point and the one `behind`,
    /// given as (p, dλ/dp).
    fn find_nose(&mut self, behind: (f64, f64)) -> Result<(), TraceFailure> {
        let (mut previous, mut opposite) = (behind, behind);
        for _ in 0..60 {
            let (at, derivative) = (
                self.parameter.value(&self.flow.equations),
                self.growth_derivative(),
            );
            if derivative * previous.1 <= 0.0 {
                opposite = previous;
            }
            let secant = derivative * (previous.0 - at) / (derivative - previous.1);
            let span = opposite.0 - at;
            let mut length = if (0.0..=1.0).contains(&(secant / span)) {
                secant
            } else {
                span / 2.0
            };
            if (derivative * length).abs() < Self::NOSE_TOLERANCE {
                return Ok(());
            }
            previous = (at, derivative);
            self.flow.equations.save(&mut self.last);
            loop {
                self.pin(self.parameter, at + length);
                if self.correct(length) {
                    break;
                }
                if length.abs() < Self::SHORTEST_STEP {
                    return Err(TraceFailure::Lost);
                }
                self.flow.equations.restore(&self.last);
                length /= 2.0;
            }
            self.face(self.parameter)?;
        }
        Err(TraceFailure::Lost)
    }

    fn pin(&mut self, quantity: Quantity, target: f64) {
        let regulator = &mut self.flow.equations.regulators[self.regulator];
        (regulator.quantity, regulator.target) = (quantity, target);
    }

    /// Goes along the tangent and back to the curve.
    fn correct(&mut self, length: f64) -> bool {
        self.flow.equations.advance(&self.tangent, length);
        self.flow
            .newton
            .converge(&mut self.flow.equations, StepControl::Full)
            .is_ok()
    }

    /// Takes the tangent along which `quantity` rises by 1.
    fn face(&mut self, quantity: Quantity) -> Result<(), SingularMatrix> {
        self.pin(quantity, quantity.value(&self.flow.equations));
        let PowerFlow {
            equations, newton, ..
        } = &mut *self.flow;
        newton.jacobian.factor(equations, false)?;
        self.tangent.clear();
        self.tangent.resize(equations.unknowns() - 1, 0.0);
        self.tangent.push(1.0);
        newton.jacobian.solve(Side::Plain, &mut self.tangent);
        Ok(())
    }

    fn face_growth(&mut self) -> Result<(), SingularMatrix> {
        self.face(Quantity::Control(self.regulator))?;
        self.rescale(1.0);
        Ok(())
    }

    /// Makes the unknown that moves most the parameter, and scales the tangent by it.
    fn rescale(&mut self, sign: f64) {
        let mut most = (
            Self::GROWTH_WEIGHT * self.growth_derivative().abs(),
            Quantity::Control(self.regulator),
        );
        let of_buses = self.tangent[..2 * self.flow.equations.nodes.len()]
            .as_chunks()
            .0;
        for (bus, [turn, stretch]) in (0..).map(BusId).zip(of_buses) {
            for candidate in [
                (Self::ANGLE_WEIGHT * turn.abs(), Quantity::Va(bus)),
                (stretch.abs(), Quantity::Vm(bus)),
            ] {
                if candidate.0 > most.0 {
                    most = candidate;
                }
            }
        }
        self.tangent
            .iter_mut()
            .for_each(|entry| *entry *= sign / most.0);
        self.parameter = most.1;
    }

    fn derivative(&self, quantity: Quantity) -> f64 {
        let mut derivative = 0.0;
        quantity.gradient(&self.flow.equations, &mut |at, by| {
            derivative += by * self.tangent[at]
        });
        derivative
    }

    fn growth_derivative(&self) -> f64 {
        self.derivative(Quantity::Control(self.regulator))
    }
}
