use std::sync::Mutex;

use crate::flow::testing::*;
use crate::flow::{FlowOptions, GridState, Slack, post_contingency};
use crate::grid::{
    Branch, BranchId, BusId, Contingency, Element, LimitSet, Load, Network, Quantity,
};
use crate::numeric::Cancel;
use crate::security::*;

fn run(base: &GridState, list: &[Contingency], options: ContingencyOptions) -> Vec<Outcome> {
    run_contingencies(base, list, options, &Cancel::default(), |_| ()).unwrap()
}

/// Two lines of 0.1 pu, each rated 50 MVA and 70 in an emergency, to a load at a bus that a third
/// line leaves.
fn twin_lines(mw: f64) -> Network {
    let mut network = chain(3, 0.0, 0.0);
    network.buses[1].load = Load::constant(mw, 0.0);
    network.branches[0].ratings_mva = [Some(50.0), Some(70.0), None];
    network.branches.push(network.branches[0].clone());
    network
}

#[test]
fn every_listed_outage_is_exactly_a_trip_by_hand() {
    let mut states = Vec::new();
    let distributed = FlowOptions {
        slack: Slack::Distributed,
        ..FlowOptions::default()
    };
    for (network, flow) in [
        (case39(), FlowOptions::default()),
        (study("ieee30").network, distributed),
        (study("ieee14").network, NO_LIMITS),
    ] {
        let base = solved(&network, flow).state;
        let mut list = single_outages(&network);
        let pairs = network
            .bus_ids()
            .map(|bus| vec![Element::Bus(bus), Element::Branch(BranchId(bus.0))]);
        list.extend(pairs.map(|elements| Contingency::new("", elements)));
        for outcome in run(
            &base,
            &list,
            ContingencyOptions {
                flow,
                limits: LimitSet::EMERGENCY,
            },
        ) {
            let mut changed = base.network.clone();
            outcome
                .contingency
                .elements
                .iter()
                .for_each(|&element| changed.set_in_service(element, false));
            let by_hand = post_contingency(&base, changed, flow).ok();
            by_hand
                .iter()
                .for_each(|after| assert_balanced(&after.solution.state));
            assert_eq!(
                outcome.impact,
                by_hand.map(|after| impact(&base, &after, LimitSet::EMERGENCY))
            );
            states.push(outcome.state());
        }
    }
    states.sort();
    states.dedup();
    assert_eq!(states.len(), 5, "the cases must cover every state");
}

#[test]
fn flows_are_judged_against_the_chosen_rating_and_an_unrated_line_against_none() {
    let base = solved(&twin_lines(60.0), NO_LIMITS).state;
    let list = single_outages(&base.network);
    let states = |limits| {
        run(
            &base,
            &list,
            ContingencyOptions {
                flow: NO_LIMITS,
                limits,
            },
        )
        .iter()
        .map(Outcome::state)
        .collect::<Vec<_>>()
    };
    use OutageState::*;
    assert_eq!(
        states(LimitSet::EMERGENCY),
        [Secure, Islanded, Secure, Islanded]
    );
    assert_eq!(
        states(LimitSet::NORMAL),
        [Violations, Islanded, Violations, Islanded]
    );
    let first = run(&base, &list, ContingencyOptions::default())
        .remove(0)
        .impact
        .unwrap();
    assert_eq!(first.max_loading.unwrap().on, Quantity::Flow(BranchId(2)));
    assert_near(
        first.performance_index,
        (60.0_f64 / 70.0).powi(4) / 4.0,
        1e-7,
    );
}

#[test]
fn a_violation_of_the_base_case_counts_only_if_it_gets_worse() {
    let mut network = twin_lines(160.0);
    network
        .branches
        .push(Branch::line(BusId(1), BusId(2), 0.0, 0.1));
    let base = solved(&network, NO_LIMITS).state;
    assert_eq!(violations(&base, LimitSet::EMERGENCY).len(), 2);
    let outcomes = run(
        &base,
        &single_outages(&network),
        ContingencyOptions::default(),
    );
    assert_eq!(
        [
            outcomes[0].violations().len(),
            outcomes[1].violations().len()
        ],
        [1, 0]
    );
}

#[test]
fn the_heaviest_outages_run_first_and_a_cancel_gives_no_list() {
    let base = solved(&case39(), NO_LIMITS).state;
    let (cancel, seen) = (Cancel::default(), Mutex::new(Vec::new()));
    let stop = |outcome: &Outcome| {
        seen.lock().unwrap().push(outcome.contingency.name.clone());
        cancel.request();
    };
    let one_thread = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .unwrap();
    let list = single_outages(&base.network);
    assert_eq!(
        one_thread.install(|| run_contingencies(
            &base,
            &list,
            ContingencyOptions::default(),
            &cancel,
            stop
        )),
        None
    );
    // The eight that start together, by the MVA in the solution stored in case39.m.
    let heaviest = [
        "unit:39", "unit:38", "29-38", "unit:31", "6-31", "unit:35", "22-35", "unit:32",
    ];
    let seen = seen.into_inner().unwrap();
    assert!(
        seen.len() == 1 && heaviest.contains(&seen[0].as_str()),
        "{seen:?}"
    );
}
