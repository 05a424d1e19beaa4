//! From a drill file to a drill. Whatever could go wrong while it runs is tried here, and reported
//! by its line.

use chrono::NaiveTime;
use toml::Spanned;

use super::file::{EventRow, FORMAT, File, GoalRow, Points, RelayRow, Text};
use super::{
    Check, Cue, Dispatcher, Drill, Event, Goal, Hint, Measure, Minute, Profile, Question, Relay,
    Scoring, Task,
};
use crate::formats::error::{Error, ensure};
use crate::formats::text::{safe, safe_name};
use crate::formats::toml_file::{located, parse_versioned};
use crate::grid::Unit;
use crate::grid::edit::Edit;
use crate::grid::names::Names;
use crate::grid::{BranchId, BusNumber, Contingency, Element, Range, Study, Wind};

/// Of each list, such as the events. A run goes through them all whenever anything happens.
const MOST_ROWS: usize = 10_000;
const MOST_MINUTES: Minute = 24 * 60;
/// The edits that a dispatcher can order. The rest are weather, demand and data.
const ORDERS: [&str; 11] = [
    "redispatch",
    "shed",
    "voltage",
    "trip",
    "restore",
    "capacitor",
    "svc",
    "tap",
    "tcsc",
    "tcps",
    "upfc",
];
const USUAL_ORDERS: usize = 2;

pub(super) fn drill(name: &str, text: &str, study: Study) -> Result<Drill, Error> {
    let file: File = parse_versioned(text, FORMAT)?;
    let minutes = located(text, &file.minutes, |&minutes| {
        ensure(
            (1..=MOST_MINUTES).contains(&minutes),
            "a drill lasts from 1 to 1440 minutes",
        )
        .map(|()| minutes)
    })?;
    let mut reader = Reader {
        text,
        names: Names::new(&study.network),
        study,
        minutes,
    };
    reader.set_up(&file)?;
    reader.set_ramps(&file)?;
    let start = reader.optional(&file.start, |start| {
        NaiveTime::parse_from_str(start, "%H:%M")
            .map_err(|_| Error::new("the start is a time of day, such as \"14:00\""))
    })?;
    let dispatcher = reader.optional(&file.dispatcher, |&who| {
        reader
            .require_offers(who == Dispatcher::Market)
            .map(|()| who)
    })?;
    let dispatcher = dispatcher.unwrap_or_default();
    let regulating = file
        .regulating
        .as_ref()
        .map(|units| reader.each(units, |unit| Ok(reader.names.find_unit(unit)?.0)));
    let (regulating, units) = (regulating.transpose()?, 0..reader.study.network.units.len());
    reader.optional(&file.wind, |_| {
        ensure(
            !reader.study.network.wind.is_empty(),
            "this study has no wind; add some with wind_farms",
        )
    })?;
    let hints = file.hints.iter().map(|hint| {
        Ok(Hint {
            cue: reader.cue(&hint.at, &hint.when)?,
            text: line(&hint.text),
        })
    });
    Ok(Drill {
        name: name.into(),
        title: safe_name(&file.title),
        briefing: paragraphs(&file.briefing),
        lesson: paragraphs(&file.lesson),
        start: start
            .or(NaiveTime::from_hms_opt(14, 0, 0))
            .unwrap_or_default(),
        minutes,
        dispatcher,
        secure: file.secure,
        allow: match &file.allow {
            Some(verbs) => reader.each(verbs, |verb| order(verb, dispatcher))?,
            None => ORDERS[..USUAL_ORDERS]
                .iter()
                .map(|&verb| verb.into())
                .collect(),
        },
        spare_devices: file.spare_devices,
        hide: file.hide.clone(),
        load: reader.profile(&file.load, Range::new(0.01, 10.0))?,
        wind: reader.profile(&file.wind, Range::new(0.0, 1.0))?,
        load_noise_pct: reader
            .optional(&file.load_noise_pct, |&pct| {
                within(pct, Range::new(0.0, 10.0))
            })?
            .unwrap_or(0.0),
        regulates: units
            .map(|unit| {
                regulating
                    .as_ref()
                    .is_none_or(|listed| listed.contains(&unit))
            })
            .collect(),
        interconnection: reader.each(&file.interconnection, |name| reader.limit(name))?,
        events: reader.each(&file.events, |row| reader.event(row))?,
        relays: reader.each(&file.relays, |row| reader.relay(row))?,
        goals: reader.each(&file.goals, |row| reader.goal(row))?,
        hints: hints.collect::<Result<_, Error>>()?,
        scoring: reader.optional(&file.score, scoring)?.unwrap_or_default(),
        study: reader.study,
        names: reader.names.into(),
    })
}

struct Reader<'a> {
    text: &'a str,
    study: Study,
    names: Names,
    minutes: Minute,
}

impl Reader<'_> {
    fn each<T, R>(
        &self,
        rows: &[Spanned<T>],
        read: impl Fn(&T) -> Result<R, Error>,
    ) -> Result<Vec<R>, Error> {
        if let Some(row) = rows.get(MOST_ROWS) {
            let cause =
                format!("a list of a drill may have {MOST_ROWS} rows, and this is one more");
            return located(self.text, row, |_| Err(Error::new(&cause)));
        }
        rows.iter()
            .map(|row| located(self.text, row, &read))
            .collect()
    }

    fn optional<T, R>(
        &self,
        value: &Option<Spanned<T>>,
        read: impl FnOnce(&T) -> Result<R, Error>,
    ) -> Result<Option<R>, Error> {
        value
            .as_ref()
            .map(|value| located(self.text, value, read))
            .transpose()
    }

    fn set_up(&mut self, file: &File) -> Result<(), Error> {
        let farms = self.each(&file.wind_farms, |farm| {
            let capacity_mw = within(farm.capacity_mw, Range::new(0.0, 1e6))?;
            Ok(Wind {
                bus: self.names.bus_numbered(BusNumber(farm.bus))?,
                capacity_mw,
                level: 1.0,
                price_per_mwh: 0.0,
            })
        })?;
        self.study.network.wind.extend(farms);
        for line in &file.setup {
            located(self.text, line, |line| {
                apply(line, &mut self.study, &self.names)
            })?;
        }
        let outages = self.each(&file.outages, |name| {
            let elements = name
                .split('+')
                .map(|name| self.names.find_element(name.trim()))
                .collect::<Result<Vec<_>, _>>()?;
            let names: Vec<_> = elements
                .iter()
                .map(|&element| self.names.element(element))
                .collect();
            Ok(Contingency::new(names.join("+"), elements))
        })?;
        if !outages.is_empty() {
            self.study.contingencies = outages;
        }
        Ok(())
    }

    /// The drill's rate for a unit comes first, then the study's, then a share of the unit's
    /// capacity.
    fn set_ramps(&mut self, file: &File) -> Result<(), Error> {
        let pct = self.optional(&file.ramp_pct_per_min, |&pct| {
            within(pct, Range::new(0.01, 100.0))
        })?;
        for (name, rate) in &file.ramps_mw_per_min {
            let read = |&rate: &f64| {
                Ok((
                    self.names.find_unit(name)?,
                    within(rate, Range::new(0.01, 1e6))?,
                ))
            };
            let (unit, rate) = located(self.text, rate, read)?;
            self.study.network.units[unit].ramp_mw_per_min = Some(rate);
        }
        for unit in &mut self.study.network.units {
            unit.ramp_mw_per_min = Some(unit.ramp_or(pct.unwrap_or(Unit::USUAL_RAMP_PCT_PER_MIN)));
        }
        Ok(())
    }

    fn require_offers(&self, needed: bool) -> Result<(), Error> {
        ensure(
            !needed || self.study.network.has_offers(),
            "this takes a market, and the study has no offers",
        )
    }

    fn minute(&self, minute: &Option<Spanned<Minute>>) -> Result<Option<Minute>, Error> {
        self.optional(minute, |&minute| {
            let cause = format!(
                "minute {minute} is after the end of the drill, at minute {}",
                self.minutes
            );
            ensure(minute <= self.minutes, cause).map(|()| minute)
        })
    }

    fn profile(&self, points: &Option<Points>, range: Range) -> Result<Profile, Error> {
        let profile = self.optional(points, |points| {
            ensure(
                points.is_sorted_by(|a, b| a.0 < b.0),
                "a curve is a list of [minute, value], in rising order of time",
            )?;
            points
                .iter()
                .try_for_each(|&(_, value)| within(value, range).map(drop))?;
            Ok(Profile(points.clone()))
        });
        Ok(profile?.unwrap_or_default())
    }

    fn check(&self, check: &Option<Text>) -> Result<Option<Check>, Error> {
        self.optional(check, |text| {
            let check = Check::read(text, &self.names)?;
            self.require_offers(check.measures().any(Measure::needs_offers))?;
            Ok(check)
        })
    }

    fn cue(&self, at: &Option<Spanned<Minute>>, when: &Option<Text>) -> Result<Cue, Error> {
        Ok(Cue {
            at: self.minute(at)?.unwrap_or(0),
            when: self.check(when)?,
        })
    }

    fn limit(&self, name: &str) -> Result<Element, Error> {
        let element = self.names.find_element(name)?;
        ensure(
            matches!(element, Element::Branch(_) | Element::Bus(_)),
            "an interconnection limit is a branch's rating or a bus's voltage",
        )?;
        Ok(element)
    }

    fn event(&self, row: &EventRow) -> Result<Event, Error> {
        ensure(
            row.at.is_some() || row.when.is_some(),
            "an event needs `at`, `when` or both",
        )?;
        ensure(
            !row.edits.is_empty() || !row.text.is_empty(),
            "an event needs `do`, `text` or both",
        )?;
        let over_minutes = self.minute(&row.over_minutes)?.unwrap_or(1).max(1);
        let edits = self.each(&row.edits, |line| {
            let edit = apply(line, &mut self.study.clone(), &self.names)?;
            ensure(
                !matches!(edit, Edit::Dispatch(_)),
                "who dispatches is the drill's `dispatcher`, and no event",
            )?;
            let is_gradual = matches!(edit.verb(), "load" | "wind" | "rating");
            ensure(
                over_minutes == 1 || is_gradual,
                "only load, wind and rating can change over minutes",
            )?;
            Ok(edit)
        })?;
        let cue = self.cue(&row.at, &row.when)?;
        Ok(Event {
            cue,
            text: line(&row.text),
            edits,
            over_minutes,
            lockout: row.lockout.unwrap_or(true),
        })
    }

    fn relay(&self, row: &RelayRow) -> Result<Relay, Error> {
        ensure(
            row.above_pct > 100.0,
            "`above_pct` is a percentage of the normal rating, above 100",
        )?;
        let branches = match &row.branches {
            Some(names) => self.each(names, |name| Ok(self.names.find_branch(name)?))?,
            None => (0..self.study.network.branches.len())
                .map(BranchId)
                .collect(),
        };
        Ok(Relay {
            branches,
            above_pct: row.above_pct,
            minutes: row.minutes.min(MOST_MINUTES + 1),
        })
    }

    fn goal(&self, row: &GoalRow) -> Result<Goal, Error> {
        let question = self.optional(&row.ask, |text| {
            let question = Question::read(text, &self.names)?;
            self.require_offers(question.needs_offers())
                .map(|()| question)
        })?;
        let task = match (self.check(&row.holds)?, question) {
            (Some(check), None) => Task::Holds(check),
            (None, Some(question)) => Task::Ask(question),
            _ => return Err(Error::new("a goal has either `holds` or `ask`")),
        };
        let (from, to) = (
            self.minute(&row.from)?.unwrap_or(0),
            self.minute(&row.to)?.unwrap_or(self.minutes),
        );
        ensure(from <= to, "the goal ends before it begins")?;
        ensure(
            question.is_none() || from < self.minutes,
            "a question must come before the last minute",
        )?;
        let weight = within(row.weight.unwrap_or(1.0), Range::new(0.01, 1e3))?;
        Ok(Goal {
            text: line(&row.text),
            task,
            from,
            to,
            weight,
        })
    }
}

fn apply(line: &str, study: &mut Study, names: &Names) -> Result<Edit, Error> {
    let edit: Edit = line.parse().map_err(Error::new)?;
    edit.apply_named(study, names).map_err(Error::new)?;
    Ok(edit)
}

fn order(verb: &str, dispatcher: Dispatcher) -> Result<String, Error> {
    ensure(
        ORDERS.contains(&verb),
        format!(
            "`{verb}` is not an order; choose from {}",
            ORDERS.join(", ")
        ),
    )?;
    ensure(
        verb != "voltage" || dispatcher == Dispatcher::Trainee,
        "where the market dispatches, it sets the voltages",
    )?;
    Ok(verb.into())
}

fn scoring(scoring: &Scoring) -> Result<Scoring, Error> {
    let weights = [
        scoring.goals,
        scoring.limits,
        scoring.load,
        scoring.cost,
        scoring.alarms,
    ];
    weights
        .iter()
        .try_for_each(|&weight| within(weight, Range::new(0.0, 1e3)).map(drop))?;
    ensure(
        weights.iter().any(|weight| *weight > 0.0),
        "at least one part of the score needs a weight",
    )?;
    Ok(Scoring {
        grace_minutes: scoring.grace_minutes.min(MOST_MINUTES),
        ..*scoring
    })
}

fn within(value: f64, range: Range) -> Result<f64, Error> {
    ensure(
        range.contains(value),
        format!("{value} is not between {} and {}", range.min, range.max),
    )
    .map(|()| value)
}

fn line(text: &str) -> String {
    safe(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

fn paragraphs(text: &str) -> Vec<String> {
    text.split("\n\n")
        .map(line)
        .filter(|paragraph| !paragraph.is_empty())
        .collect()
}
