use super::*;
use crate::formats;
use crate::grid::{BranchId, Study};
use crate::market::{self, Context, Request, Status};

fn study(name: &str) -> Study {
    formats::open(name).unwrap().study
}

fn short() -> Options {
    Options {
        wolves: 8,
        iterations: 4,
        ..Options::default()
    }
}

/// 5-8 of `new-england`, and 7-9 of `ieee14`.
const SITES: [BranchId; 2] = [BranchId(10), BranchId(14)];

#[test]
fn every_point_is_a_market_that_its_rows_clear_again_without_penalties() {
    let study = study("new-england");
    let context = Context::fixed(study.penalties);
    let baseline = Baseline::new(&study, &context).unwrap();
    let relief = Sizing::new(&baseline, &SITES[..1], &short(), &context).search(|_| ());
    assert!(relief.front.len() > 20);
    for point in &relief.front {
        let request = Request {
            rows: &point.rows,
            ..Request::new(&context)
        };
        let again = market::clear(&baseline.apply(point).network, &request).unwrap();
        assert_eq!(
            (point.clearing.status, point.scores.penalty_cost),
            (Status::Solved, 0.0)
        );
        assert!(
            (again.cost - point.scores.cost).abs() < 0.05,
            "{} and {:?}",
            again.cost,
            point.scores
        );
    }
}

/// Of `ieee14`, with `each` called after every iteration.
fn sized(options: &Options, mut each: impl FnMut(&Context, Progress)) -> Relief {
    let study = study("ieee14");
    let context = Context::fixed(study.penalties);
    let baseline = Baseline::new(&study, &context).unwrap();
    Sizing::new(&baseline, &SITES[1..], options, &context)
        .search(|progress| each(&context, progress))
}

#[test]
fn a_stop_keeps_the_front_so_far() {
    let (options, mut last) = (
        Options {
            iterations: 50,
            ..short()
        },
        None,
    );
    let relief = sized(&options, |context, progress| {
        if progress.iteration == 2 {
            context.cancel.request();
        }
        last = Some(progress);
    });
    assert!(relief.stopped && relief.evaluations == 24 && relief.convergence.len() == 3);
    let is_kept = |seen: &Scores| {
        let near = |point: &Point| {
            point.scores.cost <= seen.cost + 0.01
                && point.scores.vsm_pct >= seen.vsm_pct.map(|pct| pct - 0.01)
        };
        relief.front.iter().any(near)
    };
    let seen = last.unwrap().front;
    assert!(seen.len() > 5 && seen.iter().all(is_kept));
}

#[test]
fn a_stopped_search_for_cost_still_has_its_margin() {
    let options = Options {
        goal: Goal::Cost,
        ..short()
    };
    let relief = sized(&options, |context, _| context.cancel.request());
    assert!(relief.stopped && relief.front[0].scores.vsm_pct.is_some());
}

#[test]
fn a_cost_above_that_before_relief_must_be_allowed() {
    let dearest = |allow_cost_rise| {
        let relief = sized(
            &Options {
                allow_cost_rise,
                ..short()
            },
            |_, _| (),
        );
        assert_eq!(relief.criteria, [Criterion::Cost, Criterion::Vsm]);
        relief.front.last().unwrap().scores.cost - relief.before.scores.cost
    };
    assert!(dearest(false) <= 0.0 && dearest(true) > 10.0);
}

#[test]
fn the_smallest_archive_holds_the_choice() {
    let [one, many] = [1, 100].map(|archive| sized(&Options { archive, ..short() }, |_, _| ()));
    let choice = &many.front[many.choose(&Desired::default())];
    assert!(one.front.len() == 1 && (one.front[0].scores.cost - choice.scores.cost).abs() < 0.02);
}

/// At the greatest least membership of two objectives that trade, both are equal.
#[test]
fn the_polished_choice_falls_equally_short_of_each_desired_level() {
    for (cost, vsm) in [(1.0, 1.0), (1.0, 0.6), (0.5, 1.0)] {
        let mut desired = Desired::default();
        (desired[Criterion::Cost], desired[Criterion::Vsm]) = (cost, vsm);
        let relief = sized(&Options { desired, ..short() }, |_, _| ());
        let mu = &relief.memberships()[relief.choose(&desired)];
        assert!(((cost - mu[0]) - (vsm - mu[1])).abs() < 0.003, "{mu:?}");
    }
}
