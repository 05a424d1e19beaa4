//! The outages as the next clearing sees them: rows for their limits, drawn at the last dispatch,
//! and the curvature that those rows lack.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::controls::Controls;
use super::pairs::{Pair, Pairs, Place, Watched};
use super::survey::{Drawn, Outages};
use crate::flow::{GridState, Kink, Sensitivity, Smooth};
use crate::grid::{BusId, Monitored, Network, Quantity, Range, Side};
use crate::market::{self, Clearing, Curvature, Failure, Request, Row, Status};
use crate::security::{Variables, linearise};

/// The kinks that get a row in one round. Each adds to the dense part of the market's equations.
const MOST_KINKS: usize = 150;

/// With it a market near the one that it was drawn at can be cleared without running the outages.
#[derive(Clone, Debug, Default)]
pub struct OutageModel {
    rows: Vec<Row>,
    exceeded: Vec<Row>,
    pub(super) curvature: Curvature,
}

/// What a row stands for.
enum Origin {
    /// The mean of these pieces of these pairs.
    Pieces(Vec<(Place, usize)>),
    Kink {
        outage: usize,
        bus: BusId,
    },
}

/// A model, with what it takes to hold it against the outages at the next dispatch.
pub struct Drawing {
    pub model: OutageModel,
    origins: Vec<Origin>,
    /// Of the pairs weighed by their multipliers: by every control, and by the curved ones.
    pub gradient: Vec<f64>,
    pub hessian: DMatrix<f64>,
}

/// The derivatives under one outage.
#[derive(Default)]
struct Derivatives {
    /// By pair and piece.
    pieces: BTreeMap<[usize; 2], Sensitivity>,
    /// Each with what leaving it out may cost, in $/h.
    kinks: Vec<(f64, BusId, Kink)>,
    gradient: Vec<f64>,
    hessian: Option<DMatrix<f64>>,
}

fn is_kink(on: &Monitored) -> bool {
    on.contingency.is_some() && matches!(on.quantity, Quantity::UnitMvar(_))
}

impl OutageModel {
    /// Those that its own clearing does not rest on would only slow the markets near it.
    pub(super) fn drop_idle_kinks(&mut self, own: &Clearing) {
        self.rows.retain(|row| {
            !is_kink(&row.on) || own.constraints.iter().any(|limit| limit.on == row.on)
        });
    }

    /// The request, with these limits after its own.
    pub fn clear(&self, network: &Network, request: &Request) -> Result<Clearing, Failure> {
        let request = Request {
            rows: &[request.rows, &self.rows].concat(),
            exceeded: &self.exceeded,
            curvature: Some(&self.curvature),
            ..request.clone()
        };
        let mut clearing = market::clear(network, &request)?;
        // A plant that switches after an outage violates nothing.
        for limit in &mut clearing.constraints {
            if is_kink(&limit.on) {
                clearing.penalty_cost -= std::mem::take(&mut limit.violation) * limit.shadow_price;
            }
        }
        if clearing
            .constraints
            .iter()
            .all(|limit| limit.violation == 0.0)
        {
            (clearing.status, clearing.penalty_cost) = (Status::Solved, 0.0);
        }
        clearing
            .constraints
            .sort_by_key(|limit| limit.violation == 0.0);
        Ok(clearing)
    }
}

impl Drawing {
    pub fn new(
        outages: &Outages,
        state: &GridState,
        (pairs, groups): (&Pairs, &[Vec<Place>]),
        controls: &Controls,
    ) -> Result<Self, Failure> {
        let positions = pairs.outages();
        let found = outages.each(state, &positions, |at, drawn| {
            drawn
                .and_then(|drawn| Derivatives::new(&pairs.watched[&at], state, drawn, controls))
                .unwrap_or_default()
        })?;
        let found: BTreeMap<_, _> = positions.into_iter().zip(found).collect();
        let mut drawing = Self {
            model: OutageModel::default(),
            origins: Vec::new(),
            gradient: vec![0.0; controls.all.len()],
            hessian: DMatrix::zeros(controls.curved.len(), controls.curved.len()),
        };
        let row =
            |outage: usize, on, (value, gradient): (f64, &Sensitivity), (side, limit), penalty| {
                let (constant, terms) = linearise(state, value, gradient);
                Row {
                    on: Monitored::after(on, &outages.list[outage].name),
                    constant,
                    terms,
                    limits: match side {
                        Side::Below => Range::new(limit, f64::INFINITY),
                        Side::Above => Range::new(f64::NEG_INFINITY, limit),
                    },
                    penalty: Some(penalty),
                }
            };
        let mean = |members: &[(Place, usize)]| {
            let (mut value, mut sum) = (0.0, Sensitivity::zero(&state.network));
            for &(place @ [outage, pair], piece) in members {
                value += pairs.get(place).pieces[piece].value;
                sum.add(found[&outage].pieces.get(&[pair, piece])?);
            }
            let (count, place) = (members.len() as f64, members.first()?.0);
            sum.scale(count.recip());
            let Pair {
                reading, penalty, ..
            } = *pairs.get(place);
            Some(row(
                place[0],
                reading.on,
                (value / count, &sum),
                (reading.side, reading.limit),
                count * penalty,
            ))
        };
        for group in groups {
            let worst =
                Vec::from_iter(group.iter().map(|&place| (place, pairs.get(place).worst())));
            let other = |&(place, worst): &(Place, usize)| {
                let pieces = pairs.get(place).pieces.iter().enumerate();
                let mut others = pieces.filter(|(at, piece)| *at != worst && piece.is_drawn);
                (place, others.next().map_or(worst, |(at, _)| at))
            };
            let others = Vec::from_iter(worst.iter().map(other));
            let mut both = vec![worst, others];
            both.dedup();
            both.sort();
            for members in both {
                if let Some(row) = mean(&members) {
                    drawing.model.rows.push(row);
                    drawing.origins.push(Origin::Pieces(members));
                }
            }
        }
        let mut kinks = Vec::new();
        for (&outage, own) in &found {
            let priced = own
                .pieces
                .keys()
                .filter(|&&[pair, _]| !pairs.get([outage, pair]).is_held);
            drawing
                .model
                .exceeded
                .extend(priced.filter_map(|&[pair, piece]| mean(&[([outage, pair], piece)])));
            kinks.extend(
                own.kinks
                    .iter()
                    .map(|(risk, bus, kink)| (risk, outage, *bus, kink)),
            );
            drawing
                .gradient
                .iter_mut()
                .zip(&own.gradient)
                .for_each(|(sum, own)| *sum += own);
            own.hessian.iter().for_each(|own| drawing.hessian += own);
        }
        kinks.sort_by(|a, b| b.0.total_cmp(a.0));
        for (_, outage, bus, kink) in kinks.into_iter().take(MOST_KINKS) {
            let (on, limit) = (Quantity::UnitMvar(kink.unit), (kink.side, kink.limit_mvar));
            drawing.model.rows.push(row(
                outage,
                on,
                (kink.mvar, &kink.gradient),
                limit,
                kink.price,
            ));
            drawing.origins.push(Origin::Kink { outage, bus });
        }
        Ok(drawing)
    }

    /// Gives the pairs the multipliers of a clearing of this model. Returns what the pairs, weighed
    /// by those, rise by in it, but for the curvature.
    pub fn read(&self, clearing: &Clearing, before: &GridState, pairs: &mut Pairs) -> f64 {
        let multipliers = clearing.row_multipliers();
        let multipliers = &multipliers[multipliers.len() - self.origins.len()..];
        let (old, new) = (Variables::at(before), Variables::at(&clearing.state));
        let rise = |row: &Row| {
            let sign = if row.limits.max.is_finite() {
                1.0
            } else {
                -1.0
            };
            sign * (new.weigh(&row.terms) - old.weigh(&row.terms))
        };
        for pair in pairs
            .watched
            .values_mut()
            .flat_map(|watched| &mut watched.pairs)
            .filter(|pair| pair.is_held)
        {
            pair.pieces
                .iter_mut()
                .for_each(|piece| piece.multiplier = 0.0);
        }
        let priced = self.model.exceeded.iter();
        let mut expected: f64 = priced
            .map(|row| row.penalty.unwrap_or(0.0) * rise(row))
            .sum();
        for ((row, origin), multiplier) in
            self.model.rows.iter().zip(&self.origins).zip(multipliers)
        {
            let multiplier = multiplier.abs();
            match origin {
                Origin::Pieces(members) => {
                    for &([outage, pair], piece) in members {
                        if let Some(watched) = pairs.watched.get_mut(&outage) {
                            watched.pairs[pair].pieces[piece].multiplier +=
                                multiplier / members.len() as f64;
                        }
                    }
                    expected += multiplier * rise(row);
                }
                &Origin::Kink { outage, bus } => {
                    let price = row.penalty.unwrap_or(0.0);
                    expected += price * row.limits.excess(row.constant + new.weigh(&row.terms));
                    if let Some(watched) = pairs
                        .watched
                        .get_mut(&outage)
                        .filter(|_| multiplier > 1e-4 * price)
                    {
                        watched.switched.insert(bus, 0);
                    }
                }
            }
        }
        expected
    }
}

impl Derivatives {
    fn new(
        watched: &Watched,
        state: &GridState,
        drawn: Drawn,
        controls: &Controls,
    ) -> Option<Self> {
        let (mut after, mut found) = (
            drawn.flow.linearised(state, drawn.network).ok()?,
            Self::default(),
        );
        let mut weighed: Vec<(Smooth, f64)> = Vec::new();
        for (pair, own) in watched.pairs.iter().enumerate() {
            for (at, piece) in own
                .pieces
                .iter()
                .enumerate()
                .filter(|(_, piece)| piece.is_drawn)
            {
                found
                    .pieces
                    .insert([pair, at], after.gradient(&[(piece.part, 1.0)]));
                if piece.multiplier > 1e-7 * own.penalty {
                    weighed.push((piece.part, own.sign() * piece.multiplier));
                }
            }
        }
        if weighed.is_empty() {
            return Some(found);
        }
        let (gradient, hessian) = after.curvature(&weighed, &controls.curved_variables());
        for (&bus, &rounds) in &watched.switched {
            if let Some(kink) = after.kink(bus, &gradient) {
                let (reach, distance) = (
                    controls.reach_of(&kink.gradient),
                    (kink.mvar - kink.limit_mvar).abs(),
                );
                let risk = kink.price * reach * reach / (reach + 4.0 * distance).max(1e-12);
                found.kinks.push((risk / (1 + rounds) as f64, bus, kink));
            }
        }
        found.gradient = Vec::from_iter(
            controls
                .all
                .iter()
                .map(|control| gradient.by(control.variable)),
        );
        found.hessian =
            Some(hessian).filter(|hessian| hessian.iter().all(|entry| entry.is_finite()));
        Some(found)
    }
}
