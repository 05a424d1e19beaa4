//! The desk as an operator uses it. Costs are Ipopt's for `new-england`.

use std::sync::Arc;

use super::testing::{desk, run, settle, study};
use super::*;
use crate::analysis::Settings;
use crate::grid::{Quantity, Range, Study, UnitId};
use crate::market::{Row, Variable};

fn cost(results: &Results) -> i64 {
    results.market().fresh().unwrap().clearing.cost.round() as i64
}

fn refusal(desk: &mut Desk, line: &str) -> String {
    desk.execute(&line.parse().unwrap())
        .unwrap_err()
        .to_string()
}

fn tags(desk: &Desk) -> Vec<&str> {
    desk.alarms()
        .conditions()
        .map(|condition| condition.tag.as_str())
        .collect()
}

#[test]
fn a_what_if_leaves_the_live_state_alone_until_it_is_committed() {
    let mut desk = desk(study("new-england"));
    run(&mut desk, "level summer-low; level spring-peak");
    assert_eq!(
        (cost(desk.before().unwrap()), cost(desk.results())),
        (20_370, 14_401)
    );
    for (line, what_if, expected) in [
        ("undo", 1, -1_832),
        ("commit", 0, -1_832),
        ("undo", 1, -1_832),
        ("discard", 0, 20_370),
        ("undo", 1, -1_832),
    ] {
        run(&mut desk, line);
        assert_eq!(
            (desk.what_if().len(), cost(desk.results())),
            (what_if, expected),
            "after {line}"
        );
    }
    assert_eq!(cost(desk.before().unwrap()), 20_370);
}

#[test]
fn until_the_new_results_come_the_old_ones_are_marked_stale() {
    let mut desk = desk(study("new-england"));
    desk.execute(&"load 0.9".parse().unwrap()).unwrap();
    assert!(desk.results().market().is_stale() && desk.results().outages().is_stale());
    settle(&mut desk);
    assert!(desk.results().market().is_current && desk.results().outages().is_current);
}

#[test]
fn the_moment_after_a_trip_is_the_listed_outage() {
    let mut desk = desk(study("new-england"));
    let listed = desk.results().outages().fresh().unwrap().clone();
    for outcome in listed.outcomes.iter().step_by(9) {
        run(&mut desk, &format!("trip {}", outcome.contingency.name));
        let (before, limits) = (
            desk.before().unwrap().point().fresh().unwrap(),
            crate::grid::LimitSet::EMERGENCY,
        );
        let by_hand = desk
            .results()
            .moment_after()
            .fresh()
            .map(|after| crate::security::impact(before, after, limits));
        let mva = |impact: Option<&crate::security::Impact>| {
            impact.map(|i| (i.max_loading.unwrap().value * 100.0).round())
        };
        assert_eq!(
            mva(by_hand.as_ref()),
            mva(outcome.impact.as_ref()),
            "{}",
            outcome.contingency.name
        );
        run(&mut desk, "undo");
    }
}

#[test]
fn a_refused_command_changes_nothing() {
    let mut desk = desk(study("six-bus"));
    assert!(refusal(&mut desk, "trip 1-6").starts_with("there is no branch 1-6"));
    assert_eq!(refusal(&mut desk, "undo"), "there is nothing to undo");
    assert_eq!(
        refusal(&mut desk, "shelve flow:9-9"),
        "there is no alarm \"flow:9-9\""
    );
    assert!(
        desk.what_if().is_empty()
            && desk
                .log()
                .iter()
                .all(|entry| entry.kind != EntryKind::Action)
    );
}

#[test]
fn only_the_live_grid_raises_alarms() {
    let mut desk = desk(study("new-england"));
    run(&mut desk, "level spring-low");
    assert!(!tags(&desk).contains(&"market"));
    run(&mut desk, "commit");
    assert!(tags(&desk).contains(&"market") && tags(&desk).contains(&"flow:17-27"));
    run(&mut desk, "undo");
    let market = desk
        .alarms()
        .list()
        .iter()
        .find(|alarm| alarm.condition.tag == "market")
        .unwrap();
    assert_eq!(market.state(), AlarmState::ClearedUnacknowledged);
}

#[test]
fn a_journal_brings_back_applied_results_and_acknowledgements() {
    let folder = tempfile::tempdir().unwrap();
    let open = || {
        Desk::open(
            study("new-england"),
            Origin::default(),
            Settings::default(),
            Some(folder.path().into()),
        )
    };
    let mut first = open().unwrap();
    settle(&mut first);
    let (terms, limits) = (
        vec![(Variable::UnitMw(UnitId(0)), 1.0)],
        Range::new(f64::NEG_INFINITY, 350.0),
    );
    let row = Row {
        on: Quantity::Vsm.into(),
        constant: 0.0,
        terms,
        limits,
        penalty: None,
    };
    first
        .apply("a result", study("new-england"), vec![row.clone()])
        .unwrap();
    run(&mut first, "ack");
    let expected = cost(first.results());
    drop(first);

    let saved = Saved::find(folder.path(), |_| true).unwrap().unwrap();
    let mut second = Desk::resume(study("new-england"), Settings::default(), saved).unwrap();
    settle(&mut second);
    assert!(expected > 20_370, "the row binds");
    assert_eq!(
        (
            second.what_if(),
            &second.history.state().case.study.rows[..],
            cost(second.results())
        ),
        (&["a result".into()][..], &[row][..], expected)
    );
    assert!(
        !tags(&second).is_empty()
            && second
                .alarms()
                .list()
                .iter()
                .all(|alarm| alarm.acknowledged)
    );
}

#[test]
fn a_journal_of_a_later_format_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("next.jsonl"), "{\"format\":2}\n").unwrap();
    assert!(
        Saved::find(folder.path(), |_| true)
            .err()
            .unwrap()
            .cause
            .contains("this journal has format 2")
    );
}

#[test]
fn in_a_drill_a_commit_sends_orders_and_the_what_if_rides_on_the_moving_grid() {
    let mut desk = desk(study("six-bus"));
    let point = Arc::clone(desk.results().point().fresh().unwrap());
    desk.hand_over(Rules {
        may_commit: vec!["redispatch".into()],
        hidden: Vec::new(),
    });
    run(&mut desk, "redispatch 2=80; trip 2-3");
    let mut later = desk.history.live().case.study_at(&point);
    later.title = "later".into();
    desk.set_live(Arc::new(later), Some(point));
    assert_eq!(
        (desk.study().title.as_str(), desk.what_if().len()),
        ("later", 2)
    );
    assert!(refusal(&mut desk, "commit").starts_with("trip is not allowed"));
    run(&mut desk, "undo; commit");
    assert_eq!(desk.take_orders(), ["redispatch 2=80".parse().unwrap()]);
    assert!(desk.what_if().is_empty() && desk.undoable().is_none());
}

/// Against a model that keeps every state whole.
#[test]
fn a_long_history_holds_few_grids_and_undo_and_redo_give_back_each_exactly() {
    use rand::{RngExt, SeedableRng};

    let open = Desk::open(
        study("six-bus"),
        Origin::default(),
        Settings::default(),
        None,
    );
    let (mut desk, mut random) = (open.unwrap(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let picture = |desk: &Desk| {
        let [now, live] = [desk.history.state(), desk.history.live()].map(|state| {
            let case = &state.case;
            (Study::clone(&case.study), case.edits.len(), state.secure)
        });
        (now, live, desk.what_if().to_vec())
    };
    let (mut pictures, mut at) = (vec![picture(&desk)], 0);
    let mut result = study("six-bus");
    result.title = "applied".into();
    let steps = (0..3_000).map(|_| Some(random.random_range(0..100)));
    for step in steps.chain(std::iter::repeat_n(None, 3_000)) {
        let line = match step {
            None | Some(0..15) => "undo".into(),
            Some(15..30) => "redo".into(),
            Some(30..33) => "commit".into(),
            Some(33..35) => "discard".into(),
            Some(35..38) => "secure".into(),
            Some(38) if at % 8 == 0 => "apply".into(),
            Some(39..50) => "load 1.001".into(),
            Some(mw) => format!("load {}={mw}", 4 + mw % 3),
        };
        let done = match line.as_str() {
            "apply" => desk.apply("a result", result.clone(), Vec::new()),
            _ => desk.execute(&line.parse().unwrap()).map(drop),
        };
        match (line.as_str(), done) {
            (_, Err(_)) => {}
            ("undo", _) => at -= 1,
            ("redo", _) => at += 1,
            _ => {
                at += 1;
                pictures.truncate(at);
                pictures.push(picture(&desk));
            }
        }
        assert!(picture(&desk) == pictures[at], "step {at}, after {line}");
        // The first, the present and the live one, those of three strides, and those applied.
        assert!(desk.history.studies_held() <= 12, "at step {at}");
    }
    assert!(at == 0 && pictures.len() > 1_000);
}

#[test]
fn undo_comes_back_to_the_very_study_that_a_screen_holds() {
    let mut desk = desk(study("six-bus"));
    run(&mut desk, "load 1.01");
    let held = desk.study().clone();
    run(&mut desk, "load 1.01; load 1.01; undo; undo");
    assert!(Arc::ptr_eq(&held, desk.study()));
}

#[test]
fn a_step_of_several_edits_is_resumed_as_one() {
    let folder = tempfile::tempdir().unwrap();
    let (origin, journal) = (Origin::default(), Some(folder.path().into()));
    let mut first = Desk::open(study("six-bus"), origin, Settings::default(), journal).unwrap();
    let edits = ["trip 2-3", "redispatch 2=60.25"].map(|line| line.parse().unwrap());
    first.stack_edits("adjustment", &edits).unwrap();
    drop(first);
    let saved = Saved::find(folder.path(), |_| true).unwrap().unwrap();
    let second = Desk::resume(study("six-bus"), Settings::default(), saved).unwrap();
    assert_eq!(
        (second.what_if(), &second.case().edits[..]),
        (&["adjustment".into()][..], &edits[..])
    );
}

#[test]
fn a_fault_that_cannot_be_simulated_raises_an_alarm() {
    let mut desk = desk(study("new-england"));
    run(&mut desk, "fault 12/12-13; trip bus:12; commit");
    let mut texts = desk.alarms().conditions().map(|condition| &condition.text);
    assert!(texts.any(|text| text.contains("bus 12") && text.ends_with("could not be simulated")));
}

#[test]
fn a_what_if_is_not_called_no_worse_before_its_outages_are_in() {
    let mut desk = desk(study("new-england"));
    desk.execute(&"load 1.0".parse().unwrap()).unwrap();
    assert_eq!(desk.judgement().unwrap().lack, Some(Lack::Running));
    settle(&mut desk);
    let Judgement { verdict, lack } = desk.judgement().unwrap();
    assert!(verdict.reasons.is_empty() && lack.is_none());
    run(&mut desk, "commit");
    assert!(desk.judgement().is_none());
}
