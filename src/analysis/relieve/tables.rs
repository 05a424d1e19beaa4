//! The front of a relief search, what its choice saves, and the alternatives.

use super::{Assessment, Recommendation};
use crate::analysis::tables::{constraints, devices, grid, verdict};
use crate::grid::names::{Label, Names};
use crate::grid::{Element, Network, RatingSet};
use crate::relief::Installed;
use crate::relief::recommendation::{Alternative, LevelSaving, Remedy};
use crate::relief::sizing::{Criterion, Desired, Point, Relief};
use crate::report::Format::{self, Dollars, Fixed};
use crate::report::{Cell, Json, Object, Table};

/// A criterion's heading, and the format of its values.
pub fn criterion_style(criterion: Criterion) -> (&'static str, Format) {
    match criterion {
        Criterion::Cost => ("Cost $/h", Fixed(2)),
        Criterion::Vsm => ("VSM %", Fixed(1)),
        Criterion::Ctem => ("CTEM pu", Fixed(2)),
    }
}

/// A row for each point, in order.
pub fn points(points: &[Point], names: &Names) -> Table {
    let [cost, vsm, ctem] = Criterion::ALL.map(criterion_style);
    let if_any =
        |title, holds: fn(&Point) -> bool| if points.iter().any(holds) { title } else { "" };
    let settings = |point: &Point| -> Vec<_> {
        let one = |one: &Installed| {
            grid::place(&one.device, names)
                .within(|place| format!("{place} {}", grid::setting(&one.device)))
        };
        point.devices.iter().map(one).collect()
    };
    Table::of("Front, cheapest first", points)
        .number("cost", cost.0, cost.1, |point| point.scores.cost)
        .number(
            "penalty_cost",
            if_any("Penalties", |p| p.scores.penalty_cost > 0.0),
            cost.1,
            |p| p.scores.penalty_cost,
        )
        .number("vsm_pct", vsm.0, vsm.1, |point| point.scores.vsm_pct)
        .number(
            "ctem",
            if_any(ctem.0, |point| point.scores.ctem.is_some()),
            ctem.1,
            |point| point.scores.ctem,
        )
        .number(
            "shed_mw",
            if_any("Shed MW", |p| p.clearing.shed_mw > 0.0),
            Fixed(2),
            |p| p.clearing.shed_mw,
        )
        .text("settings", "TCSC", |point| {
            Label::join(settings(point), ", ")
        })
        .build()
}

/// `points`, each with its devices.
pub fn points_json(all: &[Point], network: &Network, names: &Names) -> Json {
    let nested = |point: &Point| {
        Object::default().with("devices", devices::table(&point.devices, network, names))
    };
    Json::Table(points(all, names), all.iter().map(nested).collect())
}

/// A row for each criterion: its value before relief and at one point of the front.
pub fn before_and_after(relief: &Relief, chosen: usize, desired: &Desired) -> Table {
    let memberships = relief.memberships();
    let at = |point: Option<&Point>, criterion: Criterion| {
        Cell::number(
            point.and_then(|point| point.scores.get(criterion)),
            criterion_style(criterion).1,
        )
    };
    let searched = |criterion| {
        relief
            .criteria
            .iter()
            .position(|searched| *searched == criterion)
    };
    let has_penalties = relief.before.scores.penalty_cost > 0.0;
    let if_choice = |title| if relief.criteria.len() > 1 { title } else { "" };
    let known = Criterion::ALL
        .into_iter()
        .filter(|&criterion| relief.before.scores.get(criterion).is_some());
    Table::of("Before and after", known)
        .text("objective", "Objective", |&criterion| match criterion {
            Criterion::Cost if has_penalties => "Cost + penalties $/h",
            _ => criterion_style(criterion).0,
        })
        .figure("before", "Before", |&criterion| {
            at(Some(&relief.before), criterion)
        })
        .figure("chosen", "Chosen", |&criterion| {
            at(relief.front.get(chosen), criterion)
        })
        .number("membership", if_choice("Satisfaction"), Fixed(2), |&c| {
            Some(memberships.get(chosen)?[searched(c)?])
        })
        .number("desired", if_choice("Desired"), Fixed(2), |&c| {
            searched(c).map(|_| desired[c])
        })
        .build()
}

/// A row for each of the study's load levels.
pub fn levels(assessment: &Assessment) -> Table {
    let penalties = |level: &LevelSaving| level.penalty_saving_per_h;
    let mut all = assessment.levels.iter().filter_map(penalties);
    let if_any = if all.any(|fall| fall.abs() >= 0.005) {
        "Penalties fall $/h"
    } else {
        ""
    };
    Table::of("Saving at each level", &assessment.levels)
        .text("name", "Level", |level| level.name.as_str())
        .number("saving_per_h", "Saves $/h", Fixed(2), |level| {
            level.saving_per_h
        })
        .number("penalty_saving_per_h", if_any, Fixed(2), |level| {
            penalties(level)
        })
        .build()
}

/// The violations before relief that are gone.
pub fn removed(assessment: &Assessment, names: &Names) -> Table {
    Table::of("Violations that go", &assessment.removed)
        .text("kind", "Kind", |limit| limit.on.quantity.kind().key)
        .text("name", "Monitored", |limit| limit.on.quantity.label(names))
        .data("contingency", |limit| limit.on.contingency.as_deref())
        .data("violation", |limit| limit.violation)
        .text("text", "Before relief", |limit| {
            constraints::violation_text(limit, names)
        })
        .build()
}

/// A row for each alternative, in order.
pub fn alternatives(found: &Recommendation, names: &Names) -> Table {
    let [cost, vsm, ctem] = Criterion::ALL.map(criterion_style);
    let all = &found.alternatives;
    let if_any =
        |title, holds: fn(&Alternative) -> bool| if all.iter().any(holds) { title } else { "" };
    let line = |one: &&Alternative| match one.remedy {
        Remedy::Nothing => None,
        Remedy::Site(line) | Remedy::Rating(line) => Some(line),
    };
    let rating_mva = |one: &&Alternative| match one.remedy {
        Remedy::Rating(line) => {
            one.point.clearing.state.network.branches[line].rating_mva(RatingSet::Normal)
        }
        _ => None,
    };
    let kind = |one: &&Alternative| match one.remedy {
        Remedy::Nothing => "nothing",
        Remedy::Site(_) => "site",
        Remedy::Rating(_) => "rating",
    };
    let in_words = |one: &&Alternative| match one.remedy {
        Remedy::Nothing => "Do nothing".into(),
        Remedy::Site(line) => format!("TCSC on {}", names.branch_label(line)),
        Remedy::Rating(line) => format!(
            "Rate {} +{:.0}%",
            names.branch_label(line),
            100.0 * (Remedy::RATING_FACTOR - 1.0)
        ),
    };
    let is_built = |one: &Alternative| !one.point.devices.is_empty();
    Table::of("Alternatives, each at its cheapest dispatch", all)
        .data("kind", kind)
        .data("name", |one| {
            line(one).map_or("nothing".into(), |line| names.branch(line))
        })
        .branch(&found.baseline.study.network, line)
        .data("rating_mva", rating_mva)
        .text("text", "Alternative", in_words)
        .number("saving_per_h", "Saves $/h", Fixed(0), |one| {
            one.appraisal.saving_per_h
        })
        .text("level", "Verdict", |one| one.verdict.level().name())
        .number("cost", cost.0, cost.1, |one| one.point.scores.cost)
        .number(
            "penalty_cost",
            if_any("Penalties", |one| one.point.scores.penalty_cost > 0.0),
            cost.1,
            |one| one.point.scores.penalty_cost,
        )
        .number("vsm_pct", vsm.0, vsm.1, |one| one.point.scores.vsm_pct)
        .number(
            "ctem",
            if_any(ctem.0, |one| one.point.scores.ctem.is_some()),
            ctem.1,
            |one| one.point.scores.ctem,
        )
        .number(
            "investment",
            if_any("Investment", is_built),
            Dollars(0),
            |one| is_built(one).then_some(one.appraisal.investment),
        )
        .data("break_even_h", |one| {
            one.appraisal.break_even_h().filter(|_| is_built(one))
        })
        .tone(|one| verdict::tone(one.verdict.level()))
        .subject(|one| line(one).map(Element::Branch))
        .build()
}

/// `alternatives`, each with its verdict and its devices.
pub fn alternatives_json(found: &Recommendation, names: &Names) -> Json {
    let network = &found.baseline.study.network;
    let nested = |one: &Alternative| {
        Object::default()
            .with("verdict", verdict::json(&one.verdict, names))
            .with(
                "devices",
                devices::table(&one.point.devices, network, names),
            )
    };
    Json::Table(
        alternatives(found, names),
        found.alternatives.iter().map(nested).collect(),
    )
}
