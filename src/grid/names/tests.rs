//! Names, and the way back from them.

use super::*;
use crate::grid::{Branch, Bus, Unit};

/// Buses 10 to 40, with two circuits on 10-20, two labelled ones on 20-30 and two units at 10.
fn names(labels: [&str; 2]) -> Names {
    let mut network = Network {
        buses: [10, 20, 30, 40].map(BusNumber).map(Bus::new).into(),
        ..Network::default()
    };
    let ends = [(0, 1), (1, 0), (1, 2), (1, 2), (2, 3)];
    network.branches = ends
        .map(|(from, to)| Branch::line(BusId(from), BusId(to), 0.0, 0.1))
        .into();
    network.branches[2].circuit = labels[0].into();
    network.branches[3].circuit = labels[1].into();
    network.units = [0, 3, 0].map(|bus| Unit::new(BusId(bus), 100.0)).into();
    Names::new(&network)
}

#[test]
fn every_name_leads_back_to_its_element() {
    let names = names(["A", "BL"]);
    let branches = (0..5).map(|row| Element::Branch(BranchId(row)));
    let units = (0..3).map(|row| Element::Unit(UnitId(row)));
    let elements: Vec<_> = branches
        .chain(units)
        .chain([Element::Bus(BusId(2))])
        .collect();
    let written: Vec<_> = elements
        .iter()
        .map(|&element| names.element(element))
        .collect();
    assert_eq!(
        written.join(" "),
        "10-20:1 20-10:2 20-30:A 20-30:BL 30-40 unit:10:1 unit:40 unit:10:2 bus:30"
    );
    assert_eq!(
        written
            .iter()
            .map(|name| names.find_element(name).unwrap())
            .collect::<Vec<_>>(),
        elements
    );
}

#[test]
fn a_branch_is_found_from_either_end_or_by_its_row() {
    let names = names(["A", "BL"]);
    assert_eq!(names.find_branch_from("40-30"), Ok((BranchId(4), BusId(3))));
    assert_eq!(
        names.find_branch_from("branch:5"),
        Ok((BranchId(4), BusId(2)))
    );
    assert_eq!(names.find_branch("30-40:1"), Ok(BranchId(4)));
    assert_eq!(names.find_branch("30-20:bl"), Ok(BranchId(3)));
}

#[test]
fn labels_that_clash_or_cannot_be_typed_give_way_to_counting() {
    for labels in [["a", "A"], ["1", "@="], ["", "1"]] {
        assert_eq!(
            [2, 3].map(|row| names(labels).branch(BranchId(row))),
            ["20-30:1", "20-30:2"]
        );
    }
}

#[test]
fn errors_say_what_would_have_worked() {
    let error = |name| {
        names(["A", "B"])
            .find_element(name)
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        error("10-20"),
        "10-20 fits more than one circuit; choose from 10-20:1, 20-10:2"
    );
    assert_eq!(
        error("unit:10"),
        "unit:10 fits more than one unit; choose from unit:10:1, unit:10:2"
    );
    assert_eq!(
        error("10-40"),
        "there is no branch 10-40; nearby are 10-20:1, 20-10:2, 30-40"
    );
    assert_eq!(
        error("branch:0"),
        "there is no branch:0; the rows run from 1 to 5"
    );
    assert_eq!(
        error("unit:20"),
        "there is no unit:20; the case has unit:10:1, unit:40, unit:10:2"
    );
    assert_eq!(error("10-99"), "there is no bus 99");
    assert!(error("\u{1b}[2J").starts_with("\"\\u{1b}[2J\" does not name an element"));
}

/// ELM is at two voltages, and only the lower has a unit and a line to ASH-GROVE.
fn stations() -> Names {
    let buses = [
        (1, "Elm", 345.0, 1),
        (2, "Elm", 138.0, 1),
        (3, "ASH-GROVE   N", 138.0, 2),
        (4, "O'Hare [old]", 13.8, 2),
        (5, "BUS 5", 138.0, 7),
    ];
    let bus = |(number, name, base_kv, area): (u32, &str, f64, u32)| Bus {
        name: name.into(),
        base_kv,
        area,
        ..Bus::new(BusNumber(number))
    };
    let line = |(from, to)| Branch::line(BusId(from), BusId(to), 0.0, 0.1);
    let mut network = Network {
        buses: buses.map(bus).into(),
        branches: [(0, 1), (1, 2), (2, 3), (2, 3), (3, 4)].map(line).into(),
        units: vec![Unit::new(BusId(1), 100.0)],
        ..Network::default()
    };
    network.name_region(Partition::Area, 1, "North Hills".into());
    network.name_region(Partition::Area, 2, "North Coast".into());
    Names::new(&network)
}

#[test]
fn a_name_stands_for_a_number_in_every_kind_of_element() {
    let names = stations();
    for (typed, meant) in [
        ("bus:elm 345", "bus:1"),
        ("bus:ELM 138kV", "bus:2"),
        ("bus:o_hare", "bus:4"),
        ("load:ash grove", "load:3"),
        ("unit:Elm", "unit:2"),
        ("elm-elm", "1-2"),
        ("ash-grove n - elm", "2-3"),
        ("3–O'HARE:2", "3-4:2"),
        ("o hare-5", "4-5"),
    ] {
        let found = names
            .find_element(typed)
            .map(|element| names.element(element));
        assert_eq!(found.as_deref(), Ok(meant), "{typed}");
    }
    assert_eq!(
        names.find_branch_from("ash-elm"),
        Ok((BranchId(1), BusId(2)))
    );
    assert_eq!(names.find_plant("elm"), Ok(BusId(1)));
}

#[test]
fn a_label_has_the_stations_and_leads_back_to_its_element() {
    let names = stations();
    for (element, text) in [
        (Element::Branch(BranchId(0)), "1-2 [Elm]"),
        (
            Element::Branch(BranchId(3)),
            "3-4:2 [ASH-GROVE N - O'Hare [old]]",
        ),
        (Element::Branch(BranchId(4)), "4-5 [O'Hare [old] - 5]"),
        (Element::Unit(UnitId(0)), "unit:2 [Elm]"),
        (Element::Bus(BusId(4)), "bus:5"),
    ] {
        assert_eq!(names.label(element).text, text);
        assert_eq!(names.find_element(text), Ok(element));
    }
    let outage = names.outage_label("1-2+unit:2");
    assert_eq!(
        [outage.key, outage.text],
        ["1-2+unit:2", "1-2 [Elm]+unit:2 [Elm]"]
    );
    assert_eq!(names.outage_label("elm-ash").text, "elm-ash");
}

#[test]
fn an_ambiguous_name_lists_its_matches_and_an_unknown_one_the_nearest() {
    let names = stations();
    let error = |name| names.find_element(name).unwrap_err().to_string();
    assert_eq!(
        error("bus:elm"),
        "bus:elm fits more than one bus; choose from 1 [Elm] 345 kV, 2 [Elm] 138 kV"
    );
    assert_eq!(
        error("elm-ohare"),
        "there is no bus named \"ohare\"; the nearest: 4 [O'Hare [old]] 13.8 kV"
    );
    assert_eq!(error("bus:zzz"), "there is no bus named \"zzz\"");
    // Part of a word is never taken for the whole.
    assert!(error("bus:el").starts_with("there is no bus named"));
    assert!(
        error("elm-o hare").starts_with("there is no branch elm-o hare; nearby are 1-2 [Elm], ")
    );
}

#[test]
fn an_area_is_found_by_its_number_or_its_name() {
    let names = stations();
    let area = |name| {
        names
            .find_region(Partition::Area, name)
            .map_err(|error| error.to_string())
    };
    assert_eq!(
        ["7", "area:north coast", "NORTH_HILLS", "ash"].map(area),
        [7, 2, 1, 2].map(Ok)
    );
    assert_eq!(
        area("north").unwrap_err(),
        "north fits more than one area; choose from 1 [North Hills], 2 [North Coast]"
    );
    assert_eq!(
        area("coast").unwrap_err(),
        "there is no area coast; choose from 2 [North Coast], 1 [North Hills], 7"
    );
    assert!(names.find_region(Partition::Zone, "2").is_err());
}
