//! The transfer limit from one part of the grid to another, with the limit and the outage that stop
//! it.

mod tables;

use super::tables::{grid, interfaces};
use super::{Analysis, Case, Context, Error, GridState, Parameter, pictures};
use crate::flow::power_flow;

use crate::grid::{BusSet, Contingency, RatingSet, Study};
use crate::market::Status;
use crate::report::Format::Fixed;
use crate::report::{Object, Picture, Report, Tone};
use crate::security::{self, Schedule, TransferLimit, contingency_list};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub from: Vec<String>,
    pub to: Vec<String>,
    pub no_contingencies: bool,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        vec![
            Parameter::text(
                "from",
                "PART",
                "The source, whose units rise: area:1, zone:2, bus:5 or a subsystem; repeatable",
                |o: &mut Self| &mut o.from,
            ),
            Parameter::text(
                "to",
                "PART",
                "The sink, whose units fall; repeatable",
                |o: &mut Self| &mut o.to,
            ),
            Parameter::switch(
                "no-contingencies",
                "Check the base case alone",
                |o: &mut Self| &mut o.no_contingencies,
            ),
        ]
    }
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("a transfer needs a source and a sink, such as from area:1 and to area:2")]
    NoEnds,
    #[error("the source {0} overlaps the sink {1}: both have bus {2}")]
    Overlap(String, String, String),
    #[error("no closed branches lead from the source {0} to the sink {1}")]
    Apart(String, String),
}

pub struct Transfer {
    limit: TransferLimit,
    /// The names of the source and of the sink.
    ends: [String; 2],
    schedule: Schedule,
    base: GridState,
    list: Vec<Contingency>,
    /// What of the study's list cannot be run.
    untried: usize,
    status: Status,
}

fn find_ends(options: &Options, case: &Case) -> Result<[BusSet; 2], Error> {
    if options.from.is_empty() || options.to.is_empty() {
        return Err(Error::input(Refusal::NoEnds));
    }
    let find = |parts: &[String]| {
        BusSet::find(&parts.join("+"), &case.study.network, &case.names).map_err(Error::input)
    };
    let (source, sink) = (find(&options.from)?, find(&options.to)?);
    let shared = Vec::from_iter(source.buses().filter(|&bus| sink.contains(bus)));
    let Some(&first) = shared.first() else {
        return Ok([source, sink]);
    };
    let buses = match (case.names.bus_label(first), shared.len() - 1) {
        (first, 0) => first.text,
        (first, more) => format!("{first} and {more} more"),
    };
    Err(Error::input(Refusal::Overlap(
        source.name,
        sink.name,
        buses,
    )))
}

impl Analysis for Transfer {
    type Options = Options;
    const KEYS: &[&str] = &["transfer_mw", "limited_by"];

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::slack()]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        let [source, sink] = find_ends(&options, case)?;
        let point = case.operating_point(context)?;
        // Only power flows of one kind can be told apart by a MW.
        let base = power_flow(&point.state.network, context.flow)?.state;
        let Some(schedule) = Schedule::between([&source, &sink], &base) else {
            return Err(Error::input(Refusal::Apart(source.name, sink.name)));
        };
        let (list, untried) = match options.no_contingencies {
            true => (Vec::new(), 0),
            false => (contingency_list(&case.study), case.study.untried.len()),
        };
        context.warn_all(grid::unrated(&base.network, RatingSet::Normal));
        let found = Self {
            limit: security::transfer_limit(&base, &schedule, &list, context)?,
            ends: [source.name, sink.name],
            schedule,
            base,
            list,
            untried,
            status: point.status(),
        };
        context.warn_all(found.caveats());
        Ok(found)
    }

    fn report(&self, case: &Case, context: &Context) -> Report {
        let (limit, names) = (&self.limit, &case.names);
        let [units, factors, deeper] =
            [Self::units, Self::factors, Self::deeper].map(|table| table(self, names));
        let json = Object::default()
            .with("transfer_mw", limit.mw)
            .with("limited_by", self.limited_by(names))
            .with("from", self.ends[0].as_str())
            .with("to", self.ends[1].as_str())
            .with("predicted_mw", limit.predicted_mw)
            .with("source_room_mw", self.schedule.room_mw[0])
            .with("sink_room_mw", self.schedule.room_mw[1])
            .with("outage_count", self.list.len())
            .with("unsafe_outage_count", limit.unsafe_outages)
            .with("sweeps", limit.sweeps)
            .with("moves", units.clone())
            .with("distribution_factors", factors.clone())
            .with("deeper", deeper.clone())
            .with_all(grid::json(&limit.state, names));
        let [source, sink] = self.schedule.room_mw.map(|mw| Fixed(0).show(mw));
        Report::new(json, "moves")
            .status(self.status)
            .violated(self.caveats().next().is_some())
            .lines(case.headline(&format!("transfer limit {}", case.conditions(context))))
            .verdict(self.headline(names), Tone::Normal)
            .figures([
                format!("Predicted {} MW", Fixed(0).show(limit.predicted_mw)),
                format!("Room {source} MW up, {sink} MW down"),
                match self.list.len() {
                    0 => "No outage is checked".into(),
                    count => format!("Outages checked {}", Fixed(0).show(count as f64)),
                },
            ])
            .table(deeper, 5)
            .table(
                interfaces::tightest(&limit.state, RatingSet::Normal, names)
                    .titled("Interfaces at that transfer"),
                5,
            )
            .table(factors, 6)
            .table(units, 6)
    }

    fn pictures(&self, case: &Case) -> Vec<Picture> {
        vec![pictures::flow_map(
            "At the transfer limit",
            case,
            &self.limit.state,
        )]
    }

    fn study(&self, case: &Case) -> Study {
        case.study_at(&self.limit.state)
    }
}
