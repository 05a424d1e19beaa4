//! What one constraint does to the prices, and what relieves it. Shift factors hold for small
//! moves, so the leading stops and starts are tried in a full clearing.

use super::splits::Splits;
use crate::analysis::tables::constraints::format_of;
use crate::analysis::{Case, Context};
use crate::grid::edit::Edit;
use crate::grid::names::{Label, Names};
use crate::grid::{Element, Quantity};
use crate::market::{Action, Clearing, Constraint, Failure, Provider, ReliefOffer, relief_offers};
use crate::report::Format::{self, Dollars, Fixed, Signed, Significant};
use crate::report::{Cell, Table};

const MOST_TRIALS: usize = 3;

#[derive(Clone)]
pub struct Remedies {
    pub constraint: Constraint,
    /// For each bus.
    pub parts: Vec<f64>,
    pub shift_factors: Vec<f64>,
    offers: Vec<ReliefOffer>,
    /// By the position of their offers.
    trials: Vec<(usize, Result<Trial, Failure>)>,
}

/// The market cleared again with a unit stopped or started.
#[derive(Clone, Copy)]
struct Trial {
    /// Whether the constraint is violated by less, or else has a lower shadow price.
    relieves: bool,
    cost: f64,
    penalty_cost: f64,
    /// The fall of the two together.
    saving: f64,
}

impl Remedies {
    /// Of the constraint at a position among the clearing's. `None` where there is none, or no
    /// split.
    pub fn of(splits: &Splits, at: usize, context: &Context) -> Option<Self> {
        let (split, constraint) = (splits.market().ok()?, splits.clearing.constraints.get(at)?);
        let shift_factors = split.shift_factors(constraint);
        let shed_price = context.penalties.prices().shed_per_mwh;
        Some(Self {
            constraint: constraint.clone(),
            parts: split.part_of(constraint),
            offers: relief_offers(&splits.clearing, constraint, &shift_factors, shed_price),
            shift_factors,
            trials: Vec::new(),
        })
    }

    /// `before` is the market of `case`.
    pub fn confirmed(mut self, case: &Case, before: &Clearing, context: &Context) -> Self {
        let edited = |(at, offer): (usize, &ReliefOffer)| {
            let name = |id| case.names.element(Element::Unit(id));
            let edit = match (offer.action, offer.provider) {
                (Action::Stop, Provider::Unit(id)) => Edit::Trip(name(id)),
                (Action::Start, Provider::Unit(id)) => Edit::Restore(name(id)),
                _ => return None,
            };
            Some((at, case.clone().with_edits(&[edit]).ok()?))
        };
        let leading = self.offers.iter().enumerate().filter_map(edited);
        let trial = |after: Clearing| Trial::of(&self.constraint, before, &after);
        // In turn, on this thread: in the console a list of outages can hold the pool for minutes.
        self.trials = (leading.take(MOST_TRIALS))
            .map(|(at, case)| (at, case.clear(context).map(trial)))
            .collect();
        self
    }

    pub fn has_trials_to_come(&self) -> bool {
        self.trials.is_empty() && self.offers.iter().any(|offer| offer.action.is_commitment())
    }

    /// `Stopping unit 7098 removes all $191,529/h of penalties`, for the trial that does most.
    pub fn finding(&self, before: &Clearing, names: &Names) -> Option<String> {
        let solved =
            (self.trials.iter()).filter_map(|(at, trial)| Some((*at, trial.as_ref().ok()?)));
        let (at, trial) = (solved.filter(|(_, trial)| trial.relieves && trial.saving >= 0.5))
            .max_by(|a, b| a.1.saving.total_cmp(&b.1.saving))?;
        let offer = &self.offers[at];
        let verb = if offer.action == Action::Stop {
            "Stopping"
        } else {
            "Starting"
        };
        let [was, left, saving] = [before.penalty_cost, trial.penalty_cost, trial.saving]
            .map(|dollars| Dollars(0).show(dollars));
        let effect = match (before.penalty_cost > 0.0, trial.penalty_cost > 0.0) {
            (true, false) => format!("removes all {was}/h of penalties"),
            (_, true) => format!("saves {saving}/h, and leaves {left}/h of penalties"),
            (false, false) => format!("saves {saving}/h"),
        };
        Some(format!("{verb} {} {effect}", provider(offer, names)))
    }

    /// A row for each offer, in order.
    pub fn table(&self, names: &Names) -> Table {
        let quantity = self.constraint.on.quantity;
        let tried = |at: usize| Some(&self.trials.iter().find(|trial| trial.0 == at)?.1);
        let solved = |at: usize| tried(at)?.as_ref().ok();
        let unit = Some(quantity.kind().unit).filter(|unit| !unit.is_empty());
        Table::of(
            format!("What relieves {}", quantity.label(names)),
            self.offers.iter().enumerate(),
        )
        .data("kind", |(_, offer)| match offer.provider {
            Provider::Unit(_) => "unit",
            Provider::Bid(_) => "bid",
            Provider::Load(_) => "load",
        })
        .data("name", |(_, offer)| match offer.provider {
            Provider::Unit(id) => names.unit(id),
            _ => provider(offer, names).key,
        })
        .data("bus", |(_, offer)| names.bus(offer.bus))
        .data("action", |(_, offer)| offer.action.name())
        .text("order", "Order", |(_, offer)| {
            provider(offer, names).after(&format!("{} ", offer.action.name()))
        })
        .number(
            "relief",
            format!("Relief {}", unit.unwrap_or_default()),
            format_of(quantity),
            |(_, offer)| offer.relief,
        )
        .number(
            "price",
            format!("$/h a {}", unit.unwrap_or("unit")),
            Significant,
            |(_, offer)| offer.price,
        )
        .number("room_mw", "MW", Signed(1), |(_, offer)| offer.room_mw)
        .number(
            "shift_factor",
            "Shift factor",
            factor_format(quantity),
            |(_, offer)| offer.shift_factor,
        )
        .text(
            "trial",
            if self.trials.is_empty() {
                ""
            } else {
                "In a full clearing"
            },
            |&(at, _)| tried(at).map(outcome),
        )
        .data("confirmed", |&(at, _)| {
            tried(at).map(|trial| trial.as_ref().is_ok_and(|trial| trial.relieves))
        })
        .data("cost", |&(at, _)| {
            Cell::number(solved(at).map(|trial| trial.cost), Fixed(2))
        })
        .data("penalty_cost", |&(at, _)| {
            Cell::number(solved(at).map(|trial| trial.penalty_cost), Fixed(2))
        })
        .data("saving_per_h", |&(at, _)| {
            Cell::number(solved(at).map(|trial| trial.saving), Fixed(2))
        })
        .subject(|(_, offer)| match offer.provider {
            Provider::Unit(id) => Element::Unit(id),
            _ => Element::Load(offer.bus, None),
        })
        .build()
    }
}

impl Trial {
    fn of(constraint: &Constraint, before: &Clearing, after: &Clearing) -> Self {
        // A share by which a figure has to fall, to be more than the solver's own noise.
        const CLEARLY: f64 = 1.0 - 1e-4;
        let now = after.constraints.iter().find(|now| now.on == constraint.on);
        let total = |clearing: &Clearing| clearing.cost + clearing.penalty_cost;
        Self {
            relieves: now.is_none_or(|now| match constraint.violation > 0.0 {
                true => now.violation < CLEARLY * constraint.violation,
                false => now.shadow_price < CLEARLY * constraint.shadow_price,
            }),
            cost: after.cost,
            penalty_cost: after.penalty_cost,
            saving: total(before) - total(after),
        }
    }
}

fn outcome(trial: &Result<Trial, Failure>) -> String {
    let Ok(trial) = trial else {
        return "no solution".into();
    };
    let dollars = Dollars(0).show(trial.saving.abs());
    let money = if trial.saving < 0.0 { "costs" } else { "saves" };
    let effect = if trial.relieves { "" } else { "no relief, " };
    format!("{effect}{money} {dollars}/h")
}

fn provider(offer: &ReliefOffer, names: &Names) -> Label {
    match offer.provider {
        Provider::Unit(id) => names.unit_label(id).after("unit "),
        Provider::Bid(_) => names.bus_label(offer.bus).after("bid "),
        Provider::Load(bus) => names.bus_label(bus).after("load "),
    }
}

/// A MW moves a flow by about as much, and any other quantity by far less.
pub(super) fn factor_format(quantity: Quantity) -> Format {
    if quantity.is_flow() {
        Signed(3)
    } else {
        Significant
    }
}
