//! The pairs of monitored flow and outage that the secure market watches, each with its linear
//! rows.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use crate::flow::{FlowOptions, GridState};
use crate::grid::{Contingency, Monitored, Quantity, Range, Side};
use crate::market::Row;
use crate::security::{Outcome, Variables, flow_sensitivities, linearise};

/// The worst outages of a flow usually take care of the rest, so a round adds only this many for
/// each.
const NEW_OUTAGES: usize = 2;
/// How many earlier rows a pair keeps at most, and all pairs together where that allows each at
/// least one.
const EARLIER_ROWS: usize = 4;
const ALL_EARLIER_ROWS: usize = 600;
/// As shares of the rating: a row this far under it has stopped shaping the optimum, and one this
/// far over the AC flow is wrong.
const IDLE: f64 = 0.03;
const IDLE_ROUNDS: usize = 2;
const OVERSTATED: f64 = 1e-5;

struct Pair {
    outage: usize,
    monitored: Quantity,
    side: Side,
    limit: f64,
    /// Each with the number of rounds in a row for which it has lain idle.
    rows: Vec<(Row, usize)>,
}

pub struct Pairs<'a> {
    list: &'a [Contingency],
    penalty: Option<f64>,
    flow: FlowOptions,
    /// In the order in which they were found, so that one round's optimum can start the next.
    pairs: Vec<Pair>,
}

impl<'a> Pairs<'a> {
    pub fn new(list: &'a [Contingency], penalty: Option<f64>, flow: FlowOptions) -> Self {
        Self {
            list,
            penalty,
            flow,
            pairs: Vec::new(),
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        self.pairs
            .iter()
            .flat_map(|pair| pair.rows.iter().map(|(row, _)| row.clone()))
            .collect()
    }

    /// Gives every pair a row at `state`. Returns the largest error of the rows before, as a share
    /// of the rating.
    pub fn refresh(&mut self, state: &GridState) -> f64 {
        self.refresh_from(0, state)
    }

    /// Watches the worst of the pairs that are over by more than `tolerance`. Returns whether there
    /// were any.
    pub fn add_overloaded(
        &mut self,
        state: &GridState,
        outcomes: &[Outcome],
        tolerance: f64,
    ) -> bool {
        let known: BTreeSet<_> = self
            .pairs
            .iter()
            .map(|pair| ((pair.monitored, pair.side), pair.outage))
            .collect();
        let mut by_limit: BTreeMap<_, Vec<(f64, Pair)>> = BTreeMap::new();
        for (outage, outcome) in outcomes.iter().enumerate() {
            for reading in outcome.violations() {
                let (bound, severity) = (reading.bound(), reading.severity());
                if reading.on.is_flow()
                    && severity > 100.0 * tolerance
                    && !known.contains(&(bound, outage))
                {
                    let pair = Pair {
                        outage,
                        monitored: reading.on,
                        side: reading.side,
                        limit: reading.limit,
                        rows: Vec::new(),
                    };
                    by_limit.entry(bound).or_default().push((severity, pair));
                }
            }
        }
        for (monitored, mut overloaded) in by_limit {
            // A flow that stays overloaded needs a row for every outage, so its allowance grows
            // with the rows that it has.
            let allowance = NEW_OUTAGES.max(
                known
                    .range((monitored, 0)..=(monitored, usize::MAX))
                    .count(),
            );
            overloaded.sort_by(|a, b| b.0.total_cmp(&a.0));
            self.pairs
                .extend(overloaded.into_iter().take(allowance).map(|(_, pair)| pair));
        }
        self.refresh_from(known.len(), state);
        self.pairs.len() > known.len()
    }

    fn refresh_from(&mut self, first: usize, state: &GridState) -> f64 {
        let earlier = (ALL_EARLIER_ROWS / self.pairs.len().max(1)).clamp(1, EARLIER_ROWS);
        let mut by_outage: BTreeMap<usize, Vec<&mut Pair>> = BTreeMap::new();
        self.pairs[first..]
            .iter_mut()
            .for_each(|pair| by_outage.entry(pair.outage).or_default().push(pair));
        let operating_point = Variables::at(state);
        let errors = by_outage.into_par_iter().map(|(outage, pairs)| {
            let (outage, monitored) = (
                &self.list[outage],
                pairs.iter().map(|pair| pair.monitored).collect::<Vec<_>>(),
            );
            // An outage that no longer solves keeps the rows that it has.
            let flows =
                flow_sensitivities(state, outage, &monitored, self.flow).unwrap_or_default();
            let errors = pairs
                .into_iter()
                .zip(flows)
                .map(|(pair, (flow, sensitivities))| {
                    let error = pair.prune(flow, earlier, |row| {
                        row.constant + operating_point.weigh(&row.terms)
                    });
                    let (constant, terms) = linearise(state, flow, &sensitivities);
                    let on = Monitored::after(pair.monitored, &outage.name);
                    let limits = match pair.side {
                        Side::Below => Range::new(pair.limit, f64::INFINITY),
                        Side::Above => Range::new(f64::NEG_INFINITY, pair.limit),
                    };
                    pair.rows.push((
                        Row {
                            on,
                            constant,
                            terms,
                            limits,
                            penalty: self.penalty,
                        },
                        0,
                    ));
                    error
                });
            errors.fold(0.0, f64::max)
        });
        errors.reduce(|| 0.0, f64::max)
    }
}

impl Pair {
    /// Drops the rows that overstate the AC flow or lie idle. Returns how far they were from it, at
    /// or over the limit.
    fn prune(&mut self, flow: f64, most: usize, value: impl Fn(&Row) -> f64) -> f64 {
        // A minimum is a maximum of the flow the other way.
        let (sign, size) = (
            self.side.sign(),
            self.monitored.kind().scale.size_of(self.limit),
        );
        let (flow, limit, value) = (sign * flow, sign * self.limit, |row: &Row| {
            sign * value(row)
        });
        let expected = (self.rows.iter().map(|(row, _)| value(row))).fold(limit - size, f64::max);
        self.rows.retain_mut(|(row, idle)| {
            let value = value(row);
            *idle = if value < flow.max(limit) - IDLE * size {
                *idle + 1
            } else {
                0
            };
            value < flow + OVERSTATED * size && *idle <= IDLE_ROUNDS
        });
        self.rows.drain(..self.rows.len().saturating_sub(most));
        let matters = flow.max(expected) > limit - OVERSTATED * size;
        if matters {
            (flow - expected).abs() / size
        } else {
            0.0
        }
    }
}
