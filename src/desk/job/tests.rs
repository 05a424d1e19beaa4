use std::sync::mpsc;

use super::*;

fn finish<T, P>(job: &mut Job<T, P>) {
    while job.is_running() {
        job.poll();
        thread::yield_now();
    }
}

fn until_cancelled<T, P>(progress: &Progress<T, P>) {
    while !progress.ticket.cancel.is_requested() {
        thread::yield_now();
    }
}

#[test]
fn the_newest_request_cancels_the_running_one_and_replaces_the_waiting_one() {
    let (jobs, mut job) = (Jobs::default(), Job::<u8>::default());
    let ((started, has_started), (release, released)) = (mpsc::channel(), mpsc::channel());
    let second = started.clone();
    job.start(&jobs, "first", move |progress| {
        started.send(1).unwrap();
        until_cancelled(progress);
        released.recv().map_err(|_| JobError::Collapsed)
    });
    assert_eq!(has_started.recv(), Ok(1));
    job.start(&jobs, "second", move |_| {
        second.send(2).map(|()| 2).map_err(|_| JobError::Collapsed)
    });
    job.start(&jobs, "third", |_| Ok(3));
    release.send(1).unwrap();
    finish(&mut job);
    assert_eq!(job.value(), Some(&3));
    assert!(has_started.recv().is_err(), "the second request never ran");
}

#[test]
fn a_stopped_job_keeps_its_best_so_far() {
    let (jobs, mut job) = (Jobs::default(), Job::<u8, u8>::default());
    job.start(&jobs, "search", |progress| {
        progress.steps(1, 50);
        progress.publish(7);
        until_cancelled(progress);
        Ok(7)
    });
    while !job.poll() {}
    assert_eq!(job.partial(), Some(&7));
    assert_eq!(
        jobs.activities(),
        [Activity {
            label: "search".into(),
            steps: Some((1, 50))
        }]
    );
    job.stop();
    finish(&mut job);
    assert_eq!((job.value(), job.partial()), (Some(&7), None));
}

#[test]
fn a_result_goes_stale_when_the_desk_changes() {
    let (mut jobs, mut job) = (Jobs::default(), Job::<u8>::default());
    job.start(&jobs, "", |_| Ok(1));
    finish(&mut job);
    assert!(!job.is_due(&jobs) && job.latest(&jobs).fresh().is_some());
    jobs.advance();
    assert!(job.is_due(&jobs) && job.is_stale(&jobs));
    assert_eq!((job.value(), job.latest(&jobs).fresh()), (Some(&1), None));
}

#[test]
fn a_panic_becomes_the_error_of_its_job() {
    let (jobs, mut job) = (Jobs::default(), Job::<u8>::default());
    job.start(&jobs, "", |_| panic!("a fault"));
    finish(&mut job);
    assert_eq!(job.error().unwrap().to_string(), "internal error: a fault");
}

#[test]
fn abandoned_work_ends_before_the_next_begins() {
    let (jobs, mut job) = (Jobs::default(), Job::<thread::ThreadId>::default());
    let ((started, has_started), (release, released)) = (mpsc::channel(), mpsc::channel());
    job.start(&jobs, "slow to stop", move |_| {
        started.send(thread::current().id()).unwrap();
        released
            .recv()
            .map(|()| thread::current().id())
            .map_err(|_| JobError::Collapsed)
    });
    let first = has_started.recv().unwrap();
    job.abandon();
    assert!(!job.is_running() && job.is_due(&jobs));
    job.start(&jobs, "next", |_| Ok(thread::current().id()));
    release.send(()).unwrap();
    finish(&mut job);
    assert_eq!(job.value(), Some(&first));
}
