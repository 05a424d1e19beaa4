//! A plan's devices, and what a year costs without and with them: in all, by outage, by year and by
//! state.

use crate::analysis::tables::{devices, grid};
use crate::grid::names::Names;
use crate::grid::{Control, Financing, Target};
use crate::market::Status;
use crate::planning::{Outcome, Plan, State, Totals, Usage};
use crate::relief::Installed;
use crate::report::Format::{Dollars, Fixed, Percent, Signed};
use crate::report::plot::{Plot, Series};
use crate::report::{Json, Object, Table, TableBuilder, Tone};

/// The answer in a sentence.
pub fn headline(plan: &Plan) -> String {
    let (appraisal, gain) = (plan.appraisal(), plan.net_gain());
    let count = match plan.devices.len() {
        0 => return "No device pays for itself".into(),
        1 => "1 device".into(),
        count => format!("{count} devices"),
    };
    let payback = match payback_years(plan) {
        None => "never paid back".into(),
        Some(years) if years < 1.0 => format!("paid back in {:.0} days", (365.0 * years).ceil()),
        Some(years) => format!("paid back in {} years", Fixed(1).show(years)),
    };
    let verdict = if gain < 0.0 { "loss" } else { "gain" };
    format!(
        "{count} for {}: a net {verdict} of {} a year, {payback}",
        Dollars(0).show(appraisal.investment),
        Dollars(0).show(gain.abs())
    )
}

fn payback_years(plan: &Plan) -> Option<f64> {
    plan.appraisal()
        .payback_h
        .map(|hours| hours / Financing::HOURS_A_YEAR)
}

pub fn devices(plan: &Plan, names: &Names) -> Table {
    let control = |one: &Installed, is_shunt| {
        one.device
            .controls
            .iter()
            .find(|c| c.target.bus().is_some() == is_shunt)
            .copied()
    };
    let span = |control: &Control| {
        let [min, max] = if control.free {
            [control.range.min, control.range.max]
        } else {
            [control.value; 2]
        };
        match control.target {
            Target::Shunt(_) => format!("{} to {} Mvar", Signed(1).show(min), Signed(1).show(max)),
            _ => format!("k {} to {}", Signed(3).show(min), Signed(3).show(max)),
        }
    };
    let ranges = Table::of("", &plan.devices)
        .text("range", "Range", |one| {
            one.device
                .controls
                .iter()
                .map(span)
                .collect::<Vec<_>>()
                .join(", ")
        })
        .data("k_min", |one| {
            control(one, false).map(|series| series.range.min)
        })
        .data("k_max", |one| {
            control(one, false).map(|series| series.range.max)
        })
        .data("shunt_mvar", |one| {
            control(one, true).map(|shunt| shunt.range.max)
        })
        .number("yearly_cost", "A year", Dollars(0), |one| {
            one.investment
                .map(|sum| plan.study.financing.yearly_cost(sum))
        });
    let keys = [
        "kind",
        "branch",
        "from",
        "to",
        "bus",
        "place",
        "range",
        "k",
        "k_min",
        "k_max",
        "shunt_mvar",
        "size_mvar",
        "investment",
        "yearly_cost",
    ];
    // A planned device has no one setting; `k` is that of the state which sizes it.
    let sizing = |at: usize| {
        plan.with
            .iter()
            .map(|outcome| outcome.usage[at])
            .max_by(|a, b| a.series_mvar.total_cmp(&b.series_mvar))
    };
    let k = Table::of("", plan.devices.iter().enumerate()).data("k", |&(at, one)| {
        control(one, false).and(sizing(at)).map(|usage| usage.k)
    });
    let mut common = devices::table(&plan.devices, &plan.study.network, names);
    common = common.select(
        &keys
            .into_iter()
            .filter(|key| *key != "k")
            .collect::<Vec<_>>(),
    );
    common
        .beside(ranges.build())
        .beside(k.build())
        .select(&keys)
}

pub fn yearly(plan: &Plan) -> Table {
    let (totals, device_cost) = (plan.yearly(|_| true), plan.appraisal().yearly_cost);
    let rows = [
        (
            "Offers less benefit, $",
            totals.map(|year| year.operating_cost),
        ),
        ("Redispatch, $", totals.map(|year| year.redispatch_cost)),
        (
            "Shedding and penalties, $",
            totals.map(|year| year.penalty_cost),
        ),
        ("Cost of operation, $", totals.map(|year| year.cost())),
        ("Devices, $", [0.0, device_cost]),
        (
            "In all, $",
            [totals[0].cost(), totals[1].cost() + device_cost],
        ),
        ("Served, MWh", totals.map(|year| year.served_mwh)),
        ("Shed, MWh", totals.map(|year| year.shed_mwh)),
    ];
    Table::of("A mean year", rows)
        .text("name", "Item", |row| row.0)
        .number("without", "No devices", Fixed(0), |row| row.1[0])
        .number("with", "With the plan", Fixed(0), |row| row.1[1])
        .number("change", "Change", Signed(0), |row| row.1[1] - row.1[0])
        .build()
}

/// Wind off and on, each without and with the devices. It has no rows for a study without wind.
pub fn cases(plan: &Plan) -> Table {
    let sides = |wind, [without, with]: [Totals; 2]| [(wind, false, without), (wind, true, with)];
    let rows = plan
        .windless
        .into_iter()
        .flat_map(|calm| [sides(false, calm), sides(true, plan.yearly(|_| true))])
        .flatten();
    let device_cost = |has_devices| {
        if has_devices {
            plan.appraisal().yearly_cost
        } else {
            0.0
        }
    };
    Table::of("The four cases, in a mean year", rows)
        .text("wind", "Wind", |row| row.0)
        .text("devices", "Devices", |row| row.1)
        .number("cost", "Cost $", Fixed(0), |row| row.2.cost())
        .number("total_cost", "With their cost", Fixed(0), |row| {
            row.2.cost() + device_cost(row.1)
        })
        .number("served_mwh", "Served MWh", Fixed(0), |row| row.2.served_mwh)
        .number("shed_mwh", "Shed MWh", Fixed(1), |row| row.2.shed_mwh)
        .data("unsolved", |row| row.2.lost)
        .build()
}

impl<T> TableBuilder<T> {
    /// A figure without the devices, and beside it the same with them.
    fn pair(
        self,
        keys: [&'static str; 2],
        title: &str,
        decimals: usize,
        of: impl Fn(&T) -> [f64; 2],
    ) -> Self {
        let with = if title.is_empty() { "" } else { "with plan" };
        self.number(keys[0], title, Fixed(decimals), |item| of(item)[0])
            .number(keys[1], with, Fixed(decimals), |item| of(item)[1])
    }
}

/// The normal states, and then each outage.
fn conditions(plan: &Plan) -> impl Iterator<Item = (Option<usize>, &str)> {
    let outages = plan
        .horizon
        .outages
        .iter()
        .enumerate()
        .map(|(at, outage)| (Some(at), outage.name.as_str()));
    [(None, "none")].into_iter().chain(outages)
}

pub fn outages(plan: &Plan, names: &Names) -> Table {
    let rows =
        conditions(plan).map(|(outage, name)| (name, plan.yearly(|state| state.outage == outage)));
    Table::of("By outage: means over its states", rows)
        .text("outage", "Outage", |row| names.outage_label(row.0))
        .number("hours", "Hours", Fixed(0), |row| row.1[0].hours)
        .pair(
            ["welfare_without", "welfare_with"],
            "Welfare $/h",
            0,
            |row| row.1.map(|sum| sum.welfare() / sum.hours),
        )
        .pair(
            ["redispatch_cost_without", "redispatch_cost_with"],
            "Redispatch $/h",
            0,
            |row| row.1.map(|sum| sum.redispatch_cost / sum.hours),
        )
        .pair(["shed_mw_without", "shed_mw_with"], "Shed MW", 2, |row| {
            row.1.map(|sum| sum.shed_mwh / sum.hours)
        })
        .tone(|row| {
            if row.1[1].shed_mwh > 0.0 {
                Tone::Warning
            } else {
                Tone::Normal
            }
        })
        .build()
}

/// For each outage and device, the span of its settings and the most that it carries.
pub fn device_use(plan: &Plan, names: &Names) -> Table {
    let rows = conditions(plan).flat_map(|(outage, name)| {
        plan.devices.iter().enumerate().map(move |(at, one)| {
            let states = plan
                .states
                .iter()
                .zip(&plan.with)
                .filter(|(state, outcome)| state.outage == outage && outcome.status.is_ok());
            (
                name,
                one,
                states
                    .map(|(_, outcome)| outcome.usage[at])
                    .collect::<Vec<_>>(),
            )
        })
    });
    type Row<'a> = (&'a str, &'a Installed, Vec<Usage>);
    let series = |row: &Row, pick: fn(f64, f64) -> f64| {
        row.1
            .device
            .branch()
            .and(row.2.iter().map(|usage| usage.k).reduce(pick))
    };
    let shunt = |row: &Row, pick: fn(f64, f64) -> f64| {
        row.1
            .device
            .bus()
            .and(row.2.iter().map(|usage| usage.shunt_mvar).reduce(pick))
    };
    Table::of("Device use, by outage", rows)
        .text("outage", "Outage", |row| names.outage_label(row.0))
        .text("kind", "Kind", |row| row.1.device.kind.name())
        .text("place", "Place", |row| grid::place(&row.1.device, names))
        .number("k_min", "Least k", Signed(3), |row| series(row, f64::min))
        .number("k_max", "Most k", Signed(3), |row| series(row, f64::max))
        .number("mvar_min", "Least Mvar", Signed(1), |row| {
            shunt(row, f64::min)
        })
        .number("mvar_max", "Most Mvar", Signed(1), |row| {
            shunt(row, f64::max)
        })
        .number("peak_mvar", "Peak use Mvar", Fixed(2), |row| {
            row.2
                .iter()
                .map(|usage| usage.series_mvar + usage.shunt_mvar.abs())
                .reduce(f64::max)
        })
        .build()
}

pub fn years(plan: &Plan) -> Table {
    Table::of(
        "Year by year",
        (1..=plan.horizon.years).map(|year| (year, plan.of_year(year))),
    )
    .figure("year", "Year", |row| u64::from(row.0))
    .data("hours", |row| row.1[0].hours)
    .pair(["welfare_without", "welfare_with"], "Welfare $", 0, |row| {
        row.1.map(|sum| sum.welfare())
    })
    .pair(
        ["served_mwh_without", "served_mwh_with"],
        "Served MWh",
        0,
        |row| row.1.map(|sum| sum.served_mwh),
    )
    .pair(
        ["shed_mwh_without", "shed_mwh_with"],
        "Shed MWh",
        0,
        |row| row.1.map(|sum| sum.shed_mwh),
    )
    .build()
}

/// Each with its title, and two curves by year: without the devices, and with them.
pub fn charts(plan: &Plan) -> [(&'static str, Plot); 2] {
    let chart = |title, unit, of: fn(&Totals) -> f64| {
        let curve = |side: usize| {
            Series::line(
                (1..=plan.horizon.years)
                    .map(|year| (f64::from(year), of(&plan.of_year(year)[side]))),
            )
        };
        (
            title,
            Plot::new("year", unit)
                .series(curve(0).named("no devices"))
                .series(curve(1).named("with the plan")),
        )
    };
    [
        chart("Welfare", "$M a year", |sum| sum.welfare() / 1e6),
        chart("Served load", "mean MW", |sum| sum.served_mwh / sum.hours),
    ]
}

impl<T> TableBuilder<T> {
    fn state(self, plan: &Plan, names: &Names, of: impl Fn(&T) -> &State) -> Self {
        self.figure("year", "Year", |item| u64::from(of(item).year))
            .number("load_pct", "Load", Percent(0), |item| 100.0 * of(item).load)
            .number(
                "wind_pct",
                if plan.study.network.wind.is_empty() {
                    ""
                } else {
                    "Wind"
                },
                Percent(0),
                |item| 100.0 * of(item).wind,
            )
            .text("outage", "Outage", |item| {
                plan.outage_name(of(item))
                    .map(|name| names.outage_label(name))
            })
    }
}

/// A row for every state, in order.
pub fn states(plan: &Plan, names: &Names) -> Table {
    let both = |row: usize, of: fn(&Outcome) -> f64| [of(&plan.without[row]), of(&plan.with[row])];
    let status = |outcome: &Outcome| {
        outcome
            .status
            .as_ref()
            .map_or(crate::report::Status::Failed, |&status| status.into())
            .name()
    };
    Table::of("States", plan.states.iter().enumerate())
        .figure("state", "State", |row| row.0 + 1)
        .state(plan, names, |row| row.1)
        .number("hours", "Hours", Fixed(1), |row| row.1.hours)
        .pair(["cost_without", "cost_with"], "Cost $/h", 0, |row| {
            both(row.0, Outcome::cost)
        })
        .pair(["shed_mw_without", "shed_mw_with"], "Shed MW", 2, |row| {
            both(row.0, |outcome| outcome.shed_mw)
        })
        .pair(
            ["redispatch_cost_without", "redispatch_cost_with"],
            "",
            0,
            |row| both(row.0, |outcome| outcome.redispatch_cost),
        )
        .pair(["served_mw_without", "served_mw_with"], "", 0, |row| {
            both(row.0, |outcome| outcome.served_mw)
        })
        .data("status_without", |row| status(&plan.without[row.0]))
        .text("status_with", "Status", |row| status(&plan.with[row.0]))
        .tone(|row| match plan.with[row.0].status {
            Ok(Status::Solved) => Tone::Normal,
            Ok(Status::Relaxed) => Tone::Warning,
            Err(_) => Tone::Alarm,
        })
        .build()
}

/// The sampled states, the least margin first.
pub fn margins(plan: &Plan, names: &Names) -> Table {
    Table::of(
        "Loading margins by continuation, with the plan",
        &plan.margins,
    )
    .state(plan, names, |check| &check.state)
    .number("vsm_pct", "Margin", Percent(2), |check| check.vsm_pct)
    .build()
    .ranked("vsm_pct", |pct| -pct)
}

pub fn json(plan: &Plan, names: &Names) -> Object {
    let ([without, with], normal, appraisal) = (
        plan.yearly(|_| true),
        plan.yearly(|state| state.outage.is_none()),
        plan.appraisal(),
    );
    let year = Object::default()
        .with("cost_without", without.cost())
        .with("cost_with", with.cost())
        .with("device_cost", appraisal.yearly_cost)
        .with("net_gain", plan.net_gain())
        .with("shed_mwh_without", without.shed_mwh)
        .with("shed_mwh_with", with.shed_mwh)
        .with("normal_shed_mwh_without", normal[0].shed_mwh)
        .with("normal_shed_mwh_with", normal[1].shed_mwh);
    let search = plan.search.as_ref().map(|search| {
        Object::default()
            .with("plans", search.plans)
            .with("resumed", search.resumed)
            .with("sample_states", search.sample_states)
            .with("stopped", search.was_stopped)
            .with(
                "convergence",
                Json::list(search.convergence.iter().copied()),
            )
    });
    Object::default()
        .with("devices", devices(plan, names))
        .with("states", plan.states.len())
        .with("yearly", year)
        .with("investment", appraisal.investment)
        .with("payback_years", payback_years(plan))
        .with("unsolved_without", without.lost)
        .with("unsolved_with", with.lost)
        .with("min_margin_pct", plan.horizon.min_margin_pct)
        .with("search", Json::or_null(search))
        .with("mean_year", yearly(plan))
        .with("cases", cases(plan))
        .with("outages", outages(plan, names))
        .with("device_use", device_use(plan, names))
        .with("years", years(plan))
        .with("margins", margins(plan, names))
        .with("by_state", states(plan, names))
}
