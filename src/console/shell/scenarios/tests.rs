use std::fs;

use crate::console::testing::Bench;
use crate::desk::testing::{settle, study};
use crate::desk::{Desk, Origin, Saved};

fn desk(journals: Option<&std::path::Path>) -> Desk {
    let origin = Origin {
        case: "six-bus".into(),
        ..Origin::default()
    };
    let mut desk = Desk::open(
        study("six-bus"),
        origin,
        Default::default(),
        journals.map(Into::into),
    )
    .unwrap();
    settle(&mut desk);
    desk
}

fn bench(journals: Option<&std::path::Path>) -> Bench {
    Bench::with(desk(journals), &Default::default(), Vec::new())
}

#[test]
fn a_scenario_is_kept_saved_and_opened_again() {
    let (folder, mut first) = (tempfile::tempdir().unwrap(), bench(None));
    let file = folder.path().join("s.toml").display().to_string();
    first
        .keys(":note early<enter>")
        .shows(&[":scenario NAME makes it one"]);
    first.keys(":load 0.9<enter>C:load 0.5<enter>X:trip 1-2<enter>:trip 4-5<enter>u");
    first.keys(&format!(
        "Noak<enter>:note week 12<enter>:save-scenario {file}<enter>"
    ));
    let text = fs::read_to_string(&file).unwrap();
    let words = Vec::from_iter(text.split_whitespace()).join(" ");
    assert!(
        words.ends_with(
            r#"note = "week 12" base = "six-bus" edits = [ "load 0.9", "commit", "trip 1-2", ]"#
        ),
        "{text}"
    );

    first
        .keys("X:trip 5-6<enter>:open oak<enter>")
        .shows(&["Opened oak: week 12"]);
    assert_eq!(first.desk().what_if(), ["trip 1-2"]);
    let mut second = bench(None);
    second.keys(&format!(":open {file}<enter>"));
    assert_eq!(second.desk().what_if(), ["load 0.9", "trip 1-2"]);
    assert_eq!(second.desk().study(), first.desk().study());
    second
        .keys("X:trip 5-6<enter>C:open oak<enter>")
        .shows(&["The live grid has changes that oak lacks"]);
}

#[test]
fn the_journal_brings_back_the_scenarios() {
    let folder = tempfile::tempdir().unwrap();
    bench(Some(folder.path())).keys(":trip 1-2<enter>Noak line<enter>:note week 12<enter>X");
    let saved = Saved::find(folder.path(), |_| true).unwrap().unwrap();
    let desk = Desk::resume(study("six-bus"), Default::default(), saved).unwrap();
    let scenario = &desk.scenarios()[0].scenario;
    assert_eq!(
        (scenario.to_string().as_str(), scenario.note.as_str()),
        ("oak line: trip 1-2", "week 12")
    );
}

#[test]
fn an_applied_result_is_saved_beside_its_scenario_and_reported_against_the_live_grid() {
    let (folder, mut bench) = (tempfile::tempdir().unwrap(), bench(None));
    let path = |name: &str| folder.path().join(name).display().to_string();
    bench
        .keys("7<enter>a1")
        .keys(&format!(":save-scenario {}<enter>", path("s.toml")));
    assert!(
        fs::read_to_string(path("s.toml"))
            .unwrap()
            .contains("base = \"s.base.toml\"")
    );
    let opened =
        crate::analysis::Opened::read(path("s.toml").as_ref(), None, None, Default::default())
            .unwrap();
    let [saved, applied] =
        [&opened.case.study, bench.desk().study()].map(|study| study.network.units[0].output.mw);
    assert!((saved - applied).abs() < 1e-9 && saved != study("six-bus").network.units[0].output.mw);
    bench.keys(&format!("P{}<enter>", path("r.md")));
    let command = format!(
        "gridwolf compare {} {}\n",
        path("r.1.toml"),
        path("r.2.toml")
    );
    assert!(fs::read_to_string(path("r.md")).unwrap().contains(&command));
}

#[test]
fn a_report_is_of_what_the_screen_is_about() {
    let (folder, mut bench) = (tempfile::tempdir().unwrap(), bench(None));
    let file = folder.path().join("r.md");
    for (keys, command) in [
        ("1", "market six-bus"),
        ("3", "contingencies six-bus"),
        (
            "7:set iterations 3<enter><enter>",
            "optimize six-bus --method=pso --iterations=3",
        ),
        (
            "1:trip 1-2<enter>:slack distributed<enter>",
            "whatif six-bus --trip 1-2 --slack=distributed",
        ),
        ("4", "margins six-bus --trip 1-2 --slack=distributed"),
        (
            ":compare<enter>",
            "compare six-bus --scenario 'what-if: trip 1-2' --slack=distributed",
        ),
    ] {
        bench.keys(&format!("{keys}P--force {}<enter>", file.display()));
        let text = fs::read_to_string(&file).unwrap();
        assert_eq!(
            text.lines().rev().nth(1).unwrap(),
            format!("gridwolf {command}")
        );
    }
}

#[test]
fn scenarios_side_by_side() {
    let mut bench = Bench::open("six-bus");
    bench
        .keys(":compare<enter>")
        .shows(&["There is nothing to compare"]);
    bench.keys(
        ":trip 1-2<enter>Noak<enter>X:load 0.9<enter>Nlight<enter>X:compare<enter><tab><tab>",
    );
    insta::assert_snapshot!(bench.both_sizes());
    bench
        .keys(":compare light oak<enter>")
        .shows(&["Against light"]);
}
