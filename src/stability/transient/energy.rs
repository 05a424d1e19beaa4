//! The corrected transient energy margin, after Fang, Chung, Zhang and Song (2000).
//!
//! The machines form a leading group A and the rest B. With M = M_A·M_B/(M_A + M_B), and δ and ω
//! the differences of the groups' inertia-weighted angles and speeds, only ½·M·ω² counts as kinetic
//! energy.

use std::f64::consts::{FRAC_PI_2, TAU};

use super::machines::{LANES, Lanes};
use super::swing::{HORIZON_S, Motion, Run, Swing};
use crate::grid::{Fault, UnitId};

/// An unstable run's margin is at most this, even if the machines only crept apart.
const UNSTABLE_PU: f64 = -0.01;
/// A stable run's margin is at least this, so that its sign is the verdict.
const STABLE_PU: f64 = 1e-4;

/// Where a swing is widest.
struct Top {
    step: usize,
    /// δ.
    angle: f64,
    motion: Motion,
}

/// When a swing is widest.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    /// After the clearing.
    seconds: f64,
    /// Whether the run ends there, with the swing still going out.
    is_last: bool,
}

/// The two groups as one machine against an infinite bus.
struct Equivalent {
    /// δ = Σ weight·δ_i.
    weights: Vec<Lanes>,
    inertia: f64,
}

impl Equivalent {
    /// With the groups changed about.
    fn reversed(&self) -> Self {
        Self {
            weights: self
                .weights
                .iter()
                .map(|lanes| lanes.map(|weight| -weight))
                .collect(),
            inertia: self.inertia,
        }
    }

    /// δ, and the decelerating power in the network to which `motion` is coupled.
    fn angle_and_pull(&self, motion: &Motion) -> (f64, f64) {
        let [angle, _, acceleration] = motion.weighted(&self.weights);
        (angle, -self.inertia * acceleration)
    }
}

impl Swing {
    /// Whether `leaders` divides the machines into two groups.
    pub fn is_divided_by(&self, leaders: &[UnitId]) -> bool {
        let rotors = &self.machines.rotors;
        (1..rotors.len()).contains(
            &rotors
                .iter()
                .filter(|rotor| leaders.contains(&rotor.unit))
                .count(),
        )
    }

    /// The margin in per unit, and the leading group that it is of.
    pub fn energy_margin(&self, run: &Run, leaders: &[UnitId]) -> (f64, Vec<UnitId>) {
        if run.is_stable {
            let energy = self.energy_left(run, &self.equivalent(leaders));
            return (energy.max(STABLE_PU), leaders.to_vec());
        }
        let has_run_away = |group: &[UnitId]| {
            let speeds = run.weighted_speeds(&self.equivalent(group).weights);
            speeds.iter().all(|&speed| speed > 0.0)
        };
        let group = if has_run_away(leaders) {
            leaders.to_vec()
        } else {
            self.runaways(run)
        };
        let equivalent = self.equivalent(&group);
        let speed = escape_speed(&run.weighted_speeds(&equivalent.weights));
        (
            (-0.5 * equivalent.inertia * speed * speed).min(UNSTABLE_PU),
            group,
        )
    }

    /// The decelerating energy that a stable run has left.
    fn energy_left(&self, run: &Run, equivalent: &Equivalent) -> f64 {
        let along_fault = |side: &Equivalent| {
            let top = self.greatest_swing(run, side)?;
            Some((self.along_fault(side, top.clone()), top))
        };
        let ahead = along_fault(equivalent);
        if let Some((Some(energy), _)) = ahead {
            return energy;
        }
        // The fault does not drive this group over the edge, so either side may be the nearer.
        let reversed = equivalent.reversed();
        let sides = [(equivalent, ahead), (&reversed, along_fault(&reversed))];
        let energies = sides.into_iter().filter_map(|(side, found)| {
            let (energy, top) = found?;
            Some(energy.unwrap_or_else(|| self.along_ray(side, top)))
        });
        energies.reduce(f64::min).unwrap_or(0.0)
    }

    /// The widest swing of a stable run, and the next if it comes close. None if the margin comes
    /// another way.
    pub fn widest_swings(&self, run: &Run, leaders: &[UnitId]) -> Vec<Moment> {
        const CLOSE_RAD: f64 = 0.15;
        let equivalent = self.equivalent(leaders);
        let mut tops: Vec<_> = self.swings(run, &equivalent, 0).collect();
        // The end of a run that is on its way back belongs to the swing before.
        let is_going_out = run.weighted_speeds(&equivalent.weights)[run.last_step()] > 0.0;
        tops.retain(|top| top.step < run.last_step() || is_going_out);
        tops.sort_by(|a, b| b.angle.total_cmp(&a.angle));
        let least = tops.first().map_or(0.0, |widest| widest.angle - CLOSE_RAD);
        let counts = |top: &Top| {
            run.is_stable
                && top.angle > least
                && self.along_fault(&equivalent, top.motion.clone()).is_some()
        };
        let moment = |top: Top| Moment {
            seconds: top.step as f64 * self.step_s,
            is_last: top.step == run.last_step(),
        };
        tops.into_iter()
            .take(2)
            .take_while(counts)
            .map(moment)
            .collect()
    }

    /// The δ and the margin of the same swings at this point, which is close to the one where they
    /// were found. The margin itself jumps when another swing becomes the widest, and these do not.
    pub fn follow_swings(&self, fault: &Fault, moments: &[Moment]) -> Option<Vec<[f64; 2]>> {
        /// The steps by which a swing may come sooner or later.
        const LEEWAY: usize = 10;
        let equivalent = self.equivalent(&fault.leaders);
        let step = |moment: &Moment| (moment.seconds / self.step_s).round() as usize;
        let end = |moment: &Moment| step(moment) + if moment.is_last { 0 } else { LEEWAY };
        let run = self.run_to(fault.clearing_s, moments.iter().map(end).max()?);
        let again = |moment: &Moment| {
            let mut tops = self.swings(&run, &equivalent, step(moment).saturating_sub(LEEWAY));
            let top = tops
                .next()
                .filter(|top| top.step <= step(moment) + LEEWAY)?;
            Some([top.angle, self.along_fault(&equivalent, top.motion)?])
        };
        moments.iter().map(again).collect()
    }

    /// The moment of greatest δ, of those at which the groups are being pulled together.
    fn greatest_swing(&self, run: &Run, equivalent: &Equivalent) -> Option<Motion> {
        let widest = self
            .swings(run, equivalent, 0)
            .max_by(|a, b| a.angle.total_cmp(&b.angle));
        widest.map(|top| top.motion)
    }

    /// From `first_step` on, each turn of δ and the end of the run, where the groups are being
    /// pulled together.
    fn swings(
        &self,
        run: &Run,
        equivalent: &Equivalent,
        first_step: usize,
    ) -> impl Iterator<Item = Top> {
        let speeds = run.weighted_speeds(&equivalent.weights);
        let turn = move |step: usize| {
            let has_turned = speeds[step] <= 0.0 && (step == 0 || speeds[step - 1] > 0.0);
            let mut top = has_turned.then(|| self.motion_at(run, step))?;
            if step > 0 {
                // Going back to where ω was zero keeps the margin smooth in the operating point.
                let share = speeds[step] / (speeds[step - 1] - speeds[step]);
                top.advance(&self.machines.cleared, self.step_s * share);
            }
            Some((step, top))
        };
        let end = std::iter::once_with(|| (run.last_step(), self.motion_at(run, run.last_step())));
        let pulled_together = |(step, motion)| {
            let (angle, pull) = equivalent.angle_and_pull(&motion);
            (pull > 0.0).then_some(Top {
                step,
                angle,
                motion,
            })
        };
        (first_step..=run.last_step())
            .filter_map(turn)
            .chain(end)
            .filter_map(pulled_together)
    }

    /// Puts the fault on again, and integrates the post-fault decelerating power over δ until it
    /// changes sign. `None` if the fault does not take δ that far.
    fn along_fault(&self, equivalent: &Equivalent, mut motion: Motion) -> Option<f64> {
        let (start, mut pull) = equivalent.angle_and_pull(&motion);
        let (mut angle, mut energy, mut cleared) = (start, 0.0, motion.clone());
        motion.couple(&self.machines.faulted);
        for step in 1..(self.longest_run_s / self.step_s) as usize {
            motion.advance(&self.machines.faulted, self.step_s);
            cleared.copy_from(&motion);
            cleared.couple(&self.machines.cleared);
            let (next_angle, next_pull) = equivalent.angle_and_pull(&cleared);
            if next_pull <= 0.0 {
                energy += pull * pull / (pull - next_pull) / 2.0 * (next_angle - angle);
                return (energy > 0.0 && next_angle > start).then_some(energy);
            }
            if next_angle <= angle && step as f64 * self.step_s > HORIZON_S {
                break;
            }
            energy += (pull + next_pull) / 2.0 * (next_angle - angle);
            (angle, pull) = (next_angle, next_pull);
        }
        None
    }

    /// The same integral with the leading group turned ahead as one body. At a turn of x the
    /// decelerating power is then c + a·cos x + b·sin x, which three points fix.
    fn along_ray(&self, equivalent: &Equivalent, mut motion: Motion) -> f64 {
        let weights = equivalent.weights.as_flattened();
        let [here, quarter, half] = [0.0, FRAC_PI_2, FRAC_PI_2].map(|turn| {
            motion.turn(
                weights
                    .iter()
                    .map(|&weight| if weight > 0.0 { turn } else { 0.0 }),
            );
            motion.couple(&self.machines.cleared);
            equivalent.angle_and_pull(&motion).1
        });
        let c = (here + half) / 2.0;
        let (a, b) = (here - c, quarter - c);
        let end = if c < a.hypot(b) {
            (b.atan2(a) + (-c / a.hypot(b)).acos()).rem_euclid(TAU)
        } else {
            TAU
        };
        c * end + a * end.sin() + b * (1.0 - end.cos())
    }

    fn equivalent(&self, leaders: &[UnitId]) -> Equivalent {
        let rotors = &self.machines.rotors;
        let [behind, ahead] = [false, true].map(|leads| {
            rotors
                .iter()
                .filter(|rotor| leaders.contains(&rotor.unit) == leads)
                .map(|rotor| rotor.inertia)
                .sum::<f64>()
        });
        let mut weights = vec![[0.0; LANES]; rotors.len().div_ceil(LANES)];
        for (weight, rotor) in weights.as_flattened_mut().iter_mut().zip(rotors) {
            *weight = rotor.inertia
                / if leaders.contains(&rotor.unit) {
                    ahead
                } else {
                    -behind
                };
        }
        Equivalent {
            weights,
            inertia: ahead * behind / (ahead + behind),
        }
    }
}

/// The least ω of a group that ran away. If that was on a later swing, ω was zero where the swing
/// began, and only what follows its first peak counts.
fn escape_speed(speeds: &[f64]) -> f64 {
    let start = speeds
        .iter()
        .rposition(|&speed| speed <= 0.0)
        .map_or(0, |rest| {
            let rising = speeds[rest..]
                .windows(2)
                .take_while(|pair| pair[1] > pair[0]);
            rest + rising.count() + 1
        });
    speeds[start..]
        .iter()
        .copied()
        .reduce(f64::min)
        .unwrap_or(0.0)
}
