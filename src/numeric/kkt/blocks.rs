//! The fast back end: condenses the short rows, and factors the rest in blocks of four.
//!
//! A condensed row j·x + d·y = r gives y = (r − j·x)/d, which adds −jᵀj/d to H and −jᵀr/d to the
//! right-hand side.

use super::ldl::{self, Structure};
use super::pivot::{Block, SIZE, Vector};
use super::{Analysis, Backend, Entries, Pattern, Role};
use crate::numeric::symbolic::bucket;

/// Where each entry goes. Whatever is not in the block matrix goes to a spare block after its last.
#[derive(Debug)]
pub struct Layout {
    structure: Structure,
    /// For each unknown, its position in the block vector.
    position: Vec<u32>,
    hessian_slots: Vec<u32>,
    /// The Jacobian entries of the rows that are not condensed, each with its slot.
    jacobian_slots: Vec<[u32; 2]>,
    diagonal_slots: Vec<u32>,
    /// The diagonal slots of the positions that no unknown fills.
    padding: Vec<u32>,
    condensed: Vec<CondensedRow>,
    /// For the condensed rows in turn: a Jacobian entry and its variable's position.
    terms: Vec<[u32; 2]>,
    /// For the condensed rows in turn: the slots of the lower triangle of jᵀj.
    product_slots: Vec<u32>,
}

#[derive(Debug)]
struct CondensedRow {
    unknown: usize,
    terms: std::ops::Range<usize>,
}

const OUTSIDE: u32 = u32::MAX;
const WIDTH: u32 = SIZE as u32;

impl Layout {
    pub fn new(pattern: &Pattern) -> Self {
        let (precedes, mut position) = fill_blocks(&pattern.roles);
        let row_unknown = |row: u32| pattern.variables + row as usize;
        let (condensed, mut terms) = condensed_rows(pattern, &position);
        let kept = (0..)
            .zip(&pattern.jacobian)
            .filter(|(_, [row, _])| position[row_unknown(*row)] != OUTSIDE);
        let kept: Vec<(u32, [usize; 2])> = kept
            .map(|(entry, &[i, j])| (entry, [row_unknown(i), j as usize]))
            .collect();

        let mut edges: Vec<[u32; 2]> = Vec::new();
        let mut link = |a: u32, b: u32| {
            let edge = [a.min(b) / WIDTH, a.max(b) / WIDTH];
            if a.max(b) != OUTSIDE && edge[0] != edge[1] && edges.last() != Some(&edge) {
                edges.push(edge);
            }
        };
        pattern
            .hessian
            .iter()
            .for_each(|&[i, j]| link(position[i as usize], position[j as usize]));
        kept.iter()
            .for_each(|&(_, [i, j])| link(position[i], position[j]));
        for_each_product(&condensed, &terms, &mut link);
        let structure = Structure::new(&edges, &precedes);

        let spare = precedes.len() as u32 * WIDTH;
        let placed = |at: u32| {
            if at == OUTSIDE {
                spare
            } else {
                structure.place(at / WIDTH) * WIDTH + at % WIDTH
            }
        };
        position.iter_mut().for_each(|at| *at = placed(*at));
        terms.iter_mut().for_each(|[_, at]| *at = placed(*at));
        let spare_slot = (structure.blocks() * SIZE * SIZE) as u32;
        let slot = |a: u32, b: u32| {
            if a.max(b) == spare {
                spare_slot
            } else {
                structure.slot(a, b)
            }
        };
        let mut filled = vec![false; spare as usize + 1];
        position.iter().for_each(|&at| filled[at as usize] = true);
        let mut product_slots = Vec::new();
        for_each_product(&condensed, &terms, |a, b| product_slots.push(slot(a, b)));
        Self {
            hessian_slots: pattern
                .hessian
                .iter()
                .map(|&[i, j]| slot(position[i as usize], position[j as usize]))
                .collect(),
            jacobian_slots: kept
                .iter()
                .map(|&(entry, [i, j])| [entry, slot(position[i], position[j])])
                .collect(),
            diagonal_slots: position.iter().map(|&at| slot(at, at)).collect(),
            padding: (0..spare)
                .filter(|&at| !filled[at as usize])
                .map(|at| slot(at, at))
                .collect(),
            structure,
            position,
            condensed,
            terms,
            product_slots,
        }
    }
}

/// For each block the one that it must precede, and each unknown's position in the blocks before
/// ordering.
fn fill_blocks(roles: &[Role]) -> (Vec<Option<u32>>, Vec<u32>) {
    // For each group, the next free position in its own blocks and in those before it.
    let mut free: Vec<[u32; 2]> = Vec::new();
    let mut precedes = Vec::new();
    let positions = roles.iter().map(|role| {
        let (group, is_before) = match *role {
            Role::Group(group) => (group as usize, false),
            Role::Before(group) => (group as usize, true),
            Role::Condensed | Role::Absent => return OUTSIDE,
        };
        free.resize(free.len().max(group + 1), [0; 2]);
        let next = &mut free[group][usize::from(is_before)];
        if next.is_multiple_of(WIDTH) {
            *next = precedes.len() as u32 * WIDTH;
            precedes.push(is_before.then_some(group));
        }
        *next += 1;
        *next - 1
    });
    let positions = positions.collect();
    let last_block = |group: usize| Some(free[group][0].checked_sub(1)? / WIDTH);
    (
        precedes
            .into_iter()
            .map(|group| last_block(group?))
            .collect(),
        positions,
    )
}

fn condensed_rows(pattern: &Pattern, position: &[u32]) -> (Vec<CondensedRow>, Vec<[u32; 2]>) {
    let roles = &pattern.roles[pattern.variables..];
    let entries = pattern
        .jacobian
        .iter()
        .enumerate()
        .filter_map(|(entry, &[row, variable])| {
            (roles[row as usize] == Role::Condensed && position[variable as usize] != OUTSIDE)
                .then_some((row as usize, entry))
        });
    let (starts, entries) = bucket(roles.len(), entries);
    let rows = (0..roles.len())
        .filter(|&row| roles[row] == Role::Condensed)
        .map(|row| CondensedRow {
            unknown: pattern.variables + row,
            terms: starts[row]..starts[row + 1],
        });
    (
        rows.collect(),
        entries
            .into_iter()
            .map(|entry| [entry as u32, position[pattern.jacobian[entry][1] as usize]])
            .collect(),
    )
}

fn for_each_product(rows: &[CondensedRow], terms: &[[u32; 2]], mut visit: impl FnMut(u32, u32)) {
    for row in rows {
        let terms = &terms[row.terms.clone()];
        for (i, &[_, a]) in terms.iter().enumerate() {
            terms[..=i].iter().for_each(|&[_, b]| visit(a, b));
        }
    }
}

/// The numbers in a line of the cache. A vector that straddles two takes twice as long to move.
const LINE: usize = 8;

fn misalignment(values: &[f64]) -> usize {
    values
        .as_ptr()
        .align_offset(LINE * size_of::<f64>())
        .min(LINE)
}

fn aligned_mut(values: &mut [f64]) -> &mut [f64] {
    let first = misalignment(values);
    &mut values[first..]
}

pub struct Blocks {
    /// The blocks, with room to align them.
    values: Vec<f64>,
    pivots: Vec<Vector>,
    column: Vec<Block>,
    /// The Jacobian values of the layout's `terms`.
    weights: Vec<f64>,
    /// 1/d of each condensed row.
    inverses: Vec<f64>,
}

impl Blocks {
    pub fn new(layout: &Layout) -> Self {
        Self {
            values: vec![0.0; (layout.structure.blocks() + 1) * SIZE * SIZE + LINE],
            pivots: vec![Vector::default(); layout.structure.nodes()],
            column: Vec::new(),
            weights: vec![0.0; layout.terms.len()],
            inverses: vec![0.0; layout.condensed.len()],
        }
    }

    /// Adds the condensed rows to the matrix, and returns how many of them have a negative
    /// diagonal.
    fn condense(&mut self, layout: &Layout, entries: &Entries) -> usize {
        let values = aligned_mut(&mut self.values);
        for (weight, &[entry, _]) in self.weights.iter_mut().zip(&layout.terms) {
            *weight = entries.jacobian[entry as usize];
        }
        let mut slots = layout.product_slots.iter();
        for (row, inverse) in layout.condensed.iter().zip(&mut self.inverses) {
            *inverse = entries.diagonal[row.unknown].recip();
            let weights = &self.weights[row.terms.clone()];
            for (i, a) in weights.iter().enumerate() {
                let scaled = a * *inverse;
                for (b, &slot) in weights[..=i].iter().zip(&mut slots) {
                    values[slot as usize] -= scaled * b;
                }
            }
        }
        self.inverses
            .iter()
            .filter(|inverse| **inverse < 0.0)
            .count()
    }
}

impl Backend for Blocks {
    fn factor(&mut self, analysis: &Analysis, entries: &Entries) -> Option<usize> {
        let layout = &analysis.layout;
        let values = aligned_mut(&mut self.values);
        values.fill(0.0);
        layout
            .padding
            .iter()
            .for_each(|&slot| values[slot as usize] = 1.0);
        for (slots, source) in [
            (&layout.diagonal_slots, &entries.diagonal),
            (&layout.hessian_slots, &entries.hessian),
        ] {
            slots
                .iter()
                .zip(source)
                .for_each(|(&slot, value)| values[slot as usize] += value);
        }
        for &[entry, slot] in &layout.jacobian_slots {
            values[slot as usize] += entries.jacobian[entry as usize];
        }
        let negative = self.condense(layout, entries);
        Some(
            negative
                + ldl::factor(
                    &layout.structure,
                    aligned_mut(&mut self.values)
                        .as_chunks_mut()
                        .0
                        .as_chunks_mut()
                        .0,
                    &mut self.pivots,
                    &mut self.column,
                )?,
        )
    }

    fn solve(&self, analysis: &Analysis, rhs: &[f64], solution: &mut [f64], x: &mut Vec<f64>) {
        let layout = &analysis.layout;
        let spare = layout.structure.nodes() * SIZE;
        x.clear();
        x.resize(spare + 1 + LINE, 0.0);
        let x = aligned_mut(x);
        layout
            .position
            .iter()
            .zip(rhs)
            .for_each(|(&at, &value)| x[at as usize] = value);
        let terms = |row: &CondensedRow| {
            layout.terms[row.terms.clone()]
                .iter()
                .zip(&self.weights[row.terms.clone()])
        };
        for (row, inverse) in layout.condensed.iter().zip(&self.inverses) {
            let scaled = rhs[row.unknown] * inverse;
            terms(row).for_each(|(&[_, at], weight)| x[at as usize] -= weight * scaled);
        }
        ldl::solve(
            &layout.structure,
            self.values[misalignment(&self.values)..]
                .as_chunks()
                .0
                .as_chunks()
                .0,
            &self.pivots,
            x.as_chunks_mut().0,
        );
        x[spare] = 0.0;
        layout
            .position
            .iter()
            .zip(solution.iter_mut())
            .for_each(|(&at, value)| *value = x[at as usize]);
        for (row, inverse) in layout.condensed.iter().zip(&self.inverses) {
            let product: f64 = terms(row)
                .map(|(&[_, at], weight)| weight * x[at as usize])
                .sum();
            solution[row.unknown] = (rhs[row.unknown] - product) * inverse;
        }
    }
}
