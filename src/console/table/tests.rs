use ratatui::buffer::Buffer;
use ratatui::style::{Color, Modifier};

use super::*;
use crate::console::testing::text_of;
use crate::console::theme::Theme;
use crate::report::{Format, Tone};

fn table(rows: &[(&str, Option<f64>)]) -> Table {
    Table::of("Flows", rows)
        .text("name", "Line", |row| row.0)
        .number("mva", "MVA", Format::Fixed(0), |row| row.1)
        .number("kva", "In kVA", Format::Fixed(0), |row| {
            row.1.map(|mva| 1e3 * mva)
        })
        .tone(|row| {
            if row.1 > Some(100.0) {
                Tone::Alarm
            } else {
                Tone::Normal
            }
        })
        .build()
}

fn view() -> TableView {
    table(&[
        ("10-11", Some(8.0)),
        ("2-8", None),
        ("8", Some(120.0)),
        ("東京", Some(55.0)),
    ])
    .into()
}

fn names(view: &TableView) -> String {
    view.as_shown()
        .rows
        .iter()
        .map(|row| row.cells[0].to_string())
        .collect::<Vec<_>>()
        .join(" ")
}

fn drawn(view: &mut TableView, width: u16, height: u16) -> Buffer {
    let mut buffer = Buffer::empty(Rect::new(0, 0, width, height));
    view.draw(buffer.area, &mut buffer, &Theme::default());
    buffer
}

#[test]
fn sorting_goes_through_the_columns_and_keeps_missing_values_last() {
    let mut view = view();
    for expected in [
        "2-8 8 東京 10-11",
        "8 東京 10-11 2-8",
        "8 東京 10-11 2-8",
        "10-11 2-8 8 東京",
    ] {
        view.sort_by("").unwrap();
        assert_eq!(names(&view), expected);
    }
    view.sort_by("mv").unwrap();
    view.reverse();
    assert_eq!(names(&view), "10-11 東京 8 2-8");
    assert_eq!(
        view.sort_by("x").unwrap_err().to_string(),
        "there is no column \"x\"; choose from Line, MVA, In kVA"
    );
}

#[test]
fn a_filter_reads_names_and_not_figures_and_selects_the_exact_name() {
    let mut view = view();
    view.set_filter("8");
    assert_eq!((names(&view).as_str(), view.selected()), ("2-8 8", Some(2)));
    view.set_filter("");
    assert_eq!(view.selected(), Some(2));
    view.sort_by("MVA").unwrap();
    view.set_filter(">8 <100");
    assert_eq!(names(&view), "東京");
}

#[test]
fn the_selection_follows_its_row_into_a_new_table() {
    let mut view = view();
    view.step(2);
    view.set(table(&[("8", Some(1.0)), ("2-8", None)]));
    assert_eq!(view.selected(), Some(0));
}

#[test]
fn columns_that_do_not_fit_can_be_scrolled_in_and_wide_characters_keep_them_straight() {
    let mut view = view();
    let lines = [
        "╭ Flows ───────────╮",
        "│   Line  MVA      │",
        "│▶  10-11   8      │",
        "│   2-8     -      │",
    ];
    let rest = [
        "│ ▲ 8     120      │",
        "│   東京   55      │",
        "╰──────── 1 more → ╯",
    ];
    assert_eq!(
        text_of(&drawn(&mut view, 20, 7)),
        [&lines[..], &rest].concat().join("\n")
    );
    view.scroll(true);
    assert!(text_of(&drawn(&mut view, 20, 7)).contains("▲ 8      120,000"));
}

#[test]
fn a_selected_alarm_keeps_its_colour() {
    let mut view = view();
    view.set_focused(true);
    view.select(2);
    let buffer = drawn(&mut view, 30, 7);
    assert!(
        buffer[(4, 4)].fg == Color::Red && buffer[(4, 4)].modifier.contains(Modifier::REVERSED)
    );
}

fn prices(congestion: f64) -> TableView {
    let table = Table::of("", [1.0, -0.5])
        .figure("bus", "Bus", |_| 7_usize)
        .number("energy", "Energy", Format::Fixed(2), |_| 20.0)
        .number("congestion", "Congest.", Format::Signed(2), |share| {
            share * congestion
        });
    TableView::from(table.build())
        .with_bar("congestion")
        .dropping(&["energy"])
}

#[test]
fn a_narrow_table_drops_its_dullest_column_first() {
    let text = text_of(&drawn(&mut prices(40.0), 20, 6));
    assert!(
        text.contains("Congest.") && !text.contains("Energy"),
        "{text}"
    );
}

#[test]
fn bars_have_a_scale_and_rounding_noise_draws_none() {
    let text = text_of(&drawn(&mut prices(40.0), 46, 6));
    assert!(
        text.contains("-20  Congest.   40") && text.contains('█'),
        "{text}"
    );
    assert!(!text_of(&drawn(&mut prices(1e-9), 46, 6)).contains('█'));
}

#[test]
fn an_empty_table_gives_up_its_room() {
    let (mut empty, mut buffer) = (
        TableView::from(table(&[])),
        Buffer::empty(Rect::new(0, 0, 60, 8)),
    );
    side_by_side(
        [&mut empty, &mut view()],
        50,
        buffer.area,
        &mut buffer,
        &Theme::default(),
    );
    let text = text_of(&buffer);
    let lines: Vec<_> = text.lines().collect();
    assert!(
        lines[0].ends_with("None") && lines[1].starts_with('╭'),
        "{text}"
    );
    assert_eq!(lines[1].matches('╭').count(), 1);
}
