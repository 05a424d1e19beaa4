//! The what-if in the shell: the menu that starts one, the line that sums it up, and its
//! differences in full.

use super::piece::Piece;
use super::ui::Ui;
use crate::analysis::GridState;
use crate::analysis::contingencies::{self, Change, Hazard};
use crate::analysis::flow::{Reading, slack_past_limits, violations_of};
use crate::analysis::tables::verdict::{self, Level, Reason, Verdict};
use crate::console::command::{CommandError, Outcome};
use crate::console::context::Context;
use crate::console::glyphs::{self, shortened};
use crate::console::screens::outages::{brief, verdict_role};
use crate::console::table::TableView;
use crate::console::theme::Role;
use crate::desk::stages;
use crate::desk::{Desk, Judgement, Lack};
use crate::grid::{Dispatch, Element, LimitSet};
use crate::report::Format::Fixed;
use crate::report::{abridged, printable};
use unicode_width::UnicodeWidthStr;

pub(super) const VIEWS: [&str; 7] = [
    "totals", "flows", "voltages", "units", "prices", "verdict", "angles",
];

pub(super) fn differences(ui: &mut Ui, context: &mut Context, view: &str) -> Outcome {
    if context.desk.what_if().is_empty() {
        return Err(CommandError::NoWhatIf);
    }
    let (stages, names) = (
        stages(context.desk).ok_or(CommandError::LiveUnsolved)?,
        context.desk.names(),
    );
    let table = match view {
        "" => {
            let items = VIEWS.map(|view| (format!("The {view}"), format!("differences {view}")));
            return context.menu("Before, the moment after, and cleared again", items.into());
        }
        "totals" => stages.totals(),
        "flows" => stages.flows(names),
        "voltages" => stages.voltages(names),
        "units" => stages.outputs(names),
        "prices" => stages.prices(names),
        "angles" => stages.across(names),
        "verdict" => return reasons(ui, context, ""),
        _ => {
            return Err(CommandError::NotAChoice {
                command: "differences",
                choices: &VIEWS,
            });
        }
    };
    context.show(table)
}

pub(super) fn reasons(_: &mut Ui, context: &mut Context, _: &str) -> Outcome {
    let judgement = context.desk.judgement().ok_or(CommandError::NoWhatIf)?;
    let mut view = TableView::from(verdict::reasons(&judgement.verdict, context.desk.names()));
    view.if_empty(
        judgement
            .lack
            .map_or("Nothing gets worse.", |_| "Nothing so far."),
    );
    view.set_note(judgement.lack.map_or("", lacking));
    context.show(view)
}

fn lacking(lack: Lack) -> &'static str {
    match lack {
        Lack::Running => "judging…",
        Lack::Stopped => "not judged in full; :solve",
    }
}

/// The verdict with its worst reason. Nothing is called no worse before all is known.
pub(super) fn headline(desk: &Desk, width: usize) -> Vec<Piece> {
    let Some(Judgement { verdict, lack }) = desk.judgement() else {
        return Vec::new();
    };
    let (mut pieces, level) = (Vec::new(), verdict.level());
    if lack.is_none() || level != Level::NoWorse {
        let worst = Verdict {
            reasons: Vec::from_iter(verdict.reasons.first().cloned()),
        };
        let whole = verdict::headline(&worst, desk.names());
        let whole = abridged(&whole, width - 1);
        // A figure that is cut short would read as another, so its whole clause goes.
        let text = whole
            .rsplit_once(", ")
            .filter(|_| whole.width() >= width)
            .map_or(&*whole, |(lead, _)| lead);
        pieces.push(Piece::new(
            0,
            shortened(&printable(text), width - 1),
            verdict_role(level),
        ));
    }

    let count = verdict.reasons.len();
    pieces.extend((count > 1).then(|| Piece::new(3, format!("{count} reasons"), Role::Muted)));
    let rank = u8::from(!pieces.is_empty());
    pieces.extend(lack.map(|lack| Piece::new(rank, lacking(lack), Role::Muted)));
    pieces
}

/// What the change does at once, and what it does to the list of outages.
pub(super) fn summary(desk: &Desk) -> Vec<Piece> {
    let mut pieces = Vec::new();
    let (is_redispatched, results) = (desk.is_redispatched(), desk.results());
    if is_redispatched {
        let point = results.point().outcome();
        let state = point.map(|point| point.map(|state| &**state));
        pieces.extend(judgement("New dispatch:", state, desk));
        let gaps = results
            .market()
            .fresh()
            .and_then(|market| market.clearing.security_gaps.as_ref());
        let unsecured = gaps
            .map(|gaps| gaps.unsecured.len())
            .filter(|count| *count > 0);
        pieces.extend(unsecured.map(|count| {
            alarm(
                1,
                format!(
                    "{count} outage{} still unsafe",
                    if count == 1 { "" } else { "s" }
                ),
            )
        }));
    }
    if !is_redispatched || desk.is_grid_changed() {
        let after = results.moment_after().outcome();
        let state = after.map(|after| after.map(|after| &after.solution.state));
        pieces.extend(judgement("Moment after:", state, desk));
        if let Some(Ok(state)) = state {
            pieces.extend(overruled(state, desk).chain(across(state, desk)));
        }
    }
    pieces.extend(collapse(desk));
    let lists = desk
        .before()
        .and_then(|before| before.outages().fresh())
        .zip(desk.results().outages().fresh());
    if let Some((before, now)) =
        lists.filter(|(before, now)| before.is_complete() && now.is_complete())
    {
        let changes = contingencies::compare_outcomes(&before.outcomes, &now.outcomes);
        let counts = [Change::New, Change::Worse, Change::Cleared]
            .into_iter()
            .filter_map(|kind| {
                let count = changes.iter().filter(|change| **change == kind).count();
                (count > 0).then(|| format!("{count} {}", kind.name()))
            });
        let text = Some(counts.collect::<Vec<_>>().join(", ")).filter(|text| !text.is_empty());
        let piece = Piece::new(2, "N-1: ", Role::WhatIf);
        pieces.push(piece.and(text.unwrap_or("none new or worse".into()), Role::Normal));
    }
    pieces
}

/// An outage that would now collapse the grid, where a worse reason has taken the headline.
fn collapse(desk: &Desk) -> Option<Piece> {
    let verdict = &desk.judgement()?.verdict;
    let name = verdict.reasons.iter().find_map(|reason| match reason {
        Reason::Outage {
            name,
            hazard: Hazard::Unsolved,
        } => Some(name),
        _ => None,
    })?;
    (verdict.level() == Level::Unsafe).then(|| {
        alarm(
            1,
            format!("N-1 collapse: {}", desk.names().outage_label(name)),
        )
    })
}

/// A redispatch of the slack, which a power flow cannot follow.
fn overruled(state: &GridState, desk: &Desk) -> impl Iterator<Item = Piece> {
    let is_own = desk.drill_status().is_none();
    let found = desk
        .case()
        .overruled(state)
        .into_iter()
        .filter(move |_| is_own);
    found.map(|(id, [held, made])| {
        let unit = desk.names().unit_label(id);
        let text = format!(
            "{} {unit} is the slack: {made:.0} MW, not {held:.0}",
            glyphs::WARNING
        );
        Piece::new(2, text, Role::Warning)
    })
}

/// Of the branches that the what-if opens, the one with the widest angle.
fn across(state: &GridState, desk: &Desk) -> Option<Piece> {
    let live = &desk.before()?.case().study.network;
    let opened = state
        .open_branches()
        .into_iter()
        .filter(|(id, _)| live.branches[*id].in_service);
    let (id, deg, pu) = opened
        .filter_map(|(id, across)| Some((id, across.angle_deg?.abs(), across.vm_pu.abs())))
        .max_by(|a, b| a.1.total_cmp(&b.1))?;
    let text = format!(
        "{deg:.1} deg, {pu:.3} pu across {}",
        desk.names().branch_label(id)
    );
    Some(Piece::new(4, text, Role::Normal))
}

fn alarm(rank: u8, text: String) -> Piece {
    Piece::new(rank, format!("{} {text}", glyphs::ALARM), Role::Alarm)
}

/// A title, and all that is wrong with a state that may still be worked out.
fn judgement<E>(title: &str, state: Option<Result<&GridState, E>>, desk: &Desk) -> Vec<Piece> {
    let mut pieces = Vec::new();
    match state {
        None => pieces.push(Piece::new(0, "solving…", Role::Muted)),
        Some(Err(_)) => pieces.push(alarm(0, "no power flow solution".into())),
        Some(Ok(state)) => {
            let findings = [
                imbalance(state),
                network_limits(state, desk),
                slack(state, desk),
                stability(desk),
            ];
            if findings.iter().all(Vec::is_empty) {
                pieces.push(Piece::new(1, "within all limits", Role::Good));
            }
            pieces.extend(findings.into_iter().flatten());
        }
    }
    // The title stays or goes with the first finding.
    if let Some(first) = pieces.first_mut() {
        first.rank = first.rank.min(1);
        first.parts.insert(0, (format!("{title} "), Role::WhatIf));
    }
    pieces
}

/// Load that is cut off, and MW for which no unit has room.
fn imbalance(state: &GridState) -> Vec<Piece> {
    let losses = [
        (state.lost_load_mw, "cut off"),
        (state.imbalance.shortfall_mw, "short of reserve"),
        (state.imbalance.overgeneration_mw, "too much generation"),
    ];
    let real = losses.into_iter().filter(|(mw, _)| *mw >= 0.05);
    real.map(|(mw, what)| alarm(0, format!("{mw:.1} MW {what}")))
        .collect()
}

fn slack(state: &GridState, desk: &Desk) -> Vec<Piece> {
    let violated = violations_of(state, LimitSet::NORMAL);
    let mut past = slack_past_limits(state);
    past.retain(|slack| (slack.value - slack.limit).abs() >= 0.5);
    let piece = |slack: Reading| {
        let [mw, limit] = [slack.value, slack.limit].map(|mw| Fixed(0).show(mw));
        let text = format!(
            "slack {} at {mw} of {limit} MW",
            slack.on.place_label(desk.names())
        );
        if violated.contains(&slack) {
            alarm(1, text)
        } else {
            Piece::new(2, format!("{} {text}", glyphs::WARNING), Role::Warning)
        }
    };
    past.into_iter().map(piece).collect()
}

/// The listed faults, unless all of them are known to be stable.
fn stability(desk: &Desk) -> Vec<Piece> {
    let faults = match desk.results().margins().outcome() {
        _ if desk.study().faults.is_empty() => return Vec::new(),
        None => return vec![Piece::new(3, "testing the faults…", Role::Muted)],
        Some(margins) => margins.map_or(&[][..], |margins| &margins.faults),
    };
    if let Some(unstable) = faults.iter().flatten().find(|margin| !margin.stable) {
        let fault = desk
            .names()
            .fault_label(unstable.fault.bus, unstable.fault.opens);
        let which = Piece::new(3, format!("after fault {fault}"), Role::Normal);
        vec![alarm(0, "unstable".into()), which]
    } else if faults.is_empty() || faults.iter().any(Result::is_err) {
        let text = format!("{} a fault was not simulated", glyphs::WARNING);
        vec![Piece::new(2, text, Role::Warning)]
    } else {
        Vec::new()
    }
}

/// After an outage the emergency limits apply, for a while, so they decide the verdict.
fn network_limits(state: &GridState, desk: &Desk) -> Vec<Piece> {
    let worst = |limits| {
        let mut readings = violations_of(state, limits);
        readings.retain(|reading| !reading.on.is_balance());
        let more = if readings.len() > 1 {
            format!(" and {} more", readings.len() - 1)
        } else {
            String::new()
        };
        readings
            .first()
            .map(|worst| brief(worst, desk.names()) + &more)
    };
    match (worst(LimitSet::EMERGENCY), worst(LimitSet::NORMAL)) {
        (Some(worst), _) => vec![
            alarm(1, worst),
            Piece::new(3, "past emergency limits", Role::Normal),
        ],
        (None, Some(worst)) => vec![
            Piece::new(
                1,
                format!("{} within emergency limits", glyphs::WARNING),
                Role::Warning,
            ),
            Piece::new(3, format!("past normal ones: {worst}"), Role::Normal),
        ],
        (None, None) => Vec::new(),
    }
}

/// The changes that fit the selection, then those of the whole grid.
pub(super) fn menu(ui: &mut Ui, context: &mut Context, _: &str) -> Outcome {
    let (desk, mut items) = (&*context.desk, Vec::new());
    let (study, names) = (desk.study(), desk.names());
    let mut offer = |text: &str, line: String| items.push((text.to_owned(), line));
    if let Some(element) = ui.stock.selection {
        let (name, is_in) = (names.element(element), study.network.is_in_service(element));
        let (words, verb) = if is_in {
            ("Trip", "trip")
        } else {
            ("Restore", "restore")
        };
        offer(
            &format!("{words} {}", names.label(element)),
            format!("{verb} {name}"),
        );
        match element {
            Element::Branch(_) => {
                offer("Change its rating, in MVA", format!("rating {name}="));
                offer(
                    "Put a TCSC on it; 0.5 is 50% capacitive",
                    format!("tcsc {name}="),
                );
            }
            Element::Unit(id) => offer(
                "Hold it at an output, in MW",
                format!("redispatch {}=", names.unit(id)),
            ),
            Element::Bus(id) | Element::Load(id, _) => {
                offer("Change its load, in MW", format!("load {}=", names.bus(id)));
                offer(
                    "Put an SVC on it, in Mvar",
                    format!("svc {}=", names.bus(id)),
                );
            }
        }
    }
    offer("Trip a branch, unit or bus by name", "trip ".into());
    offer("Raise all load by 5%", "load 1.05".into());
    offer("Scale all load by a factor", "load ".into());
    for level in study
        .levels
        .iter()
        .filter(|level| Some(*level) != study.current_level())
    {
        offer(
            &format!("Go to the load level {}, × {}", level.name, level.factor),
            format!("level {}", level.name),
        );
    }
    if !study.network.wind.is_empty() {
        offer("Set the wind, from 0 to 1", "wind ".into());
    }
    if study.network.has_offers() {
        match desk.is_secure() {
            true => offer(
                "Clear the market without regard to outages",
                "secure off".into(),
            ),
            false => offer(
                "Clear the market securely against outages",
                "secure on".into(),
            ),
        }
        if study.dispatch == Dispatch::Stored && desk.offers_command("dispatch") {
            offer("Operate at the market's dispatch", "dispatch market".into());
        }
    }
    context.menu("What if", items)
}
