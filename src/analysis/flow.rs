//! The AC power flow, and the limits that it violates.

use super::tables::{constraints, devices, grid, interfaces, terminals, violations};
use super::{Analysis, Case, Context, Error, Parameter, pictures};
use crate::flow::power_flow;
pub use crate::flow::{PostContingency, Slack, Solution};
use crate::grid::{Dispatch, LimitSet, Study};
use crate::market::Status;
use crate::report::plot::Plot;
use crate::report::{Picture, Report};
pub use crate::security::{Reading, is_unsafe, slack_past_limits, violations as violations_of};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub emergency: bool,
}

impl super::Options for Options {
    fn parameters() -> Vec<Parameter<Self>> {
        let help = "Judge flows and voltages by the emergency limits, as after an outage";
        vec![Parameter::switch("emergency", help, |options| {
            &mut options.emergency
        })]
    }
}

pub struct Flow {
    pub solution: Solution,
    /// The most severe first.
    pub violations: Vec<Reading>,
    limits: LimitSet,
    /// Of the market, where the dispatch is its own.
    status: Status,
}

impl Analysis for Flow {
    type Options = Options;
    const KEYS: &[&str] = &[
        "load_mw",
        "losses_mw",
        "lost_load_mw",
        "buses",
        "units",
        "branches",
        "interfaces",
        "areas",
    ];

    fn context_parameters() -> Vec<Parameter<Context>> {
        vec![Parameter::slack()]
    }

    fn run(case: &Case, context: &Context, options: Options) -> Result<Self, Error> {
        case.warn_of_idle_edits(case.study.dispatch, context);
        let (solution, status) = match case.study.dispatch {
            Dispatch::Stored => {
                let flow = case.stored_flow(context.flow)?;
                context.warn_all(grid::shortfall(&flow.solution.state));
                case.warn_of_overruled(&flow.solution.state, context);
                (flow.solution, Status::Solved)
            }
            Dispatch::Market => {
                let clearing = case.clear(context)?;
                context.warn_all(constraints::relaxations(Some(&clearing), &case.names));
                (
                    power_flow(&clearing.state.network, context.flow)?,
                    clearing.status,
                )
            }
        };
        let limits = if options.emergency {
            LimitSet::EMERGENCY
        } else {
            LimitSet::NORMAL
        };
        Ok(Self {
            violations: violations_of(&solution.state, limits),
            solution,
            limits,
            status,
        })
    }

    fn report(&self, case: &Case, context: &Context) -> Report {
        let (solution, state, names) = (&self.solution, &self.solution.state, &case.names);
        let devices = devices::of_state(state, names);
        let json =
            grid::flow_json(solution, &self.violations, names).with("devices", devices.clone());
        let slack = if solution.options.slack == Slack::Single {
            ""
        } else {
            ", distributed slack"
        };
        let judged = [
            (state.network.monitored.is_some(), "monitored "),
            (self.limits == LimitSet::EMERGENCY, "emergency "),
        ];
        let judged: String = judged
            .into_iter()
            .filter_map(|(applies, word)| applies.then_some(word))
            .collect();
        Report::new(json, "buses")
            .status(self.status)
            .violated(is_unsafe(state, self.limits))
            .lines(case.headline(&format!("power flow {}{slack}", case.conditions(context))))
            .figures(grid::figures(state, names))
            .lines(grid::limit_notes(solution, names))
            .lines(self.violations.is_empty().then(|| {
                match grid::unrated(&state.network, self.limits.ratings) {
                    Some(untested) => format!("No {judged}voltage limit is violated; {untested}"),
                    None => format!("No {judged}rating or voltage limit is violated"),
                }
            }))
            .table(violations::shown(&self.violations, names), 10)
            .table(interfaces::tightest(state, self.limits.ratings, names), 8)
            .table(grid::open_branches(state, |_| true, names), 5)
            .table(grid::most_loaded(state, names), 8)
            .table(
                grid::buses(state, names)
                    .titled("Buses, lowest voltage first")
                    .ranked("vm_pu", |vm_pu| -vm_pu),
                8,
            )
            .table(
                grid::units(state, names)
                    .titled("Units, largest first")
                    .ranked("p_mw", f64::abs),
                10,
            )
            .regions(state, &[], names)
            .table(devices, 10)
            .table(terminals::table(state, names), 10)
    }

    fn pictures(&self, case: &Case) -> Vec<Picture> {
        let state = &self.solution.state;
        let voltages =
            Plot::new(pictures::profile_axis(state), "pu").series(pictures::voltage_profile(state));
        vec![
            pictures::flow_map("The grid", case, state),
            Picture::plot("Voltage profile", voltages),
        ]
    }

    fn study(&self, case: &Case) -> Study {
        case.study_at(&self.solution.state)
    }
}
