//! The shell as an operator uses it.

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseButton, MouseEvent, MouseEventKind};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::keymap::{Keymap, Place};
use super::*;
use crate::console::testing::Bench;
use crate::desk::testing::{desk, study};

impl Shell {
    pub fn replace(&mut self, tab: Tab) {
        self.ui.current = self
            .ui
            .tabs
            .iter()
            .position(|old| old.page.title() == tab.page.title())
            .unwrap();
        self.ui.tabs[self.ui.current] = tab;
    }
}

#[test]
fn the_colon_line_completes_names_and_arguments_and_remembers() {
    let mut bench = Bench::open("new-england");
    bench
        .keys(":lev<tab>")
        .shows(&["level NAME spring-low spring-peak summer-low summer-peak"]);
    bench
        .keys("su<tab><tab><shift-tab><enter>")
        .shows(&["WHAT-IF level summer-low", "Cost -$1,832/h -22,202"]);
    bench.keys("u:<up>").shows(&[":level summer-low"]);
    bench
        .keys("<esc>:trpi 6-7<enter>")
        .shows(&["There is no command \"trpi\"; did you mean trip?"]);
}

#[test]
fn the_footer_shows_what_works_now() {
    let mut bench = Bench::open("new-england");
    bench
        .lacks("u undo")
        .keys("<tab>t")
        .shows(&["WHAT-IF trip 6-7", "u undo"])
        .lacks("U redo");
    bench
        .keys("u")
        .shows(&["U redo"])
        .keys("?")
        .shows(&["enter choose esc close"])
        .lacks("w what-if");
}

#[test]
fn the_menu_offers_what_fits_the_selection() {
    let mut bench = Bench::open("new-england");
    insta::assert_snapshot!(bench.keys("<tab>w").text(80, 24));
    bench
        .keys("j<enter>400<enter>")
        .shows(&["WHAT-IF rating 6-7=400"]);
    bench
        .keys("d<enter>")
        .shows(&["Totals", "Cost $/h 20,370.13"]);
}

#[test]
fn the_help_runs_what_is_chosen_in_it() {
    let mut bench = Bench::open("six-bus");
    insta::assert_snapshot!(bench.keys("?").text(80, 24));
    bench
        .keys("/alarm<ctrl-u>log<enter><enter>")
        .shows(&["[8 Log]"]);
}

#[test]
fn the_log_acknowledges_and_shelves() {
    let mut bench = Bench::open("new-england");
    bench
        .keys(":level spring-low<enter>C:log<enter>a")
        .shows(&["acknowledged"]);
    insta::assert_snapshot!(bench.keys("gz").both_sizes());
    bench
        .keys("A")
        .shows(&["alarms seen", "shelved to 14:35"])
        .lacks("unack");
}

#[test]
fn a_click_selects_a_row_or_a_screen() {
    let mut bench = Bench::open("new-england");
    let mut click = |column, row| {
        bench.buffer(80, 24);
        let kind = MouseEventKind::Down(MouseButton::Left);
        bench.shell.handle(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        bench.settle().text(80, 24)
    };
    assert!(click(5, 6).contains("Shift factors on 1-2"));
    assert!(click(22, 2).contains("[3 Contingencies]"));
}

#[test]
fn names_from_a_file_are_only_text() {
    let mut hostile = study("six-bus");
    (hostile.name, hostile.network.buses[0].name) =
        ("a\u{1b}[2Jb\u{7}".into(), "東京\u{1b}]0;x\u{202e}".into());
    let mut bench = Bench::of(hostile);
    bench.keys("f").shows(&["a?[2Jb?", "東京?]0;x?"]);
}

#[test]
fn every_key_parses_and_no_two_commands_share_a_name() {
    let tabs = crate::console::screens::all();
    let keymap = Keymap::new(&tabs, &Options::default()).unwrap();
    let entries = keymap
        .commands
        .iter()
        .map(|command| &command.entry)
        .chain(tabs.iter().flat_map(|tab| &tab.entries));
    let mut names = std::collections::HashSet::new();
    for entry in entries {
        assert!(
            entry.keys.iter().all(|key| key.parse::<Key>().is_ok()),
            "{}",
            entry.name
        );
        assert!(
            names.insert(entry.name.to_lowercase()),
            "{} stands twice",
            entry.name
        );
    }
    assert!(
        check_binding("trpi", &[])
            .unwrap_err()
            .to_string()
            .ends_with("did you mean trip?")
    );
    assert!(
        check_binding("trip", &["ctrl-".into()])
            .unwrap_err()
            .to_string()
            .contains("is not a key")
    );
}

#[test]
fn the_manual_names_every_command() {
    let bench = Bench::open("six-bus");
    let manual = include_str!("../../../docs/console.md");
    let (ui, desk) = (&bench.shell.ui, &bench.shell.desk);
    let is_listed = |name: &String| {
        manual.contains(&format!("`{name}`")) || manual.contains(&format!("`{name} "))
    };
    let missing: Vec<_> = bench
        .shell
        .keymap
        .names(ui, desk)
        .into_iter()
        .filter(|name| !is_listed(name))
        .collect();
    assert!(missing.is_empty(), "docs/console.md lacks {missing:?}");
}

/// Lines that lead to states which single keys seldom reach: dead buses, no solution, a relaxed
/// market.
const LINES: [&str; 12] = [
    "trip bus:1",
    "trip unit:1",
    "trip unit:2",
    "load 9",
    "load 0",
    "load 1.2",
    "tcsc 1-2=0.5",
    "rating 1-2=1",
    "secure",
    "discard",
    "dispatch stored",
    "dispatch market",
];

/// Restricted, so that no key writes a file. Work goes on in the background as it would for an
/// operator.
fn hammer(case: &str, seed: u64, steps: usize) {
    let options = Options {
        restricted: true,
        ascii: seed % 2 == 1,
        ..Options::default()
    };
    let mut bench = Bench::with(desk(study(case)), &options, Vec::new());
    bench.keys(":wolves 4<enter>:iterations 2<enter>");
    let offered = bench
        .shell
        .keymap
        .offered(&bench.shell.ui, &bench.shell.desk);
    let of_screens = offered
        .iter()
        .filter(|(place, _)| matches!(place, Place::Screen(..)));
    let mut keys: Vec<Key> = offered
        .iter()
        .chain(of_screens)
        .flat_map(|(_, entry)| bench.shell.keymap.keys(entry))
        .collect();
    keys.extend(
        [
            KeyCode::Char('東'),
            KeyCode::Backspace,
            KeyCode::Delete,
            KeyCode::Null,
        ]
        .map(Key::plain),
    );
    let (mut rng, mut size, mut visited) = (
        ChaCha8Rng::seed_from_u64(seed),
        (80, 24),
        std::collections::HashSet::new(),
    );
    for _ in 0..steps {
        match rng.random_range(0..100) {
            0..3 => size = (rng.random_range(1..=20), rng.random_range(1..=12)),
            3..4 => size = (1, 1),
            4..12 => size = (rng.random_range(58..=130), rng.random_range(15..=40)),
            12..14 => _ = bench.hurry(&format!("<esc>:{}<enter>", LINES.choose(&mut rng).unwrap())),
            14..15 => (0..10).for_each(|_| _ = bench.refreshed()),
            _ => bench.press(*keys.choose(&mut rng).unwrap()),
        }
        bench.shell.refresh();
        let buffer = bench.buffer(size.0, size.1);
        assert!(!options.ascii || buffer.content.iter().all(|cell| cell.symbol().is_ascii()));
        let text = crate::console::testing::text_of(&buffer);
        assert!(
            !text.contains("nternal error"),
            "a job panicked after {:?}:\n{text}",
            bench.shell.desk.what_if()
        );
        visited.insert(bench.shell.ui.current);
    }
    assert_eq!(visited.len(), bench.shell.ui.tabs.len());
}

#[test]
fn twenty_thousand_random_keys_and_sizes_find_no_panic() {
    std::thread::scope(|scope| {
        scope.spawn(|| hammer("six-bus", 1, 14_000));
        hammer("new-england", 2, 6_000);
    });
}

#[test]
fn the_banner_says_when_a_fault_is_unstable() {
    let mut bench = Bench::open("new-england");
    bench
        .keys("4<tab>++++")
        .shows(&["▲ unstable", "after fault 16/16-17"])
        .lacks("within all limits");
}

#[test]
fn the_banner_judges_the_new_dispatch_of_a_secure_market() {
    let mut bench = Bench::open("new-england");
    bench
        .keys("n")
        .shows(&["New dispatch: within all limits", "outages still unsafe"])
        .lacks("Moment after:");
    bench
        .keys(":trip 6-7<enter>")
        .shows(&["New dispatch:", "Moment after:"]);
}

#[test]
fn the_banner_names_a_slack_past_its_limit_until_all_units_share_the_load() {
    let mut bench = Bench::open("new-england");
    bench.keys(":load 1.08<enter>").shows(&["slack unit 31 at"]);
    bench.keys(":slack distributed<enter>").lacks("slack unit");
    bench.keys("u").shows(&["slack unit 31 at"]);
}

#[test]
fn the_banner_judges_an_applied_correction_once() {
    let mut bench = Bench::open("new-england");
    bench
        .keys("3<down>ca")
        .shows(&["Moment after:", "within emergency limits"])
        .lacks("New dispatch");
}

#[test]
fn the_banner_leads_with_the_verdict_and_its_worst_reason() {
    let mut bench = Bench::open("new-england");
    bench.keys(":load 1.0<enter>").shows(&["NO WORSE"]);
    let text = bench.keys(":trip 3-4<enter>").text(80, 24);
    assert!(
        text.contains("UNSAFE: the fault 16/16-17") && text.contains("collapse: 15-16"),
        "{text}"
    );
    bench.keys("X:fault 16/16-17@0.05<enter>C:trip 3-4<enter>");
    for (columns, rows) in [(80, 24), (160, 45)] {
        let text = bench.text(columns, rows);
        assert!(
            text.contains("\n WEAKER: losing 15-16 would now collapse the grid"),
            "{text}"
        );
    }
    bench
        .keys("V")
        .shows(&["What gets worse", "losing 4-14 would now leave 6-11"]);
}
