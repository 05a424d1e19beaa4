//! Real RAW, DYR, CON, CDF and MATPOWER files.

use std::fs;

use serde_json::Value;

use crate::support::{
    Sandbox, assert_near, assert_same_results, assert_says, json, number, public, reference, row,
    rows,
};

/// The files of a folder of `data`, each as a word for a command.
fn files(folder: &str) -> Vec<String> {
    let entries = fs::read_dir(public(&format!("data/{folder}")))
        .expect("a data folder")
        .flatten();
    entries
        .map(|entry| format!("@{folder}/{}", entry.file_name().to_string_lossy()))
        .collect()
}

/// Number, voltage and angle of each bus in service of a RAW file of version 31 or later, read
/// without the product.
fn stored_voltages(file: &str) -> Vec<(u64, f64, f64)> {
    let text = fs::read_to_string(public(&format!("data/{file}"))).expect("a file in UTF-8");
    let split = |line: &str| {
        let (bus, rest) = line.split_once(['\'', '"'])?;
        let fields: Vec<f64> = rest
            .rsplit(['\'', '"'])
            .next()?
            .replace(',', " ")
            .split_whitespace()
            .flat_map(str::parse)
            .collect();
        Some((bus.trim_matches([' ', ',']).parse().ok()?, fields))
    };
    let buses = text
        .lines()
        .skip_while(|line| split(line).is_none())
        .map_while(split);
    buses
        .filter(|(_, fields)| fields[1] != 4.0)
        .map(|(bus, fields)| (bus, fields[5], fields[6]))
        .collect()
}

#[test]
fn solved_raw_files_give_their_stored_voltages_again() {
    let sources = fs::read_to_string(public("data/SOURCES.tsv")).unwrap();
    let solved: Vec<_> = sources
        .lines()
        .filter(|line| line.contains("\tSOLVED"))
        .filter_map(|line| line.split('\t').next())
        .collect();
    assert_eq!(solved.len(), 14);
    for file in solved {
        let (report, stored) = (json(&format!("flow @{file}")), stored_voltages(file));
        assert!(stored.len() >= 9, "{file}");
        for (bus, vm_pu, va_deg) in stored {
            assert_near(&row(&report["buses"], "bus", bus)["vm_pu"], vm_pu, 0.001);
            assert_near(&row(&report["buses"], "bus", bus)["va_deg"], va_deg, 0.1);
        }
    }
}

#[test]
fn every_whole_network_opens_and_gives_the_same_results_once_converted() {
    let cases = ["raw", "cdf", "matpower", "odd-matpower"]
        .into_iter()
        .flat_map(files);
    for case in cases.filter(|case| !case.contains("fragment") && !case.contains("contab")) {
        let sandbox = Sandbox::new();
        let answers = |command: &&str| sandbox.run(&format!("{command} {case}")).code == Some(0);
        let commands: Vec<_> = ["flow", "market"].into_iter().filter(answers).collect();
        // One file has no dispatch, and another no unit.
        assert!(
            !commands.is_empty() || case.contains("goc500") || case.contains("2w_cw2"),
            "{case}"
        );
        for copy in ["copy.toml", "copy.m"] {
            sandbox.text(&format!("convert {case} {copy}"));
            assert_same_results(&sandbox, &commands, &case, copy);
        }
    }
}

#[test]
fn a_fragment_is_read_up_to_the_first_bus_that_it_lacks() {
    let message = Sandbox::new().refusal("flow @raw/v30_fragment_c_comments.raw");
    assert_says(&message, ":33: two-terminal DC data: there is no bus 2222");
}

#[test]
fn cdf_cases_agree_with_their_matpower_twins() {
    let sandbox = Sandbox::new();
    // MATPOWER's converter drops the one phase shift of the 300-bus case.
    let twin = fs::read_to_string(public("data/matpower/case300.m")).unwrap();
    sandbox.write("case300.m", format!("{twin}\nmpc.branch(390, 10) = -11.4;"));
    let twins = [
        (14, "@matpower/case14.m"),
        (30, "@matpower/case_ieee30.m"),
        (57, "@matpower/case57.m"),
        (118, "@matpower/case118.m"),
        (300, "case300.m"),
    ];
    for (size, twin) in twins {
        assert_same_results(
            &sandbox,
            &["flow --ignore-q-limits"],
            &format!("@cdf/ieee{size}cdf.txt"),
            twin,
        );
    }
}

#[test]
fn a_case_in_kilowatts_and_ohms_matches_matpower() {
    let report = json("flow @matpower/case33bw.m");
    assert_near(&report["load_mw"], 3.715, 1e-9);
    for (bus, expected) in rows(&report["buses"])
        .iter()
        .zip(reference("flow/case33bw.csv"))
    {
        assert_near(&bus["vm_pu"], number(&expected["vm_pu"]), 1e-6);
        assert_near(&bus["va_deg"], number(&expected["va_deg"]), 1e-4);
    }
}

#[test]
fn the_nine_bus_system_has_the_textbooks_clearing_time() {
    let report = json(
        "margins @raw/v33_wscc9_textbook.raw --dynamics @dyr/wscc9_textbook.dyr --fault 7/5-7",
    );
    assert_near(&report["faults"][0]["cct_s"], 0.162, 0.002);
}

#[test]
fn contingency_files_give_every_outage_that_they_list() {
    let count = |file: &str| {
        fs::read_to_string(public(&format!("data/{file}")))
            .unwrap()
            .matches("\nCONTINGENCY")
            .count()
    };
    let cases = [
        ("@raw/v33_goc14.raw", "con/goc14.con", 2),
        (
            "@matpower/case14.m",
            "con/ieee14_explicit.con",
            count("con/ieee14_explicit.con"),
        ),
        ("@raw/v33_ieee30.raw", "con/ieee30_auto.con", 41),
        (
            "@matpower/case_ACTIVSg200.m",
            "matpower/contab_ACTIVSg200.m",
            245,
        ),
    ];
    for (case, list, expected) in cases {
        let report = json(&format!("contingencies {case} --list @{list}"));
        assert_eq!(rows(&report["contingencies"]).len(), expected, "{list}");
    }
}

#[test]
fn a_raw_file_with_a_bids_table_goes_through_the_main_job() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "bids.csv",
        "bus,c2,c1,c0\n1,0.11,5,150\n2,0.085,1.2,600\n3,0.1225,1,335\n",
    );
    let run = |command: &str| -> Value {
        let files =
            "@raw/v33_wscc9_textbook.raw --bids bids.csv --dynamics @dyr/wscc9_textbook.dyr";
        sandbox.json(&format!(
            "{command} {files} --dispatch market --rating 5-7=60"
        ))
    };
    let market = run("market");
    assert!(number(&row(&market["constraints"], "branch", 3)["shadow_price"]) > 1.0);
    assert_eq!(rows(&run("contingencies")["contingencies"]).len(), 12);
    let relief = run("relieve --wolves 10 --iterations 8");
    assert!(number(&relief["choice"]["cost"]) <= number(&market["cost"]) + 1e-3);
    assert!(
        rows(&relief["front"])
            .iter()
            .any(|point| number(&point["cost"]) < number(&market["cost"]) - 1.0)
    );
    assert!(number(&relief["choice"]["ctem"]) >= number(&relief["before"]["ctem"]) - 1e-6);
}

#[test]
fn cumulative_offers_give_the_price_of_their_blocks() {
    let sandbox = Sandbox::new();
    sandbox.write("t.csv", include_str!("../faults/offers_cumulative.csv"));
    let report = sandbox.json("market @matpower/case9.m --bids t.csv");
    assert_near(&report["buses"][0]["energy"], 30.18, 0.005);
}

#[test]
fn a_cdf_file_names_its_buses_its_area_and_its_zone() {
    let flow = Sandbox::new().json("flow @cdf/ieee118cdf.txt --trip riversde-pokagon");
    assert_eq!(flow["open_branches"][0]["name"], "1-2");
    assert_eq!(flow["areas"][0]["name"], "IEEE 118 Bus Test Case");
    assert_eq!(flow["zones"][0]["name"], "IEEE 118 BUS");
}
