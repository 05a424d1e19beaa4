//! The equations of the buses for several outages at once, one in each lane of a vector register.
//!
//! They are those of `equations`. The admittances and the voltage-dependent loads are the intact
//! grid's, for every lane; the power that a lane's own admittances add is moved to its schedule.
//! No lane's arithmetic depends on what the others hold.

use multiversion::multiversion;
use num_complex::Complex64;

use crate::flow::equations::{Equations, Node, Voltages};
use crate::flow::small_rotation;
use crate::numeric::lu::{LANES, Pair};
use crate::numeric::vectors::Fused;

type Values = [f64; LANES];

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Phasors([Values; 2]);

#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Angles(Values);

/// What the two rows of a bus ask for.
#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
struct Schedule {
    /// P, and Q or |V|.
    wanted: [Values; 2],
    /// 1 for a row that balances power, and 0 for one that holds its unknown.
    balances: Pair,
}

/// What an outage adds to an entry of the admittance matrix: its row, its column and the amount.
pub type Addition = ([usize; 2], Complex64);

pub struct Lanes {
    phasors: Vec<Phasors>,
    angles: Vec<Angles>,
    schedules: Vec<Schedule>,
    /// The right-hand sides of Newton's step, and then the step.
    pub rows: Vec<Pair>,
    /// Bus, lane, and what its rows asked for before the additions.
    saved: Vec<(usize, usize, [f64; 2])>,
}

impl Schedule {
    fn set(&mut self, lane: usize, node: &Node) {
        let power = node.fixed + node.growing[0];
        self.wanted[0][lane] = power.re;
        self.wanted[1][lane] = node.target + if node.holds_vm { 0.0 } else { power.im };
        self.balances.0[0][lane] = f32::from(!node.holds_angle);
        self.balances.0[1][lane] = f32::from(!node.holds_vm);
    }
}

impl Lanes {
    /// With the intact grid in every lane.
    pub fn new(intact: &Equations) -> Self {
        let schedule = |node| {
            let mut schedule = Schedule::default();
            (0..LANES).for_each(|lane| schedule.set(lane, node));
            schedule
        };
        let phasors = |v: &Complex64| Phasors([[v.re; LANES], [v.im; LANES]]);
        Self {
            phasors: intact.at.phasors.iter().map(phasors).collect(),
            angles: intact.at.va.iter().map(|&va| Angles([va; LANES])).collect(),
            schedules: intact.nodes.iter().map(schedule).collect(),
            rows: vec![Pair::default(); intact.nodes.len()],
            saved: Vec::new(),
        }
    }

    pub fn schedule(&mut self, lane: usize, bus: usize, node: &Node) {
        self.schedules[bus].set(lane, node);
    }

    pub fn start(&mut self, lane: usize, at: &Voltages) {
        for (Phasors([re, im]), phasor) in self.phasors.iter_mut().zip(&at.phasors) {
            (re[lane], im[lane]) = (phasor.re, phasor.im);
        }
        for (Angles(angles), &va) in self.angles.iter_mut().zip(&at.va) {
            angles[lane] = va;
        }
    }

    pub fn read(&self, lane: usize, at: &mut Voltages) {
        for (Phasors([re, im]), phasor) in self.phasors.iter().zip(&mut at.phasors) {
            *phasor = Complex64::new(re[lane], im[lane]);
        }
        for (Angles(angles), va) in self.angles.iter().zip(&mut at.va) {
            *va = angles[lane];
        }
        magnitudes(&at.phasors, &mut at.vm);
    }

    /// Sets `rows`, and returns their 2-norm for each lane.
    pub fn mismatch<'a>(
        &mut self,
        intact: &Equations,
        additions: impl Iterator<Item = (usize, &'a Addition)>,
    ) -> [f64; LANES] {
        for (lane, &([row, column], admittance)) in additions {
            let [own, other] = [row, column].map(|bus| {
                let Phasors([re, im]) = &self.phasors[bus];
                Complex64::new(re[lane], im[lane])
            });
            let power = own * (admittance * other).conj();
            let Schedule {
                wanted: [p, q],
                balances,
            } = &mut self.schedules[row];
            self.saved.push((row, lane, [p[lane], q[lane]]));
            p[lane] -= power.re;
            q[lane] -= power.im * f64::from(balances.0[1][lane]);
        }
        let squares = mismatch(intact, &self.phasors, &self.schedules, &mut self.rows);
        while let Some((bus, lane, wanted)) = self.saved.pop() {
            let [p, q] = &mut self.schedules[bus].wanted;
            [p[lane], q[lane]] = wanted;
        }
        squares.map(|square| f64::from(square).sqrt())
    }

    /// Moves the voltages by `rows`, and returns each lane's largest turn, in radians.
    pub fn advance(&mut self) -> [f32; LANES] {
        advance(&self.rows, &mut self.phasors, &mut self.angles)
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn magnitudes(phasors: &[Complex64], vm: &mut [f64]) {
    for (vm, phasor) in vm.iter_mut().zip(phasors) {
        *vm = phasor.norm_sqr().sqrt();
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+fma", "x86_64+avx2+fma"))]
fn mismatch(
    intact: &Equations,
    phasors: &[Phasors],
    schedules: &[Schedule],
    rows: &mut [Pair],
) -> [f32; LANES] {
    let fused = Fused(multiversion::target::target_cfg_f!(target_feature = "fma"));
    let pattern = &*intact.admittance.pattern;
    let mut entries = intact.admittance.values.iter().zip(pattern.columns());
    let mut squares = [0.0; LANES];
    let buses = (phasors.iter().zip(schedules)).zip(intact.nodes.iter().zip(pattern.row_lengths()));
    for (((Phasors([e, f]), schedule), (node, length)), row) in buses.zip(rows) {
        let [mut re, mut im] = [[0.0; LANES]; 2];
        for (y, &column) in entries.by_ref().take(length) {
            let Phasors([e, f]) = &phasors[column as usize];
            for lane in 0..LANES {
                [re[lane], im[lane]] =
                    fused.complex([y.re, y.im], [e[lane], f[lane]], [re[lane], im[lane]]);
            }
        }
        let ([_, current, admittance], Schedule { wanted, balances }) = (node.growing, *schedule);
        let mut errors = Pair::default();
        for lane in 0..LANES {
            let (e, f) = (e[lane], f[lane]);
            let vm = (e * e + f * f).sqrt();
            let scheduled = (current + admittance * vm) * vm;
            let p = e * re[lane] + f * im[lane] - scheduled.re;
            let q = f * re[lane] - e * im[lane] - scheduled.im;
            let second = if balances.0[1][lane] > 0.0 { q } else { vm };
            errors.0[0][lane] = (wanted[0][lane] - p) as f32 * balances.0[0][lane];
            errors.0[1][lane] = (wanted[1][lane] - second) as f32;
        }
        let Pair([p, q]) = errors;
        for lane in 0..LANES {
            squares[lane] += p[lane] * p[lane] + q[lane] * q[lane];
        }
        *row = errors;
    }
    squares
}

#[multiversion(targets("x86_64+avx512f+avx512vl+fma", "x86_64+avx2"))]
fn advance(steps: &[Pair], phasors: &mut [Phasors], angles: &mut [Angles]) -> [f32; LANES] {
    let mut largest = [0.0_f32; LANES];
    let buses = phasors.iter_mut().zip(angles);
    for (&Pair([turns, stretches]), (Phasors([e, f]), Angles(va))) in steps.iter().zip(buses) {
        for lane in 0..LANES {
            let (turn, stretch) = (f64::from(turns[lane]), 1.0 + f64::from(stretches[lane]));
            let phasor = Complex64::new(e[lane], f[lane]) * small_rotation(turn) * stretch;
            (e[lane], f[lane]) = (phasor.re, phasor.im);
            va[lane] += turn;
            let size = turns[lane].abs();
            largest[lane] = if size > largest[lane] {
                size
            } else {
                largest[lane]
            };
        }
    }
    largest
}
