use crate::console::Options;
use crate::console::testing::Bench;
use crate::desk::testing;

fn map(case: &str) -> Bench {
    let mut bench = Bench::open(case);
    bench.keys("2");
    bench
}

#[test]
fn new_england() {
    insta::assert_snapshot!(map("new-england").both_sizes());
}

#[test]
fn the_moment_after_a_trip() {
    insta::assert_snapshot!(map("new-england").keys("/21-22<enter>t").both_sizes());
}

#[test]
fn laid_out_automatically_in_ascii() {
    let options = Options {
        ascii: true,
        ..Options::default()
    };
    let mut bench = Bench::with(
        testing::desk(testing::study("ieee30")),
        &options,
        Vec::new(),
    );
    let text = bench.keys("2").both_sizes();
    assert!(text.is_ascii());
    insta::assert_snapshot!(text);
}

#[test]
fn all_of_new_england_fits_the_least_window_even_under_a_what_if() {
    let mut console = map("new-england");
    let echo = console.keys(":load 1.01<enter>").text(80, 24);
    assert!(echo.contains("All load scaled to 101%"), "{echo}");
    // The next key takes the echo away.
    let text = console.keys("2").text(80, 24);
    let diagram: Vec<_> = text.lines().filter(|line| line.contains('━')).collect();
    let numbers: Vec<_> = diagram
        .iter()
        .flat_map(|line| line.split(|c: char| !c.is_ascii_digit()))
        .collect();
    assert!(
        (1..=39).all(|bus| numbers.contains(&bus.to_string().as_str())),
        "{text}"
    );
}

#[test]
fn keys_move_from_bus_to_bus_and_along_branches() {
    let mut bench = map("new-england");
    bench
        .shows(&["Bus 7 · $197.57/MWh"])
        .keys("<up>")
        .shows(&["Bus 8 · $146.87/MWh"]);
    bench
        .keys("<down><space>")
        .shows(&["Line 6-7", "100% of 330 MVA"]);
    bench.keys("<enter>").shows(&["Bus 6 · $4.13/MWh"]);
    bench.keys("/99<enter>").shows(&["no bus 99"]);
}

#[test]
fn a_trip_shows_its_overloads_first_and_then_the_new_prices() {
    let mut bench = map("new-england");
    bench
        .keys("/21-22<enter>t")
        .shows(&["The moment after", "Line 21-22 · out of service", "▲17"]);
    bench
        .keys("m")
        .shows(&["Prices, cleared again"])
        .lacks("▲17");
    bench.keys("t").lacks("21-22 · out of service");
}

#[test]
fn without_offers_it_shades_by_voltage_and_says_why() {
    let mut study = testing::study("six-bus");
    study
        .network
        .units
        .iter_mut()
        .for_each(|unit| unit.offer = None);
    Bench::of(study)
        .keys("2")
        .shows(&["Voltages and flows"])
        .keys("v")
        .shows(&["no offers"]);
}

#[test]
fn without_a_solution_it_still_shows_what_is_in_service() {
    map("six-bus")
        .keys(":load 20<enter>m")
        .shows(&["No flows", "━━"])
        .lacks("▾");
}

#[test]
fn no_label_is_cut_by_the_edge_of_the_window() {
    let mut bench = Bench::open("new-england");
    bench.keys("2");
    for width in 136..=144 {
        let text = bench.text(width, 40);
        let is_cut = |line: &&str| {
            line.starts_with('│')
                && line
                    .strip_suffix(['│', '→'])
                    .is_some_and(|line| line.ends_with(char::is_numeric))
        };
        assert_eq!(text.lines().find(is_cut), None, "at {width} columns");
    }
}

#[test]
fn the_areas_are_drawn_with_the_mw_between_them_and_lead_to_their_buses() {
    let mut bench = map("new-england");
    insta::assert_snapshot!(bench.keys("a").both_sizes());
    bench
        .keys(":trip 3-4<enter>")
        .shows(&["The moment after · MW between areas"]);
    bench
        .keys("u<enter>")
        .shows(&["Bus 7 · $197.57/MWh"])
        .lacks("between areas");
}
