//! A recommendation in sentences.

use super::{Assessment, Criterion, Point, Recommendation, Relief};
use crate::analysis::tables::{constraints, grid, verdict};
use crate::grid::BranchId;
use crate::grid::names::Names;
use crate::relief::recommendation::Worth;
use crate::relief::{Appraisal, Installed};
use crate::report::Format::{Dollars, Fixed, Percent};

/// `TCSC on 5-8, 70% capacitive`.
pub fn label(point: &Point, names: &Names) -> String {
    let one = |one: &Installed| {
        format!(
            "{}, {}",
            grid::place(&one.device, names),
            grid::setting(&one.device)
        )
    };
    match point
        .devices
        .iter()
        .map(one)
        .collect::<Vec<_>>()
        .join(" and ")
    {
        none if none.is_empty() => "no TCSC".into(),
        some => format!("TCSC on {some}"),
    }
}

/// `$9,921/h`, and with cents where those matter.
pub fn per_hour(dollars: f64) -> String {
    format!(
        "{}/h",
        Dollars(if dollars.abs() < 100.0 { 2 } else { 0 }).show(dollars)
    )
}

fn hours(hours: f64) -> String {
    match Fixed(0).show(hours.ceil()) {
        one if one == "1" => "1 hour".into(),
        many => format!("{many} hours"),
    }
}

/// `Recommended: TCSC on 5-8, 63% capacitive. It saves …`, or `Not recommended: nothing is …`.
pub fn advice(
    found: &Recommendation,
    point: &Point,
    assessment: &Assessment,
    names: &Names,
) -> String {
    let reason = reason(found, point, assessment, names);
    if assessment.is_recommended() {
        format!("Recommended: a {}, since {reason}.", label(point, names))
    } else {
        format!("Not recommended: {reason}.")
    }
}

/// Why a point's devices are recommended, or why not.
pub fn reason(
    found: &Recommendation,
    point: &Point,
    assessment: &Assessment,
    names: &Names,
) -> String {
    let worst = assessment.verdict.reasons.first();
    match assessment.worth {
        Worth::Nothing => why_not(found, point, assessment, names),
        _ if !assessment.is_recommended() => format!(
            "with a {} the grid is unsafe: {}",
            label(point, names),
            worst.map_or(String::new(), |worst| verdict::text(worst, names))
        ),
        Worth::Pays => format!("it {}", payment(&assessment.appraisal)),
        Worth::RemovesViolation => format!("it removes {}", violations(assessment, names)),
        Worth::EasesViolations(share) => format!(
            "it removes {:.0}% of the violations, by their penalties",
            100.0 * share
        ),
        Worth::RaisesMargin {
            margin,
            with,
            by_redispatch,
        } => {
            let format = if margin == Criterion::Vsm {
                Percent(1)
            } else {
                Fixed(2)
            };
            format!(
                "it raises {} to {}, where redispatch for the same money reaches {}",
                margin.label(),
                format.show(with),
                format.show(by_redispatch)
            )
        }
    }
}

fn why_not(
    found: &Recommendation,
    point: &Point,
    assessment: &Assessment,
    names: &Names,
) -> String {
    let relief = &found.relief;
    let lines = |sites: &[BranchId]| {
        let names: Vec<_> = sites
            .iter()
            .map(|&site| names.branch_label(site).text)
            .collect();
        names.join(", ")
    };
    let cheapest = found.baseline.appraise(&relief.front[0]);
    let lead = match () {
        () if cheapest.pays() => "this point spends too much of the saving on margin",
        () if relief.before.is_congested() => "no device is worth it",
        () => "nothing is congested, and no device pays",
    };
    let sites = lines(&relief.sites);
    let detail = if point.devices.is_empty() {
        format!("no setting on {sites} does better than the grid as it is")
    } else {
        format!(
            "a TCSC on {sites} {}; it removes no violation, and raises no margin by a tenth more \
             than redispatch alone",
            payment(&assessment.appraisal)
        )
    };
    let rest = match () {
        () if cheapest.pays() => format!(". At its cheapest point it {}", payment(&cheapest)),
        () if found.passed_over.is_empty() => String::new(),
        () => format!(". Nor is one on {}", lines(&found.passed_over)),
    };
    format!("{lead}: {detail}{rest}")
}

/// `saves $9,921/h, and covers its $154,106 a year in 16 hours like this one`.
fn payment(appraisal: &Appraisal) -> String {
    let (saving, yearly) = (
        appraisal.saving_per_h,
        Dollars(0).show(appraisal.yearly_cost),
    );
    match appraisal.break_even_h() {
        Some(needed) if appraisal.pays() => format!(
            "saves {}, and covers its {yearly} a year in {} like this one",
            per_hour(saving),
            hours(needed)
        ),
        Some(needed) if saving >= 0.005 => format!(
            "saves {}, and would need {} a year to cover its {yearly}",
            per_hour(saving),
            hours(needed)
        ),
        _ => format!("saves nothing, and costs {yearly} a year"),
    }
}

/// `1 violation: 6-7 is over its rating by 58.0 MVA`.
fn violations(assessment: &Assessment, names: &Names) -> String {
    let text = |limit| constraints::violation_text(limit, names);
    match &assessment.removed[..] {
        [] => "no violation".into(),
        [only] => format!("a violation: {}", text(only)),
        all @ [first, ..] => format!("{} violations, such as that {}", all.len(), text(first)),
    }
}

/// `Investment $1,204,000`, `$108,289 a year`, `Saves $12,709/h`, `Breaks even in 9 hours a year`.
pub fn money(appraisal: &Appraisal) -> Vec<String> {
    let saving = match appraisal.saving_per_h {
        less if less < 0.0 => format!("Costs {} more to run", per_hour(-less)),
        saving => format!("Saves {}", per_hour(saving)),
    };
    let break_even = match appraisal.break_even_h() {
        Some(needed) if appraisal.pays() => format!("Breaks even in {} a year", hours(needed)),
        _ => "Does not pay".into(),
    };
    vec![
        format!("Investment {}", Dollars(0).show(appraisal.investment)),
        format!("{} a year", Dollars(0).show(appraisal.yearly_cost)),
        saving,
        break_even,
    ]
}

/// What the point sheds, and what becomes of the penalties. Nothing where there are none.
pub fn penalties(relief: &Relief, point: &Point, assessment: &Assessment) -> Vec<String> {
    let [before, now] = [&relief.before, point].map(|point| &point.clearing);
    let shed = (now.shed_mw > 0.0).then(|| {
        let [before, now] = [before, now].map(|clearing| Fixed(2).show(clearing.shed_mw));
        format!("Sheds {now} MW of load; {before} before")
    });
    let penalties = (before.penalty_cost > 0.0 || now.penalty_cost > 0.0).then(|| {
        let figures = format!(
            "Penalties, which are not money: {}, from {}",
            per_hour(now.penalty_cost),
            per_hour(before.penalty_cost)
        );
        match assessment.removed.len() {
            0 => figures,
            1 => format!("{figures}; 1 violation goes"),
            count => format!("{figures}; {count} violations go"),
        }
    });
    shed.into_iter().chain(penalties).collect()
}

/// The faults that the machines do not ride through at a point, if there are any.
pub fn instability(point: &Point, names: &Names) -> Option<String> {
    let name = |&(bus, opens)| names.fault_label(bus, opens).text;
    let faults: Vec<_> = point.unstable.iter().map(name).collect();
    (!faults.is_empty()).then(|| {
        format!(
            "machines fall out of step after the fault {}",
            faults.join(", ")
        )
    })
}
