//! Outages and margins against MATPOWER's and an independent simulation's.

use crate::support::{Sandbox, assert_near, assert_transfer_holds, json, number, reference, row};

#[test]
fn branch_outages_are_matpowers() {
    for case in ["case24_ieee_rts", "case39", "case_ACTIVSg200"] {
        let report = json(&format!(
            "contingencies @matpower/{case}.m --only branches --ignore-q-limits --rating-set a"
        ));
        for expected in reference(&format!("contingencies/{case}.csv")) {
            let outage = row(
                &report["contingencies"],
                "branch",
                number(&expected["branch"]) as u64,
            );
            let splits = number(&expected["splits"]) == 1.0;
            assert_eq!(outage["state"] == "islanded", splits, "{case}: {outage}");
            if !splits {
                assert_near(
                    &outage["max_loading_pct"],
                    number(&expected["max_loading_pct_of_rate_a"]),
                    1e-3,
                );
                assert_near(&outage["min_vm_pu"], number(&expected["min_vm_pu"]), 1e-6);
            }
        }
    }
}

#[test]
fn the_slack_is_lost_like_any_other_unit() {
    let report = json("contingencies @matpower/case9.m");
    for (name, state) in [("1-4", "islanded"), ("unit:1", "secure")] {
        let outage = row(&report["contingencies"], "name", name);
        assert_eq!(outage["state"], state);
        assert_near(&outage["lost_generation_mw"], 71.641, 1e-3);
    }
}

#[test]
fn voltage_margins_are_the_reference_ones() {
    let ignored = [
        (9, 164.12),
        (14, 306.03),
        (39, 113.57),
        (57, 89.21),
        (118, 218.71),
        (300, 42.93),
    ];
    let enforced = [(9, 156.56), (14, 77.80), (39, 29.92), (57, 61.68)];
    for (flag, cases) in [(" --ignore-q-limits", &ignored[..]), ("", &enforced[..])] {
        for (buses, vsm_pct) in cases {
            assert_near(
                &json(&format!("margins @matpower/case{buses}.m{flag}"))["vsm_pct"],
                *vsm_pct,
                0.006,
            );
        }
    }
}

#[test]
fn the_textbook_nine_bus_fault_must_clear_in_162_ms() {
    let report = json(
        "margins @raw/v33_wscc9_textbook.raw --dynamics @dyr/wscc9_textbook.dyr --fault 7/5-7",
    );
    assert_near(&report["faults"][0]["cct_s"], 0.162, 0.002);
}

#[test]
fn a_lost_unit_that_nobody_can_make_up_is_a_violation() {
    let list = json("contingencies @pglib/pglib_opf_case14_ieee.m --dispatch market");
    let lost = row(&list["contingencies"], "name", "unit:1");
    assert_eq!(lost["state"], "violations");
    // The unit makes 275 MW, and the only other has 59.
    assert_near(
        &row(&lost["violations"], "kind", "shortfall")["value"],
        216.0,
        0.05,
    );
}

#[test]
fn a_transfer_between_two_areas_holds_and_2_mw_more_does_not() {
    for ends in ["--from area:2 --to area:3", "--from area:3 --to area:1"] {
        assert_transfer_holds(&Sandbox::new(), "@raw/v33_rts73.raw", ends);
    }
}
