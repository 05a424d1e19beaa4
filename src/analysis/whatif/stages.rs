//! A what-if as differences: the grid before it, the moment after, and with the market cleared
//! again.

use crate::analysis::Assessment;
use crate::analysis::market::tables::price_at;
use crate::analysis::tables::grid::{loading_tone, open_branches};
use crate::analysis::tables::verdict::{Standing, Verdict};
use crate::flow::GridState;
use crate::grid::names::Names;
use crate::grid::{
    BranchId, BusId, Dispatch, Element, Interface, Power, Quantity, RatingSet, UnitId,
};
use crate::market::{Clearing, Product};
use crate::report::Format::{Fixed, Percent, Signed};
use crate::report::{Cell, Format, Table, TableBuilder};

/// The states of a what-if. Each but the first is `None` when it has no solution or no market.
#[derive(Clone, Copy, Debug)]
pub struct Stages<'a> {
    pub before: &'a GridState,
    pub market_before: Option<&'a Clearing>,
    pub after: Option<&'a GridState>,
    pub cleared: Option<&'a Clearing>,
}

/// A value before and the moment after, and in the market before and once cleared again. Each of
/// the later ones is compared with the one ahead of it, so that like meets like.
type Values = [Option<f64>; 4];
const BEFORE: usize = 0;
const AFTER: usize = 1;
const CLEARED_BEFORE: usize = 2;
const CLEARED: usize = 3;

impl Stages<'_> {
    fn of_states(&self, value: impl Fn(&GridState) -> Option<f64>) -> Values {
        [
            Some(self.before),
            self.after,
            self.market_before.map(|clearing| &clearing.state),
            self.cleared.map(|clearing| &clearing.state),
        ]
        .map(|state| value(state?))
    }

    fn of_markets(&self, value: impl Fn(&Clearing) -> Option<f64>) -> Values {
        [self.market_before, None, self.market_before, self.cleared]
            .map(|clearing| value(clearing?))
    }

    /// On the moment after, and on the market cleared again where its dispatch is the one that
    /// runs. The assessments are of the operating points before and after.
    pub fn verdict(&self, dispatch: Dispatch, [earlier, later]: [&Assessment; 2]) -> Verdict {
        let verdict = Verdict::of(
            earlier.standing(Some(self.before)),
            later.standing(self.after),
        );
        let markets = self
            .market_before
            .zip(self.cleared)
            .filter(|_| dispatch == Dispatch::Market);
        let Some((before, cleared)) = markets else {
            return verdict;
        };
        let [before_state, state] = [before, cleared].map(|clearing| Standing {
            state: Some(&clearing.state),
            ..Standing::default()
        });
        verdict.and(Verdict::of(before_state, state).reasons)
    }

    /// The branches that the change has opened, the moment after.
    pub fn across(&self, names: &Names) -> Table {
        let after = self.after.unwrap_or(self.before);
        open_branches(after, |id| self.before.branches[id].is_some(), names)
    }

    /// Whether the grid before ran at another dispatch than the market's.
    fn has_two_starts(&self) -> bool {
        let differ = |(own, cleared): (&Option<Power>, &Option<Power>)| {
            own.zip(*cleared)
                .is_some_and(|(own, cleared)| (own.mw - cleared.mw).abs() >= 0.05)
        };
        self.market_before.is_some_and(|market| {
            self.before
                .units
                .iter()
                .zip(&market.state.units)
                .any(differ)
        })
    }

    pub fn totals(&self) -> Table {
        type Pick = fn(f64, f64) -> f64;
        let lmps = |clearing: &Clearing, pick: Pick| clearing.lmps().reduce(pick);
        let voltages = |state: &GridState, pick: Pick| {
            state
                .buses
                .iter()
                .flatten()
                .map(|bus| bus.vm_pu)
                .reduce(pick)
        };
        let loadings = |state: &GridState| {
            (0..state.branches.len())
                .filter_map(|row| loading(state, BranchId(row)))
                .reduce(f64::max)
        };
        let rows = [
            (
                "Load MW",
                Fixed(1),
                self.of_states(|state| Some(state.load_mw)),
            ),
            (
                "Lost load MW",
                Fixed(1),
                self.of_states(|state| Some(state.lost_load_mw)),
            ),
            (
                "Losses MW",
                Fixed(1),
                self.of_states(|state| Some(state.losses_mw)),
            ),
            ("Highest loading", Percent(1), self.of_states(loadings)),
            (
                "Lowest voltage pu",
                Fixed(3),
                self.of_states(|state| voltages(state, f64::min)),
            ),
            (
                "Highest voltage pu",
                Fixed(3),
                self.of_states(|state| voltages(state, f64::max)),
            ),
            (
                "Cost $/h",
                Fixed(2),
                self.of_markets(|clearing| Some(clearing.cost)),
            ),
            (
                "Penalties $/h",
                Fixed(2),
                self.of_markets(|clearing| Some(clearing.penalty_cost)),
            ),
            (
                "Shed MW",
                Fixed(1),
                self.of_markets(|clearing| Some(clearing.shed_mw)),
            ),
            (
                "Lowest LMP",
                Fixed(2),
                self.of_markets(|clearing| lmps(clearing, f64::min)),
            ),
            (
                "Highest LMP",
                Fixed(2),
                self.of_markets(|clearing| lmps(clearing, f64::max)),
            ),
        ];
        Table::of(
            "Totals",
            rows.into_iter()
                .filter(|row| row.2.iter().flatten().any(|value| value.abs() > 1e-6)),
        )
        .text("name", "Figure", |row| row.0)
        .stages(self, |row| (row.2, row.1))
        .build()
    }

    /// The branches whose flow changes, by falling change. Those that end up over their rating come
    /// first.
    pub fn flows(&self, names: &Names) -> Table {
        let mva = |id: BranchId| self.of_states(|state| state.branches[id].map(|flow| flow.mva()));
        let latest = self
            .after
            .or(self.cleared.map(|clearing| &clearing.state))
            .unwrap_or(self.before);
        let mut moved = self.by_change((0..latest.branches.len()).map(BranchId), mva, 0.05, AFTER);
        let overload = |id: &BranchId| loading(latest, *id).unwrap_or(0.0).max(100.0);
        moved.sort_by(|a, b| overload(b).total_cmp(&overload(a)));
        Table::of("Flows that change, MVA", moved)
            .branch(&latest.network, |&id| Some(id))
            .text("name", "Branch", |&id| names.branch_label(id))
            .stages(self, |&id| (mva(id), Fixed(1)))
            .number("rating_mva", "Rating", Fixed(0), |&id| {
                latest.network.branches[id].rating_mva(RatingSet::Normal)
            })
            .number("loading_pct", "Loading", Percent(1), |&id| {
                loading(latest, id)
            })
            .tone(|&id| loading_tone(loading(latest, id)))
            .subject(|&id| Element::Branch(id))
            .build()
    }

    pub fn interfaces(&self) -> Table {
        let mw = |one: &Interface| self.of_states(|state| state.value(Quantity::Interface(one.id)));
        let all = &self.after.unwrap_or(self.before).network.interfaces;
        Table::of(
            "Interfaces that change, MW",
            self.by_change(all.iter(), mw, 0.05, AFTER),
        )
        .text("name", "Interface", |one| one.id.to_string())
        .stages(self, |one| (mw(one), Fixed(1)))
        .number("limit_mw", "Limit", Fixed(0), |one| {
            Some(one.normal_mw.max).filter(|mw| mw.is_finite())
        })
        .build()
    }

    pub fn voltages(&self, names: &Names) -> Table {
        let vm_pu = |id: BusId| self.of_states(|state| state.buses[id].map(|bus| bus.vm_pu));
        Table::of(
            "Voltages that change, pu",
            self.by_change(self.before.network.bus_ids(), vm_pu, 5e-4, AFTER),
        )
        .figure("bus", "Bus", |&id| names.bus_label(id))
        .stages(self, |&id| (vm_pu(id), Fixed(3)))
        .subject(|&id| Element::Bus(id))
        .build()
    }

    pub fn outputs(&self, names: &Names) -> Table {
        let mw = |id: UnitId| self.of_states(|state| state.units[id].map(|output| output.mw));
        Table::of(
            "Units that move, MW",
            self.by_change((0..self.before.units.len()).map(UnitId), mw, 0.05, CLEARED),
        )
        .text("name", "Unit", |&id| names.unit_label(id))
        .stages(self, |&id| (mw(id), Fixed(1)))
        .subject(|&id| Element::Unit(id))
        .build()
    }

    pub fn prices(&self, names: &Names) -> Table {
        let lmp = |id: BusId| self.of_markets(|clearing| price_at(clearing, id, Product::Real));
        let buses = self
            .before
            .network
            .bus_ids()
            .filter(|_| self.cleared.is_some());
        Table::of(
            "Prices that change, $/MWh",
            self.by_change(buses, lmp, 0.005, CLEARED),
        )
        .figure("bus", "Bus", |&id| names.bus_label(id))
        .number("before", "Before", Fixed(2), |&id| lmp(id)[BEFORE])
        .number("cleared", "Cleared", Fixed(2), |&id| lmp(id)[CLEARED])
        .number("change", "Change", Signed(2), |&id| {
            Some(lmp(id)[CLEARED]? - lmp(id)[BEFORE]?)
        })
        .subject(|&id| Element::Bus(id))
        .build()
    }

    /// The items whose value moves by at least `least`, by falling move to the `stage` that
    /// matters, or else to the other.
    fn by_change<T: Copy>(
        &self,
        items: impl Iterator<Item = T>,
        values: impl Fn(T) -> Values,
        least: f64,
        stage: usize,
    ) -> Vec<T> {
        let size = |item: T| {
            let values = values(item);
            let moved = |stage: usize| {
                let later =
                    values[stage].filter(|_| stage == AFTER || self.market_before.is_some());
                Some((later? - values[stage - 1].unwrap_or(0.0)).abs())
            };
            let largest = moved(AFTER)
                .unwrap_or(0.0)
                .max(moved(CLEARED).unwrap_or(0.0));
            (largest >= least).then(|| (item, moved(stage).unwrap_or(largest)))
        };
        let mut sized: Vec<_> = items.filter_map(size).collect();
        sized.sort_by(|a, b| b.1.total_cmp(&a.1));
        sized.into_iter().map(|(item, _)| item).collect()
    }
}

fn loading(state: &GridState, id: BranchId) -> Option<f64> {
    state.branches[id]?.loading_pct(&state.network.branches[id], RatingSet::Normal)
}

impl<T> TableBuilder<T> {
    fn stages(self, stages: &Stages, of: impl Fn(&T) -> (Values, Format)) -> Self {
        let cell = |item: &T, stage: usize| Cell::number(of(item).0[stage], of(item).1);
        let change = |item: &T, stage: usize| {
            let (values, Fixed(decimals) | Percent(decimals)) = of(item) else {
                return Cell::Missing;
            };
            Cell::number(
                values[stage]
                    .zip(values[stage - 1])
                    .map(|(later, before)| later - before),
                Signed(decimals),
            )
        };
        let if_after = |title| if stages.after.is_some() { title } else { "" };
        let if_cleared = |title| if stages.cleared.is_some() { title } else { "" };
        self.figure("before", "Before", |item| cell(item, BEFORE))
            .figure("after", if_after("Moment after"), |item| cell(item, AFTER))
            .figure("change", if_after("Change"), |item| change(item, AFTER))
            .figure(
                "cleared_before",
                if stages.has_two_starts() {
                    if_cleared("Cleared before")
                } else {
                    ""
                },
                |item| cell(item, CLEARED_BEFORE),
            )
            .figure("cleared", if_cleared("Cleared"), |item| cell(item, CLEARED))
            .figure("cleared_change", if_cleared("Change"), |item| {
                change(item, CLEARED)
            })
    }
}
