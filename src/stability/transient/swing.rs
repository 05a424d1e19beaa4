//! The swing equations M·δ″ = P_m − P_e(δ), integrated by the velocity Verlet rule, which neither
//! adds nor loses energy.

use std::array::from_fn;
use std::f64::consts::TAU;

use multiversion::multiversion;
use num_complex::Complex64;

use super::machines::{Coupling, LANES, Lanes, Machines, Passive};
use super::turning::OpenSwings;
use crate::flow::{SMALL_ANGLE, rotation, small_rotation};
use crate::grid::Fault;
use crate::numeric::vectors::Fused;
use crate::stability::MarginFailure;

const STEP_S: f64 = 0.004;
/// How long after the fault the machines must stay in step, and longer on their widest swing.
pub(super) const HORIZON_S: f64 = 2.0;
/// At the usual step. Machines that have drawn apart for this long are out of step.
const LONGEST_RUN_S: f64 = 60.0;

/// A group of machines. Lanes past the last machine stay at rest.
#[derive(Clone, Copy, Default)]
struct Group {
    angle: Lanes,
    speed: Lanes,
    acceleration: Lanes,
    cos: Lanes,
    sin: Lanes,
    mechanical: Lanes,
    per_inertia: Lanes,
}

/// All rotors at one moment, in radians from a frame that turns at the grid's frequency.
#[derive(Clone)]
pub(super) struct Motion {
    groups: Vec<Group>,
    count: usize,
}

impl Motion {
    fn each(&self, part: fn(&Group) -> &Lanes) -> impl Iterator<Item = f64> {
        self.groups
            .iter()
            .flat_map(move |group| *part(group))
            .take(self.count)
    }

    pub fn angles(&self) -> impl Iterator<Item = f64> {
        self.each(|group| &group.angle)
    }

    /// Σ weight·δ and its first and second derivatives.
    #[inline]
    pub fn weighted(&self, weights: &[Lanes]) -> [f64; 3] {
        let mut sums = [[0.0; LANES]; 3];
        for (group, weight) in self.groups.iter().zip(weights) {
            for (sum, values) in sums
                .iter_mut()
                .zip([group.angle, group.speed, group.acceleration])
            {
                *sum = from_fn(|lane| sum[lane] + weight[lane] * values[lane]);
            }
        }
        sums.map(|sum| sum.iter().sum())
    }

    /// Whether no two rotors are a whole turn apart.
    pub fn is_in_step(&self) -> bool {
        let (mut least, mut most) = (f64::INFINITY, f64::NEG_INFINITY);
        for (first, group) in (0..).step_by(LANES).zip(&self.groups) {
            for &angle in &group.angle[..LANES.min(self.count - first)] {
                (least, most) = (
                    if angle > least { least } else { angle },
                    if angle < most { most } else { angle },
                );
            }
        }
        most - least < TAU
    }

    /// As `clone_from`, without new memory.
    pub fn copy_from(&mut self, other: &Self) {
        self.groups.copy_from_slice(&other.groups);
    }

    /// Turns each rotor by an angle. The accelerations are left as they were.
    pub fn turn(&mut self, angles: impl Iterator<Item = f64>) {
        for (at, angle) in angles.take(self.count).enumerate() {
            let (group, lane) = (&mut self.groups[at / LANES], at % LANES);
            let turned = Complex64::new(group.cos[lane], group.sin[lane]) * rotation(angle);
            (group.cos[lane], group.sin[lane]) = (turned.re, turned.im);
            group.angle[lane] += angle;
        }
    }

    /// Sets the accelerations, as must be done when the network changes.
    pub fn couple(&mut self, coupling: &Coupling) {
        self.advance(coupling, 0.0);
    }

    pub fn advance(&mut self, coupling: &Coupling, seconds: f64) {
        verlet(&mut self.groups, &coupling.0, seconds);
    }
}

#[multiversion(targets("x86_64+avx2+fma"))]
fn verlet(groups: &mut [Group], coupling: &[[[Lanes; 2]; LANES]], seconds: f64) {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    for group in groups.iter_mut().filter(|_| seconds != 0.0) {
        group.speed = from_fn(|lane| group.speed[lane] + 0.5 * seconds * group.acceleration[lane]);
        let turn: Lanes = from_fn(|lane| seconds * group.speed[lane]);
        let (mut cos, mut sin) = ([0.0; LANES], [0.0; LANES]);
        if turn
            .iter()
            .fold(true, |all, turn| all & (turn.abs() <= SMALL_ANGLE))
        {
            for lane in 0..LANES {
                let by = small_rotation(turn[lane]);
                (cos[lane], sin[lane]) = (by.re, by.im);
            }
        } else {
            let by = turn.map(rotation);
            (cos, sin) = (by.map(|by| by.re), by.map(|by| by.im));
        }
        group.angle = from_fn(|lane| group.angle[lane] + turn[lane]);
        (group.cos, group.sin) = (
            from_fn(|lane| group.cos[lane] * cos[lane] - group.sin[lane] * sin[lane]),
            from_fn(|lane| group.sin[lane] * cos[lane] + group.cos[lane] * sin[lane]),
        );
    }
    let mut blocks = coupling.iter();
    for at in 0..groups.len() {
        // Two sums, so that each addition need not wait for the one before.
        let mut sums = [[[0.0; LANES]; 2]; 2];
        for (sources, columns) in groups.iter().zip(&mut blocks) {
            for (column, [g, b]) in columns.iter().enumerate() {
                let ([re, im], source) = (
                    &mut sums[column % 2],
                    [sources.cos[column], sources.sin[column]],
                );
                for lane in 0..LANES {
                    [re[lane], im[lane]] =
                        fused.complex([g[lane], b[lane]], source, [re[lane], im[lane]]);
                }
            }
        }
        let re: Lanes = from_fn(|lane| sums[0][0][lane] + sums[1][0][lane]);
        let im: Lanes = from_fn(|lane| sums[0][1][lane] + sums[1][1][lane]);
        let group = &mut groups[at];
        let electrical: Lanes =
            from_fn(|lane| group.cos[lane] * re[lane] + group.sin[lane] * im[lane]);
        group.acceleration =
            from_fn(|lane| (group.mechanical[lane] - electrical[lane]) * group.per_inertia[lane]);
        group.speed = from_fn(|lane| group.speed[lane] + 0.5 * seconds * group.acceleration[lane]);
    }
}

/// The rotors at each step from the clearing on.
pub(super) struct Run {
    angles: Vec<Lanes>,
    speeds: Vec<Lanes>,
    /// The groups of one step.
    width: usize,
    pub is_stable: bool,
}

impl Run {
    /// With room for this many steps.
    fn new(motion: &Motion, steps: usize) -> Self {
        let width = motion.groups.len();
        let room = || Vec::with_capacity((steps + 1) * width);
        Self {
            angles: room(),
            speeds: room(),
            width,
            is_stable: false,
        }
    }

    fn record(&mut self, motion: &Motion) {
        self.angles
            .extend(motion.groups.iter().map(|group| group.angle));
        self.speeds
            .extend(motion.groups.iter().map(|group| group.speed));
    }

    pub fn last_step(&self) -> usize {
        self.angles.len() / self.width - 1
    }

    /// Padded with zeros to whole groups, as are the speeds.
    pub fn angles(&self, step: usize) -> &[f64] {
        self.angles[step * self.width..][..self.width].as_flattened()
    }

    pub fn speeds(&self, step: usize) -> &[f64] {
        self.speeds[step * self.width..][..self.width].as_flattened()
    }

    /// Σ weight·δ′ at each step.
    pub fn weighted_speeds(&self, weights: &[Lanes]) -> Vec<f64> {
        let of_step = |speeds: &[Lanes]| {
            let add = |sum: Lanes, (speed, weight): (&Lanes, &Lanes)| {
                from_fn(|lane| sum[lane] + weight[lane] * speed[lane])
            };
            speeds
                .iter()
                .zip(weights)
                .fold([0.0; LANES], add)
                .iter()
                .sum::<f64>()
        };
        self.speeds.chunks_exact(self.width).map(of_step).collect()
    }
}

/// One fault at one operating point, ready to be cleared at any time.
pub(super) struct Swing {
    pub machines: Machines,
    pub step_s: f64,
    pub longest_run_s: f64,
    /// For each machine, whether it is too heavy to swing within the longest run.
    is_infinite: Vec<bool>,
    at_rest: Motion,
}

impl Swing {
    pub fn new(passive: &Passive, fault: &Fault) -> Result<Self, MarginFailure> {
        /// The least and the most radians of the fastest oscillation that one step covers.
        const PHASE_A_STEP: [f64; 2] = [0.004, 0.1];
        /// The shortest and the longest step, which bound the work on absurd inertias.
        const STEPS_S: [f64; 2] = [2.5e-4, 1.0];
        /// The radians of its oscillation in which a machine has time for a few swings.
        const FEW_SWINGS: f64 = 20.0;

        let machines = passive.machines(fault)?;
        let count = machines.rotors.len();
        let groups_count = count.div_ceil(LANES);
        let mut groups = vec![Group::default(); groups_count];
        let mut frequencies = Vec::with_capacity(count);
        for (at, rotor) in machines.rotors.iter().enumerate() {
            let (group, lane) = (&mut groups[at / LANES], at % LANES);
            let unit = rotor.emf / rotor.emf.norm_sqr().sqrt();
            (group.angle[lane], group.cos[lane], group.sin[lane]) = (rotor.angle, unit.re, unit.im);
            (group.mechanical[lane], group.per_inertia[lane]) =
                (rotor.mechanical, rotor.inertia.recip());
            let strength = machines.cleared.strength(at, groups_count) + rotor.mechanical.abs();
            frequencies.push((strength / rotor.inertia).sqrt());
        }
        let fastest = frequencies.iter().copied().fold(0.0, f64::max);
        let [least, most] = PHASE_A_STEP.map(|phase| phase / fastest);
        let step_s = STEP_S.clamp(least, most).clamp(STEPS_S[0], STEPS_S[1]);
        let longest_run_s = LONGEST_RUN_S * (step_s / STEP_S).max(1.0);
        Ok(Self {
            machines,
            step_s,
            longest_run_s,
            is_infinite: frequencies
                .iter()
                .map(|frequency| frequency * longest_run_s < FEW_SWINGS)
                .collect(),
            at_rest: Motion { groups, count },
        })
    }

    pub fn run(&self, clearing_s: f64) -> Run {
        self.follow(clearing_s, |_, _| ())
    }

    /// A run that is known to be stable, as far as a step after the clearing.
    pub fn run_to(&self, clearing_s: f64, last_step: usize) -> Run {
        let (mut motion, _) = self.through_fault(clearing_s, |_, _| ());
        let mut run = Run::new(&motion, last_step);
        for _ in 0..last_step {
            run.record(&motion);
            motion.advance(&self.machines.cleared, self.step_s);
        }
        run.record(&motion);
        Run {
            is_stable: true,
            ..run
        }
    }

    /// The rotors just after the clearing, and its time.
    fn through_fault(&self, clearing_s: f64, mut visit: impl FnMut(f64, &Motion)) -> (Motion, f64) {
        let mut motion = self.at_rest.clone();
        let clearing_s = clearing_s.clamp(0.0, self.longest_run_s);
        let steps = (clearing_s / self.step_s).ceil();
        motion.couple(&self.machines.faulted);
        for step in 0..steps as usize {
            visit(clearing_s * step as f64 / steps, &motion);
            motion.advance(&self.machines.faulted, clearing_s / steps);
        }
        motion.couple(&self.machines.cleared);
        (motion, clearing_s)
    }

    /// Runs until the machines part, or else to the horizon and the end of any open swing.
    /// `visit` sees each moment, with its time.
    pub fn follow(&self, clearing_s: f64, mut visit: impl FnMut(f64, &Motion)) -> Run {
        let (mut motion, clearing_s) = self.through_fault(clearing_s, &mut visit);
        let [horizon, longest] = [HORIZON_S - clearing_s, self.longest_run_s]
            .map(|seconds| (seconds / self.step_s).round() as usize);
        let mut run = Run::new(&motion, horizon);
        let mut open = None;
        for step in 0..=longest {
            visit(clearing_s + step as f64 * self.step_s, &motion);
            run.record(&motion);
            if !motion.is_in_step() {
                break;
            }
            if step >= horizon {
                if self.machines.are_split() {
                    break;
                }
                let (rotors, speeds) = (&self.machines.rotors, run.speeds(step));
                let swings = open.get_or_insert_with(|| {
                    OpenSwings::new(rotors, &self.is_infinite, (step, speeds), |at| {
                        run.angles(at)
                    })
                });
                if swings.have_turned(speeds) {
                    run.is_stable = true;
                    break;
                }
            }
            motion.advance(&self.machines.cleared, self.step_s);
        }
        run
    }

    /// The rotors as they were at a step of a run.
    pub fn motion_at(&self, run: &Run, step: usize) -> Motion {
        let mut motion = self.at_rest.clone();
        motion.turn(
            run.angles(step)
                .iter()
                .zip(self.at_rest.angles())
                .map(|(now, start)| now - start),
        );
        for (group, speed) in motion.groups.iter_mut().zip(run.speeds(step).as_chunks().0) {
            group.speed = *speed;
        }
        motion.couple(&self.machines.cleared);
        motion
    }
}
