//! The rounds of the secure market: sequential quadratic programming over the outages.
//!
//! A round is judged by the Lagrangian, in which a pair with rows counts at its multiplier. At its
//! penalty it would condemn good steps for violations of the second order, which the next step
//! mends.

use super::SecureClearing;
use super::controls::Controls;
use super::model::{Drawing, OutageModel};
use super::pairs::Pairs;
use super::survey::{Outages, Survey};
use crate::flow::{FlowOptions, Slack};
use crate::grid::{Contingency, Network};
use crate::market::{self, Clearing, Constraint, Context, Failure, Request, SecurityGaps};
use crate::security::Outcome;

const MOST_ROUNDS: usize = 40;
/// The share of cost plus penalties that may be in doubt at the end. Where kinks keep the rounds
/// from converging fast, the first grows towards the second.
const TOLERANCE: [f64; 2] = [1e-8, 3e-6];
/// Of the proximal term, in $/h for a step squared: the first, the least and the most.
const STIFFNESS: [f64; 3] = [1e3, 1e-2, 1e12];
/// As shares of cost plus penalties: a step that changes less than the first is taken whatever its
/// error, and with one under the second the search is closing.
const SMALL: f64 = 1e-4;
const CLOSING: f64 = 1e-5;
/// A result is no optimum if a move of so many steps, which is 1 MW, could gain this share.
const PROBE: f64 = 0.01;
const ACCURACY: f64 = 1e-5;

struct Search<'a> {
    network: &'a Network,
    request: Request<'a>,
    outages: Outages<'a>,
    pairs: Pairs,
    controls: Controls,
    /// The last dispatch that was taken, with its model, and the outages as far as they were run at
    /// it.
    here: SecureClearing,
    survey: Survey,
    stiffness: f64,
    /// The least cost plus penalties since the last pair was added, and the steps since then.
    best: (f64, usize),
    tolerance: f64,
    /// Of the last step; `None` before the first.
    last: Option<Step>,
    has_screened: bool,
    /// How often a search that had come to rest was let go again.
    releases: usize,
    iterations: usize,
}

/// What a round came to, in shares of cost plus penalties.
#[derive(Clone, Copy, Debug)]
struct Step {
    /// The fall of the Lagrangian that the model expected, and by how much it fell less.
    expected: f64,
    error: f64,
    /// How far the clearing's penalties are from those that the outages give.
    misstated: f64,
    /// The gradient of the proximal term, for a step.
    pull: f64,
    /// Whether each limit of the clearing is one pair's.
    is_itemised: bool,
}

impl Step {
    fn size(self) -> f64 {
        self.expected.abs() + self.error.abs()
    }

    fn doubt(self) -> f64 {
        self.size() + self.misstated
    }
}

/// A pair that no dispatch keeps within its limit is exceeded at its penalty, which makes the
/// clearing relaxed.
pub(super) fn clear_secure(
    network: &Network,
    list: &[Contingency],
    request: &Request,
    context: &Context,
) -> Result<SecureClearing, Failure> {
    let plain = market::clear(network, request)?;
    let mut plain_violations = plain.constraints.clone();
    plain_violations.retain(|limit| limit.violation > 0.0);
    let mut search = Search {
        network,
        request: Request {
            most_violations: Some(&plain_violations),
            ..request.clone()
        },
        outages: Outages {
            list,
            // The rows are sensitivities with the slack taking up each change, whoever does so in
            // other power flows.
            flow: FlowOptions {
                slack: Slack::Single,
                ..request.flow
            },
            level: context.security,
            cancel: &request.cancel,
        },
        pairs: Pairs::new(request.penalties.prices()),
        controls: Controls::new(&plain.state),
        iterations: plain.iterations,
        here: SecureClearing {
            clearing: plain,
            outages: OutageModel::default(),
        },
        survey: Survey::default(),
        stiffness: STIFFNESS[0],
        best: (f64::INFINITY, 0),
        tolerance: TOLERANCE[0],
        last: None,
        has_screened: false,
        releases: 0,
    };
    search.screen()?;
    for round in 1..=MOST_ROUNDS {
        if !search.loosens() && search.is_settled()? {
            break;
        }
        let remark = format!("{} pairs watched", search.pairs.iter().count());
        context.progress("secure rounds", round, MOST_ROUNDS, &remark);
        search.round(round == MOST_ROUNDS)?;
    }
    search.finish()
}

impl Search<'_> {
    fn total(&self) -> f64 {
        (self.here.clearing.cost.abs() + self.here.clearing.penalty_cost).max(1.0)
    }

    /// With the violations that no pair stands for.
    fn doubt(&self) -> f64 {
        self.last.map_or(0.0, Step::doubt)
            + self.pairs.penalties_of(&self.survey.found) / self.total()
    }

    /// A stiff proximal term makes any search look settled. This is what it may be holding back.
    fn held_back(&self) -> f64 {
        self.last.map_or(0.0, |step| step.pull * PROBE)
    }

    /// Gives a search that only the proximal term has brought to rest another try, or two.
    fn loosens(&mut self) -> bool {
        let is_held =
            self.doubt() < self.tolerance && self.held_back() > ACCURACY && self.releases < 2;
        if is_held {
            (self.releases, self.best.1) = (self.releases + 1, 0);
            self.stiffness = (self.stiffness / 30.0).max(STIFFNESS[1]);
        }
        is_held
    }

    /// Runs the whole list, if that alone is left to tell.
    fn is_settled(&mut self) -> Result<bool, Failure> {
        let may_end = |search: &Self| {
            search.doubt() < search.tolerance && search.last.is_none_or(|step| step.is_itemised)
        };
        if may_end(self) {
            self.run_the_rest()?;
        }
        Ok(may_end(self))
    }

    fn run_the_rest(&mut self) -> Result<(), Failure> {
        let rest = self.survey.not_run(self.outages.list.len());
        self.run(&rest)
    }

    /// Runs the outages that may have something to add.
    fn screen(&mut self) -> Result<(), Failure> {
        let rest = self.survey.not_run(self.outages.list.len());
        let suspects = self.outages.suspects(&self.here.clearing.state, rest)?;
        self.run(&suspects)
    }

    fn run(&mut self, positions: &[usize]) -> Result<(), Failure> {
        let state = &self.here.clearing.state;
        self.survey
            .extend(self.outages.survey(state, positions, &mut self.pairs)?);
        Ok(())
    }

    fn round(&mut self, is_last: bool) -> Result<(), Failure> {
        let is_closing = self.last.is_some_and(|step| step.size() < CLOSING);
        if self.pairs.penalties_of(&self.survey.found) > SMALL * self.total() {
            self.best.0 = f64::INFINITY;
        }
        self.pairs.add(std::mem::take(&mut self.survey.found));
        let groups = self.pairs.assign(!is_closing && !is_last);
        let here = &self.here.clearing;
        let mut drawing = Drawing::new(
            &self.outages,
            &here.state,
            (&self.pairs, &groups),
            &self.controls,
        )?;
        self.controls.note_gradient(&drawing.gradient);
        drawing.model.curvature = self.controls.curvature(&drawing.hessian, self.stiffness);
        let request = Request {
            warm_start: Some(here),
            ..self.request.clone()
        };
        let next = match drawing.model.clear(self.network, &request) {
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            Ok(next) if self.keeps_base_case(&next) => next,
            _ => {
                self.stiffness = (30.0 * self.stiffness).min(STIFFNESS[2]);
                self.last = Some(Step {
                    expected: 1.0,
                    error: 0.0,
                    misstated: 0.0,
                    pull: 0.0,
                    is_itemised: false,
                });
                return Ok(());
            }
        };
        self.iterations += next.iterations;
        let rise = drawing.read(&next, &here.state, &mut self.pairs);
        let (bend, length) = self
            .controls
            .move_to(&next.state, &drawing.hessian, self.stiffness);
        let (before, watched) = (self.pairs.lagrangian(), self.pairs.outages());
        let survey = self
            .outages
            .survey(&next.state, &watched, &mut self.pairs)?;
        let total = self.total();
        let merit = own_cost(&next) + self.pairs.penalties();
        let step = Step {
            expected: (own_cost(here) - own_cost(&next) - rise - bend) / total,
            error: (self.pairs.lagrangian() - before - rise - bend) / total,
            misstated: (merit - next.cost - next.penalty_cost).abs() / total,
            pull: self.stiffness * length / total,
            is_itemised: groups.iter().all(|group| group.len() == 1),
        };
        let has_gained = merit < self.best.0 - 0.1 * step.expected.abs() * total;
        self.best = (
            self.best.0.min(merit),
            if has_gained { 0 } else { self.best.1 + 1 },
        );
        self.adapt(step, total / (length * length));
        if step.error > 2.0 * step.expected.abs() && step.size() > SMALL && !is_last {
            let state = &self.here.clearing.state;
            self.outages.survey(state, &watched, &mut self.pairs)?;
            self.controls.take_back(state);
            return Ok(());
        }
        (self.here, self.survey) = (
            SecureClearing {
                clearing: next,
                outages: drawing.model,
            },
            survey,
        );
        if !self.outages.is_long()
            || step.size() < 10.0 * SMALL && !std::mem::replace(&mut self.has_screened, true)
        {
            self.screen()?;
        }
        Ok(())
    }

    /// Tightens the proximal term where the model was wrong, and loosens it where it was right.
    /// `per_share` turns an error into the stiffness that would have made up for it.
    fn adapt(&mut self, step: Step, per_share: f64) {
        let is_stalled = self
            .last
            .is_some_and(|last| step.doubt() > 0.3 * last.doubt());
        let tighter = |share: f64| {
            (share * per_share)
                .min(1e3 * self.stiffness)
                .max(4.0 * self.stiffness)
                .min(STIFFNESS[2])
        };
        // Where plants switch together no row tells the kink, and good steps can go round in a
        // circle.
        self.stiffness = match self.best.1 {
            _ if step.error > 0.75 * step.expected.abs() && step.size() > 1e-3 * TOLERANCE[0] => {
                tighter(step.error)
            }
            3.. => tighter(step.size()),
            0 if step.error < 0.3 * step.expected.abs() => (self.stiffness / 5.0).max(STIFFNESS[1]),
            _ => self.stiffness,
        };
        if is_stalled && step.doubt() < SMALL {
            self.tolerance = (10.0 * self.tolerance).min(TOLERANCE[1]);
        }
        self.last = Some(step);
    }

    /// The plain market's dispatch always fits the rows, so only a solver that has failed relaxes
    /// more.
    fn keeps_base_case(&self, clearing: &Clearing) -> bool {
        let is_as_plain = |limit: &Constraint| {
            let mut plain = self.request.most_violations.into_iter().flatten();
            plain.any(|plain| plain.on.quantity.kind().key == limit.on.quantity.kind().key)
        };
        let mut limits = clearing.constraints.iter();
        limits.all(|limit| {
            limit.on.contingency.is_some() || limit.violation == 0.0 || is_as_plain(limit)
        })
    }

    fn finish(mut self) -> Result<SecureClearing, Failure> {
        self.run_the_rest()?;
        let held_back = self.held_back();
        let doubt = (!self.is_settled()? || held_back > ACCURACY).then(|| self.doubt() + held_back);
        let mut outcomes = Vec::from_iter(
            self.survey
                .outcomes
                .into_values()
                .filter(Outcome::is_unsafe),
        );
        outcomes.sort_by(Outcome::worst_first);
        let named = |outcome: &Outcome| (outcome.contingency.name.clone(), outcome.state().name());
        self.here.outages.drop_idle_kinks(&self.here.clearing);
        self.here.clearing.iterations = self.iterations;
        self.here.clearing.security_gaps = Some(SecurityGaps {
            unsecured: outcomes.iter().map(named).collect(),
            not_held: Vec::new(),
            doubt,
        });
        Ok(self.here)
    }
}

/// Cost and penalties, but for those after outages.
fn own_cost(clearing: &Clearing) -> f64 {
    let after = clearing
        .constraints
        .iter()
        .filter(|limit| limit.on.contingency.is_some());
    after.fold(clearing.cost + clearing.penalty_cost, |rest, limit| {
        rest - limit.violation * limit.shadow_price
    })
}
