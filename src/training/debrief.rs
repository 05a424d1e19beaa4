//! A run of a drill and a class, as tables, and as the Markdown and CSV of a training record.

use std::path::Path;

use crate::formats::drill::{Drill, Goal, Measure, Task};
use crate::formats::{self, WriteError};
use crate::report::{Align, Cell, Format, Object, Report, Table, Tone, printable};
use crate::training::drill::{Kind, Room, Run, Score, Seat, Standing, View};

pub fn list(drills: &[Drill]) -> Table {
    Table::of("Built-in drills, in the order of teaching", drills)
        .text("name", "Name", |drill| drill.name.as_str())
        .figure("minutes", "Minutes", |drill| drill.minutes as usize)
        .text("title", "Title", |drill| drill.title.as_str())
        .data("case", |drill| drill.study.name.as_str())
        .build()
}

pub fn parts(score: &Score) -> Table {
    Table::of(format!("Score {:.1} of 100", score.total), &score.parts)
        .text("part", "Part", |part| part.name)
        .number("points", "Points", Format::Fixed(1), |part| part.points)
        .number("most", "Of", Format::Fixed(0), |part| part.most)
        .text("reason", "Because", |part| part.reason.as_str())
        .tone(|part| {
            if part.points < 0.5 * part.most {
                Tone::Warning
            } else {
                Tone::Normal
            }
        })
        .build()
}

/// A word or two for where a goal stands.
pub fn standing(run: &Run, goal: &Goal, standing: Standing) -> &'static str {
    match (standing, &goal.task) {
        (Standing::Met, _) => "met",
        (Standing::HalfMet, _) => "half met",
        (Standing::Missed, _) => "missed",
        (Standing::LastTry, _) => "last try",
        (Standing::Open, Task::Ask(_)) if run.minute < goal.from => "to come",
        (Standing::Open, Task::Ask(_)) => "to answer",
        (Standing::Open, Task::Holds(_)) => "open",
    }
}

pub fn goals(run: &Run) -> Table {
    Table::of(
        "Goals",
        run.drill.goals.iter().zip(run.standings.iter().copied()),
    )
    .text("state", "State", |(goal, it)| standing(run, goal, *it))
    .text("goal", "Goal", |(goal, _)| goal.text.as_str())
    .tone(|(_, standing)| {
        if *standing == Standing::Missed {
            Tone::Alarm
        } else {
            Tone::Normal
        }
    })
    .build()
}

/// Every line, with the optimiser's action where it was asked.
pub fn timeline(run: &Run) -> Table {
    Table::of("Time line", &run.timeline)
        .data("minute", |line| line.minute as usize)
        .text("time", "Time", |line| run.drill.clock(line.minute))
        .text("kind", "Kind", |line| line.kind.name())
        .text("text", "What", |line| line.text.as_str())
        .text("optimiser", "The optimiser, from the same state", |line| {
            line.advice.as_ref().map(|advice| advice.text())
        })
        .tone(|line| match line.kind {
            Kind::Failure => Tone::Alarm,
            Kind::Raised => Tone::Warning,
            Kind::Cleared | Kind::Acknowledgement => Tone::Muted,
            Kind::Event | Kind::Order | Kind::Answer | Kind::Goal => Tone::Normal,
        })
        .build()
}

fn minutes(run: &Run) -> Table {
    Table::of("Minute by minute", &run.samples)
        .data("minute", |sample| sample.minute as usize)
        .text("time", "Time", |sample| run.drill.clock(sample.minute))
        .number("demand_mw", "Demand MW", Format::Fixed(0), |sample| {
            sample.demand_mw
        })
        .number("max_loading_pct", "Loading", Format::Percent(1), |sample| {
            sample.loading_pct
        })
        .number("min_vm_pu", "Lowest pu", Format::Fixed(3), |sample| {
            sample.vm_pu
        })
        .number("depth_pct", "Past a limit", Format::Percent(1), |sample| {
            sample.depth_pct
        })
        .number("unserved_mw", "Unserved MW", Format::Fixed(1), |sample| {
            sample.unserved_mw
        })
        .number("cost", "Cost $/h", Format::Fixed(0), |sample| sample.cost)
        .number("excess_cost", "Above best", Format::Fixed(0), |sample| {
            sample.advice.as_ref().map(|advice| advice.saving)
        })
        .build()
}

pub fn instructions(run: &Run) -> Table {
    Table::of("Instructions, MW", run.instructions())
        .text("unit", "Unit", |(unit, ..)| {
            run.drill.names.unit_label(*unit)
        })
        .number("p_mw", "Now", Format::Fixed(0), |(_, now, ..)| *now)
        .number(
            "ordered_mw",
            "Ordered",
            Format::Fixed(0),
            |(_, _, ordered, _)| *ordered,
        )
        .text("arrives", "There", |&(.., minutes)| match minutes {
            0.0 => "now".into(),
            _ => run.drill.clock(run.minute + minutes.min(1e4) as u32),
        })
        .subject(|(unit, ..)| crate::grid::Element::Unit(*unit))
        .build()
}

/// What an instructor watches.
pub fn roster(view: &View) -> Table {
    let last_order = |run: &Run| {
        let line = run
            .timeline
            .iter()
            .rfind(|line| matches!(line.kind, Kind::Order | Kind::Answer))?;
        Some(format!("{} {}", run.drill.clock(line.minute), line.text))
    };
    let state = |run: &Run| match run.depth_pct() {
        _ if run.has_collapsed() => ("collapsed", Tone::Alarm),
        depth if depth > 0.0 => ("violation", Tone::Alarm),
        _ => ("normal", Tone::Normal),
    };
    let title = format!(
        "Class · {} of {} here",
        view.online.len(),
        view.room.seats.len()
    );
    Table::of(title, &view.room.seats)
        .text("trainee", "Trainee", |seat| seat.name.as_str())
        .text("link", "Link", |seat| {
            if view.online.contains(&seat.name) {
                "here"
            } else {
                "away"
            }
        })
        .text("state", "Grid", |seat| state(&seat.run).0)
        .number("score", "Score", Format::Fixed(1), |seat| {
            seat.run.score().total
        })
        .figure("goals_met", "Goals", |seat| goals_met(&seat.run))
        .figure("alarms", "Unack.", |seat| seat.run.alarms.waiting())
        .number("max_loading_pct", "Loading", Format::Percent(0), |seat| {
            seat.run.measure(Measure::Loading(None))
        })
        .number("unserved_mw", "Shed MW", Format::Fixed(0), |seat| {
            seat.run.measure(Measure::UnservedMw)
        })
        .text("last", "Last action", |seat| last_order(&seat.run))
        .tone(|seat| state(&seat.run).1)
        .build()
}

fn goals_met(run: &Run) -> usize {
    run.standings
        .iter()
        .filter(|standing| matches!(standing, Standing::Met | Standing::HalfMet))
        .count()
}

/// A row for each trainee, fit to be added to a training record.
fn results(view: &View, seats: &[Seat]) -> Table {
    let table = Table::of("Results", seats.iter().map(|seat| (seat, seat.run.score())))
        .data("date", |_| view.lesson.day.to_string())
        .data("drill", |_| view.room.drill().name.as_str())
        .data("seed", |_| view.lesson.seed)
        .text("trainee", "Trainee", |(seat, _)| seat.name.as_str())
        .number("score", "Score", Format::Fixed(1), |(_, score)| score.total)
        .text("finished", "Finished", |(seat, _)| seat.run.is_over())
        .figure("goals_met", "Goals", |(seat, _)| goals_met(&seat.run))
        .figure("violation_minutes", "Violation min", |(_, score)| {
            score.violation_minutes
        })
        .data("worst_depth_pct", |(_, score)| score.worst_depth_pct)
        .number("shed_mwh", "Shed MWh", Format::Fixed(1), |(_, score)| {
            score.shed_mwh
        })
        .number(
            "excess_cost",
            "Excess cost",
            Format::Dollars(0),
            |(_, score)| score.excess_cost,
        )
        .number(
            "acknowledge_minutes",
            "Ack. min",
            Format::Fixed(1),
            |(_, score)| score.acknowledge_minutes,
        )
        .figure("relay_trips", "Trips", |(_, score)| score.relay_trips);
    let keys = [
        "goals_points",
        "limits_points",
        "load_points",
        "cost_points",
        "alarms_points",
    ];
    let points = |key: &str, score: &Score| {
        score
            .parts
            .iter()
            .find(|part| key.starts_with(part.name))
            .map(|part| part.points)
    };
    keys.into_iter()
        .fold(table, |table, key| {
            table.data(key, |(_, score)| points(key, score))
        })
        .build()
}

fn headline(view: &View) -> String {
    let (drill, lesson) = (view.room.drill(), &view.lesson);
    let (start, end) = (drill.clock(0), drill.clock(drill.minutes));
    let stopped = if view.room.minute < drill.minutes {
        format!(", played to {}", drill.clock(view.room.minute))
    } else {
        String::new()
    };
    format!(
        "Drill {} on {}, {start} to {end}{stopped}; {}, seed {}",
        drill.name, drill.study.name, lesson.day, lesson.seed
    )
}

/// The seats that a report covers: the user's own, or else all.
fn seats(view: &View) -> &[Seat] {
    view.seat
        .as_ref()
        .and_then(|own| view.room.seat(own))
        .map_or(&view.room.seats, std::slice::from_ref)
}

/// For a debrief: what doing nothing comes to, once that is known.
pub fn comparison(room: &Room) -> Option<String> {
    room.idle
        .is_over()
        .then(|| format!("Doing nothing scores {:.1}", room.idle.score().total))
}

pub fn report(view: &View) -> Report {
    let (drill, results) = (view.room.drill(), results(view, seats(view)));
    let json = Object::default()
        .with("drill", drill.name.as_str())
        .with("title", drill.title.as_str())
        .with("seed", view.lesson.seed);
    let page = |json, main| {
        Report::new(json, main)
            .line(&drill.title)
            .line(headline(view))
    };
    let Some(run) = view.own_run() else {
        return page(json.with("trainees", results.clone()), "trainees").table(results, usize::MAX);
    };
    let score = run.score();
    let json = json
        .with("score", score.total)
        .with("violation_minutes", score.violation_minutes)
        .with("shed_mwh", score.shed_mwh)
        .with("excess_cost", score.excess_cost)
        .with("acknowledge_minutes", score.acknowledge_minutes)
        .with("relay_trips", score.relay_trips)
        .with("collapsed", run.has_collapsed())
        .with("parts", parts(&score))
        .with("goals", goals(run))
        .with("events", timeline(run))
        .with("minutes", minutes(run))
        .with("trainees", results);
    let story = run
        .timeline
        .iter()
        .filter(|line| !matches!(line.kind, Kind::Cleared | Kind::Acknowledgement));
    let story = story.flat_map(|line| {
        let advice = line
            .advice
            .as_ref()
            .map(|advice| format!("{:18}optimiser: {}", "", advice.text()));
        [format!(
            "  {}  {:7}  {}",
            drill.clock(line.minute),
            line.kind.name(),
            line.text
        )]
        .into_iter()
        .chain(advice)
    });
    let page = page(json, "events")
        .lines(comparison(&view.room))
        .table(parts(&score), usize::MAX)
        .table(goals(run), usize::MAX);
    page.heading("Time line")
        .lines(story)
        .violated(score.violation_minutes > 0)
}

/// Writes the results as CSV if `path` ends in `.csv`, and else the whole debrief as Markdown.
pub fn save(view: &View, path: &Path, force: bool) -> Result<(), WriteError> {
    let is_csv = path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("csv"));
    formats::write_file(
        path,
        if is_csv {
            results(view, seats(view)).to_csv()
        } else {
            markdown(view)
        },
        force,
    )
}

fn markdown(view: &View) -> String {
    let drill = view.room.drill();
    let mut blocks = vec![
        format!("# {}", escaped(&drill.title)),
        escaped(&headline(view)) + ".",
    ];
    blocks.extend(comparison(&view.room).map(|sentence| sentence + "."));
    blocks.push(markdown_table(results(view, seats(view)), "##"));
    blocks.extend(drill.lesson.iter().map(|paragraph| escaped(paragraph)));
    for Seat { name, run } in seats(view) {
        blocks.push(format!("## {}", escaped(name)));
        let intervals = minutes(run).filtered("minute", |minute| {
            minute.value().is_some_and(|minute| minute % 5.0 == 0.0)
        });
        let tables = [
            parts(&run.score()),
            goals(run),
            timeline(run),
            intervals.titled("Each interval"),
        ];
        blocks.extend(
            tables
                .into_iter()
                .filter(|table| !table.rows.is_empty())
                .map(|table| markdown_table(table, "###")),
        );
    }
    blocks.join("\n\n") + "\n"
}

fn markdown_table(table: Table, heading: &str) -> String {
    let table = table.shown();
    let row = |cells: Vec<String>| format!("| {} |", cells.join(" | "));
    let text = |cell: &Cell| {
        if *cell == Cell::Missing {
            String::new()
        } else {
            escaped(&cell.to_string())
        }
    };
    let rule = table.columns.iter().map(|column| {
        if column.align == Align::Right {
            "--:"
        } else {
            "---"
        }
        .into()
    });
    let mut lines = vec![
        format!("{heading} {}\n", table.title),
        row(table.columns.iter().map(|c| c.title.clone()).collect()),
        row(rule.collect()),
    ];
    lines.extend(
        table
            .rows
            .iter()
            .map(|one| row(one.cells.iter().map(text).collect())),
    );
    lines.join("\n")
}

/// A trainee's answer must not become a cell, a link or a tag.
fn escaped(text: &str) -> String {
    printable(text)
        .chars()
        .flat_map(|c| {
            "\\|<[*_`"
                .contains(c)
                .then_some('\\')
                .into_iter()
                .chain([c])
        })
        .collect()
}
