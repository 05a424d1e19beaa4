//! The pairs of monitored quantity and outage that the secure market watches, and how each enters
//! the next clearing.

use std::collections::{BTreeMap, BTreeSet};

use crate::flow::Smooth;
use crate::grid::{BusId, Penalties, Quantity, Side};
use crate::security::Reading;

/// The worst outages of a limit usually take care of the rest, so a round adds only this many.
const NEW_OUTAGES: usize = 2;
/// In severity: how far a new pair is expected to move, and how far inside its limit one is
/// forgotten.
const FIRST_REACH: f64 = 10.0;
const IDLE: f64 = 10.0;
const NOTICEABLE: f64 = 0.005;
/// The share of its penalty that a new pair's multiplier is taken to be.
const FIRST_SHARE: f64 = 0.05;
/// By this factor grow the pairs of a limit that stays exceeded, and the groups that share a row.
const GROWTH: usize = 4;
/// Up to this many pairs each have rows of their own, and twice as many when the search is closing.
const OWN_ROWS: usize = 60;
/// A pair that is this many times its reach from any change needs no row.
const FAR: f64 = 30.0;
/// The rounds for which a plant that has switched is watched.
const REMEMBERED: usize = 4;

#[derive(Clone, Debug)]
pub struct Pair {
    /// With the value at the last dispatch.
    pub reading: Reading,
    pub penalty: f64,
    pub pieces: Vec<Piece>,
    /// Whether it has rows, or a share in some. Otherwise it only pays its penalty, if it is
    /// exceeded.
    pub is_held: bool,
    /// How far the severity may move in the next round.
    reach: f64,
    /// Whether no clearing has had it yet.
    is_new: bool,
    /// Whether its multipliers are a share of those of a group.
    is_grouped: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub part: Smooth,
    pub value: f64,
    /// In the last clearing, and never negative.
    pub multiplier: f64,
    /// Whether the next clearing needs its gradient.
    pub is_drawn: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Watched {
    pub pairs: Vec<Pair>,
    /// After this outage, at the last dispatch.
    pub at_q_limit: Option<Vec<BusId>>,
    /// The plants that have switched between PV and PQ, each with the rounds since that last
    /// mattered.
    pub switched: BTreeMap<BusId, usize>,
}

/// An outage's position in the list, and a pair's among its own.
pub type Place = [usize; 2];

#[derive(Default)]
pub struct Pairs {
    /// By the outage's position in the list.
    pub watched: BTreeMap<usize, Watched>,
    prices: Penalties,
}

/// A violation, with the values of its pieces.
pub struct Found {
    pub outage: usize,
    pub reading: Reading,
    pub values: Vec<f64>,
}

impl Pair {
    pub fn sign(&self) -> f64 {
        self.reading.side.sign()
    }

    pub fn severity_of(&self, value: f64) -> f64 {
        Reading {
            value,
            ..self.reading
        }
        .severity()
    }

    fn multiplier(&self) -> f64 {
        self.pieces.iter().map(|piece| piece.multiplier).sum()
    }

    /// Whether the last clearing paid its penalty.
    fn was_exceeded(&self) -> bool {
        !self.is_new && self.multiplier() > 0.999 * self.penalty
    }

    /// The position of the piece that is furthest out.
    pub fn worst(&self) -> usize {
        self.pieces
            .iter()
            .position(|piece| piece.value == self.reading.value)
            .unwrap_or(0)
    }

    /// What it costs at a value.
    pub fn paid(&self, value: f64) -> f64 {
        self.penalty * (self.sign() * (value - self.reading.limit)).max(0.0)
    }

    /// Takes the values of its pieces at a new dispatch.
    pub fn observe(&mut self, values: &[f64]) {
        let mut moved = 0.0_f64;
        for (at, &value) in values.iter().enumerate() {
            let earlier = std::mem::replace(&mut self.pieces[at].value, value);
            moved = moved.max((self.severity_of(value) - self.severity_of(earlier)).abs());
        }
        let sign = self.sign();
        self.reading.value = sign
            * values
                .iter()
                .map(|value| sign * value)
                .fold(f64::MIN, f64::max);
        if !self.is_new {
            self.reach = moved.max(0.25 * self.reach);
        }
    }

    /// How many times its reach it is from a change of its multipliers. 0 for one that must be
    /// held.
    fn safety(&self) -> f64 {
        let severity = self.reading.severity();
        let others = self
            .pieces
            .iter()
            .map(|piece| severity - self.severity_of(piece.value));
        let gap = others.fold(0.0, f64::max);
        let is_split = |piece: &Piece| (1e-4..0.999).contains(&(piece.multiplier / self.penalty));
        if !self.is_new && !self.is_grouped && self.pieces.iter().any(is_split) {
            0.0
        } else if severity > 0.0 && self.pieces.len() > 1 {
            severity.min(4.0 * gap) / self.reach.max(1e-9)
        } else {
            severity.abs() / self.reach.max(1e-9)
        }
    }
}

impl Pairs {
    pub fn new(prices: Penalties) -> Self {
        Self {
            watched: BTreeMap::new(),
            prices,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Pair> {
        self.watched.values().flat_map(|watched| &watched.pairs)
    }

    pub fn outages(&self) -> Vec<usize> {
        self.watched.keys().copied().collect()
    }

    /// In $/h.
    pub fn penalties(&self) -> f64 {
        self.iter().map(|pair| pair.paid(pair.reading.value)).sum()
    }

    pub fn penalties_of(&self, found: &[Found]) -> f64 {
        let paid = |Found { reading, .. }: &Found| {
            self.penalty_of(reading.on) * (reading.value - reading.limit).abs()
        };
        found.iter().map(paid).sum()
    }

    /// The pairs with rows at their multipliers, and the others at their penalties.
    pub fn lagrangian(&self) -> f64 {
        let of_pair = |pair: &Pair| {
            let weighed =
                |piece: &Piece| piece.multiplier * pair.sign() * (piece.value - pair.reading.limit);
            match pair.is_held {
                true => pair.pieces.iter().map(weighed).sum(),
                false => pair.paid(pair.reading.value),
            }
        };
        self.iter().map(of_pair).sum()
    }

    fn penalty_of(&self, on: Quantity) -> f64 {
        let penalty = match on {
            Quantity::Voltage(_) => self.prices.voltage_per_pu_h,
            Quantity::Shortfall => self.prices.shed_per_mwh,
            _ => self.prices.rating_per_mvah,
        };
        penalty.unwrap_or(0.0)
    }

    /// Watches the worst of the violations that are new.
    pub fn add(&mut self, found: Vec<Found>) {
        let (mut known, mut stuck) = (BTreeMap::new(), BTreeSet::new());
        for pair in self.iter() {
            *known.entry(pair.reading.bound()).or_insert(0) += 1;
            stuck.extend(pair.was_exceeded().then_some(pair.reading.bound()));
        }
        let mut by_limit: BTreeMap<(Quantity, Side), Vec<_>> = BTreeMap::new();
        for one in found {
            by_limit.entry(one.reading.bound()).or_default().push(one);
        }
        for (bound, mut found) in by_limit {
            found.sort_by(|a, b| b.reading.severity().total_cmp(&a.reading.severity()));
            // A limit that stays exceeded needs a pair for every outage that exceeds it.
            let is_stuck = stuck.contains(&bound);
            let allowance = NEW_OUTAGES.max(known.get(&bound).copied().unwrap_or(0));
            found.truncate(if is_stuck {
                GROWTH * allowance
            } else {
                allowance
            });
            for Found {
                outage,
                reading,
                values,
            } in found
            {
                let penalty = self.penalty_of(reading.on);
                let piece = |(part, value): (Smooth, f64)| Piece {
                    part,
                    value,
                    multiplier: match value == reading.value {
                        true if is_stuck => penalty,
                        true => FIRST_SHARE * penalty,
                        false => 0.0,
                    },
                    is_drawn: false,
                };
                self.watched.entry(outage).or_default().pairs.push(Pair {
                    pieces: Smooth::parts_of(reading.on)
                        .into_iter()
                        .zip(values)
                        .map(piece)
                        .collect(),
                    reading,
                    penalty,
                    is_held: true,
                    reach: FIRST_REACH,
                    is_new: true,
                    is_grouped: false,
                });
            }
        }
    }

    pub fn get(&self, [outage, pair]: Place) -> &Pair {
        &self.watched[&outage].pairs[pair]
    }

    /// Chooses the pairs that get rows, and returns those that share each. The nearest of a limit's
    /// pairs have their own, and with `may_group` ever more of the further ones share theirs.
    pub fn assign(&mut self, may_group: bool) -> Vec<Vec<Place>> {
        for watched in self.watched.values_mut() {
            let matters = |pair: &Pair| {
                pair.reading.severity() > -IDLE.max(pair.reach)
                    || pair.multiplier() > 1e-6 * pair.penalty
            };
            watched.pairs.retain(matters);
        }
        self.watched.retain(|_, watched| !watched.pairs.is_empty());

        let mut ranked = Vec::new();
        for (&outage, watched) in &self.watched {
            ranked.extend(
                (0..)
                    .zip(&watched.pairs)
                    .map(|(at, pair)| (pair.safety(), [outage, at])),
            );
        }
        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        let few = ranked.len() <= OWN_ROWS;
        ranked.retain(|&(safety, _)| few || safety < FAR);
        let mut groups: Vec<Vec<Place>> = Vec::new();
        // For each kind of pair, its last group and the size that it may reach.
        let mut open: BTreeMap<_, (usize, usize)> = BTreeMap::new();
        for (rank, &(safety, place)) in ranked.iter().enumerate() {
            let pair = self.get(place);
            let kind = (
                pair.reading.bound(),
                pair.reading.severity() > 0.0,
                pair.worst(),
            );
            let is_alone =
                safety == 0.0 || ranked.len() <= OWN_ROWS || (!may_group && rank < 2 * OWN_ROWS);
            match open.get(&kind) {
                _ if is_alone => groups.push(vec![place]),
                _ if !may_group => {}
                Some(&(at, size)) if Vec::len(&groups[at]) < size => groups[at].push(place),
                last => {
                    let size = last.map_or(1, |&(_, size)| GROWTH * size);
                    open.insert(kind, (groups.len(), size));
                    groups.push(vec![place]);
                }
            }
        }
        self.give_roles(&groups, few);
        groups
    }

    /// Of `few` pairs every piece is drawn, and else those that may become the worst.
    fn give_roles(&mut self, groups: &[Vec<Place>], few: bool) {
        let sizes: BTreeMap<Place, usize> = groups
            .iter()
            .flat_map(|group| group.iter().map(|&place| (place, group.len())))
            .collect();
        for (&outage, watched) in &mut self.watched {
            for (at, pair) in watched.pairs.iter_mut().enumerate() {
                let size = sizes.get(&[outage, at]);
                (pair.is_held, pair.is_grouped, pair.is_new) =
                    (size.is_some(), size > Some(&1), false);
                let (severity, worst) = (pair.reading.severity(), pair.worst());
                let was_idle = pair.multiplier() < 1e-4 * pair.penalty;
                for at in 0..pair.pieces.len() {
                    let gap = severity - pair.severity_of(pair.pieces[at].value);
                    let piece = &mut pair.pieces[at];
                    let is_near =
                        few || gap < pair.reach * 5.0 || piece.multiplier > 1e-4 * pair.penalty;
                    piece.is_drawn = if pair.is_held {
                        at == worst || is_near
                    } else {
                        at == worst && severity > 0.0
                    };
                    if !(pair.is_held && piece.is_drawn) {
                        piece.multiplier = if piece.is_drawn { pair.penalty } else { 0.0 };
                    }
                    // One that its row did not hold will bind next, and its curvature and its kinks
                    // must count by then.
                    if at == worst && severity > NOTICEABLE && was_idle {
                        piece.multiplier = piece.multiplier.max(FIRST_SHARE * pair.penalty);
                    }
                }
            }
        }
    }
}

impl Watched {
    /// Notes the plants that are at a reactive limit now.
    pub fn observe(&mut self, at_q_limit: Vec<BusId>) {
        self.switched.retain(|_, rounds| {
            *rounds += 1;
            *rounds <= REMEMBERED
        });
        if let Some(earlier) = &self.at_q_limit {
            let only_in = |these: &[BusId], others: &[BusId]| {
                Vec::from_iter(
                    these
                        .iter()
                        .filter(|bus| others.binary_search(bus).is_err())
                        .map(|&bus| (bus, 0)),
                )
            };
            self.switched.extend(only_in(earlier, &at_q_limit));
            self.switched.extend(only_in(&at_q_limit, earlier));
        }
        self.at_q_limit = Some(at_q_limit);
    }
}
