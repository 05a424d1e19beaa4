//! Continuous voltage controllers act in every power flow, within their range.

use serde_json::Value;

use super::sandbox;
use crate::support::{Sandbox, assert_near, assert_same_results, assert_says, number, row};

fn vm_pu(report: &Value, bus: u32) -> &Value {
    &row(&report["buses"], "bus", bus)["vm_pu"]
}

fn mvar<'a>(report: &'a Value, table: &str, bus: u32) -> &'a Value {
    &row(&report[table], "bus", bus)["q_mvar"]
}

/// A sandbox in which `edited.raw` is a file with one change.
fn edited(file: &str, old: &str, new: &str) -> Sandbox {
    let sandbox = sandbox();
    assert_says(&sandbox.read(file), old);
    sandbox.write("edited.raw", sandbox.read(file).replace(old, new));
    sandbox
}

/// A load at bus 2, behind j0.1 from 1 pu, with a controller for each of `controls`. Without MW,
/// what is injected there is 1000·V·(V − 1) Mvar.
fn feeder(load: &str, controls: &[&str]) -> Sandbox {
    let injection = |control: &&str| format!("{{ bus = 2, mw = 0, control = {{ {control} }} }}");
    let injections: Vec<_> = controls.iter().map(injection).collect();
    let sandbox = Sandbox::new();
    let study = format!(
        "format = 1
        buses = [{{ bus = 1, kind = 'reference', vm_limits_pu = [1, 1] }}, {{ bus = 2, {load} }}]
        branches = [{{ from = 1, to = 2, x_pu = 0.1 }}]
        units = [{{ bus = 1, p_limits_mw = [0, 2000], offer = {{ c1 = 10 }} }}]
        injections = [{}]",
        injections.join(", ")
    );
    sandbox.write("feeder.toml", study);
    sandbox
}

/// The larger root of a·V² + b·V + c.
fn root(a: f64, b: f64, c: f64) -> f64 {
    (-b + (b * b - 4.0 * a * c).sqrt()) / (2.0 * a)
}

#[test]
fn a_continuous_shunt_and_a_statcom_hold_their_voltage_through_an_outage() {
    let sandbox = sandbox();
    for case in ["svc.raw", "statcom.raw"] {
        for copy in ["copy.toml", "copy.m"] {
            sandbox.text(&format!("convert {case} {copy} --force"));
        }
        for case in [case, "copy.toml", "copy.m"] {
            for edit in ["", "--trip 1-2:1", "--trip 1-2:1 --ignore-q-limits"] {
                assert_near(
                    vm_pu(&sandbox.json(&format!("flow {case} {edit}")), 2),
                    1.0,
                    1e-7,
                );
            }
        }
        let listed = sandbox.json(&format!("contingencies {case} --outage 1-2:1"));
        assert_near(&listed["contingencies"][0]["min_vm_pu"], 1.0, 1e-7);
    }
}

#[test]
fn a_shunt_that_is_locked_or_stepped_stays() {
    for mode in ["2,0,0,1,1.0", "2,1,0,1,1.0"] {
        let flow = edited("svc.raw", "2,2,0,1,1.0", mode).json("flow edited.raw --trip 1-2:1");
        assert_near(vm_pu(&flow, 2), 0.961, 5e-4);
    }
}

#[test]
fn at_its_limit_each_kind_gives_its_own_power_of_the_voltage() {
    let at_limit = [
        (
            "svc",
            root(950.0, -1000.0, 150.0),
            root(1050.0, -1000.0, -150.0),
        ),
        (
            "statcom",
            root(1000.0, -1050.0, 150.0),
            root(1000.0, -950.0, -150.0),
        ),
        (
            "converter",
            root(1000.0, -1000.0, 100.0),
            root(1000.0, -1000.0, -100.0),
        ),
    ];
    for (kind, low_pu, high_pu) in at_limit {
        let control = format!("kind = '{kind}', vm_set_pu = 1, range_mvar = [-50, 50]");
        for (load_mvar, expected) in [(150, low_pu), (-150, high_pu)] {
            let sandbox = feeder(&format!("load_mvar = {load_mvar}"), &[&control]);
            let flow = sandbox.json("flow feeder.toml --save solved.toml");
            assert_near(vm_pu(&flow, 2), expected, 1e-7);
            let injected = 1000.0 * expected * (expected - 1.0) + f64::from(load_mvar);
            assert_near(mvar(&flow, "terminals", 2), injected, 1e-4);
            assert_eq!(flow["terminals"][0]["state"], "at_limit");
            assert_eq!(sandbox.json("flow solved.toml")["iterations"], 0);
            assert_near(
                vm_pu(&sandbox.json("flow solved.toml --load 0.1"), 2),
                1.0,
                1e-7,
            );
        }
    }
}

#[test]
fn a_shunt_moves_only_to_stay_in_its_band() {
    let control = "kind = 'svc', band_pu = [0.97, 1.03], range_mvar = [-100, 100]";
    let inside = root(1000.0, -1000.0, 10.0);
    let spent = root(900.0, -1000.0, 200.0);
    for (load_mvar, expected) in [(10, inside), (80, 0.97), (-80, 1.03), (200, spent)] {
        let flow = feeder(&format!("load_mvar = {load_mvar}"), &[control]).json("flow feeder.toml");
        assert_near(vm_pu(&flow, 2), expected, 1e-7);
    }
}

#[test]
fn controllers_on_one_bus_take_turns_by_their_set_points() {
    let controls = [
        "kind = 'converter', vm_set_pu = 1.02, range_mvar = [-50, 50]",
        "kind = 'converter', vm_set_pu = 0.98, range_mvar = [-40, 40]",
    ];
    // The first holds while the second absorbs 40; then neither; then the second.
    for (load_mvar, expected) in [(-30, 1.02), (10, 1.0), (70, 0.98)] {
        let flow = feeder(&format!("load_mvar = {load_mvar}"), &controls).json("flow feeder.toml");
        assert_near(vm_pu(&flow, 2), expected, 1e-7);
        let total: f64 = (0..2)
            .map(|at| number(&flow["terminals"][at]["q_mvar"]))
            .sum();
        let needed = 1000.0 * expected * (expected - 1.0) + f64::from(load_mvar);
        assert_near(&total.into(), needed, 1e-4);
    }
}

#[test]
fn the_voltage_margin_counts_a_controller_up_to_its_limit() {
    // At its limit B the shunt leaves a source of 1/(1 − XB) behind X/(1 − XB), which gives a load
    // of unity power factor at most 1/(2X·(1 − XB)).
    for holds in ["vm_set_pu = 1", "band_pu = [0.97, 1.03]"] {
        let control = format!("kind = 'svc', {holds}, range_mvar = [0, 100]");
        let margins = feeder("load_mw = 100", &[&control]).json("margins feeder.toml");
        assert_near(&margins["vsm_pct"], 500.0 / 0.9 - 100.0, 0.01);
    }
}

#[test]
fn the_market_uses_a_controller_and_a_power_flow_gives_its_point_again() {
    for kind in ["svc", "statcom", "converter"] {
        for holds in ["vm_set_pu = 1.05", "band_pu = [0.92, 0.94]"] {
            // Without the controller the bus would be under 0.82 pu.
            let control = format!("kind = '{kind}', {holds}, range_mvar = [0, 150]");
            let sandbox = feeder("load_mw = 50, load_mvar = 150", &[&control]);
            let market = sandbox.json("market feeder.toml --explain 2");
            assert_eq!(market["status"], "solved");
            assert_near(&market["cost"], 500.0, 1e-3);
            let flow = sandbox.json("flow feeder.toml --dispatch market");
            assert_near(vm_pu(&flow, 2), number(vm_pu(&market, 2)), 1e-6);
            assert_near(
                mvar(&flow, "terminals", 2),
                number(mvar(&market, "terminals", 2)),
                1e-3,
            );
        }
    }
}

#[test]
fn a_converter_holds_its_voltage_until_its_line_stops() {
    let sandbox = edited("vsc.raw", "3,2,2,100.0,1.0,", "3,2,1,100.0,1.02,");
    assert_near(vm_pu(&sandbox.json("flow edited.raw"), 3), 1.02, 1e-7);
    let cut = sandbox.json("flow edited.raw --trip 1-2");
    assert_near(vm_pu(&cut, 3), (0.4_f64.asin() / 2.0).cos(), 1e-7);
    assert_eq!(row(&cut["terminals"], "bus", 3)["state"], "stopped");

    let ranged = "mpc.dcline(1, [9 14 15]) = [1.02 -90 90];";
    sandbox.write("ranged.m", sandbox.read("dcline_dead.m") + ranged);
    sandbox.text("convert ranged.m copy.m");
    sandbox.write(
        "tables.m",
        sandbox.read("copy.m").replace("mpc.gridwolf", "unused"),
    );
    for case in ["ranged.m", "tables.m"] {
        assert_near(vm_pu(&sandbox.json(&format!("flow {case}")), 3), 1.02, 1e-7);
    }
}

#[test]
fn units_that_regulate_one_bus_share_by_rmpct() {
    let sandbox = sandbox();
    sandbox.text("convert rmpct.raw copy.toml");
    for case in [
        "rmpct.raw",
        "copy.toml",
        "rmpct.raw --load 0.5",
        "rmpct.raw --trip unit:1",
    ] {
        let flow = sandbox.json(&format!("flow {case}"));
        assert_near(vm_pu(&flow, 2), 1.0, 1e-7);
        // A unit that has become the slack takes no share.
        if !case.contains("trip") {
            assert_near(
                mvar(&flow, "units", 3),
                4.0 * number(mvar(&flow, "units", 4)),
                1e-4,
            );
        }
    }
}

#[test]
fn a_unit_at_its_limit_leaves_the_rest_to_the_others_and_comes_back() {
    let sandbox = edited("rmpct.raw", "3,'1',0,0,200,", "3,'1',0,0,60,");
    let flow = sandbox.json("flow edited.raw --save solved.toml");
    assert_near(vm_pu(&flow, 2), 1.0, 1e-7);
    assert_near(mvar(&flow, "units", 3), 60.0, 1e-4);
    let light = sandbox.json("flow solved.toml --load 0.5");
    assert_near(
        mvar(&light, "units", 3),
        4.0 * number(mvar(&light, "units", 4)),
        1e-4,
    );
    let heavy = sandbox.json("flow edited.raw --load 3");
    assert_near(mvar(&heavy, "units", 4), 200.0, 1e-4);
    assert!(number(vm_pu(&heavy, 2)) < 0.99);
    // Both are at their limits by the nose, whatever their shares.
    sandbox.write(
        "even.raw",
        sandbox.read("edited.raw").replace(",1,1,80,", ",1,1,20,"),
    );
    let even = number(&sandbox.json("margins even.raw")["vsm_pct"]);
    assert_near(&sandbox.json("margins edited.raw")["vsm_pct"], even, 0.01);
}

#[test]
fn the_markets_own_sharing_stands_in_a_power_flow() {
    let sandbox = sandbox();
    sandbox.write(
        "bids.csv",
        "bus,c2,c1,c0\n1,0.1,10,0\n3,0.1,12,0\n4,0.1,14,0\n",
    );
    let market = sandbox.json("market rmpct.raw --bids bids.csv --save cleared.toml");
    let flow = sandbox.json("flow rmpct.raw --bids bids.csv --dispatch market");
    for bus in [3, 4] {
        assert_near(
            mvar(&flow, "units", bus),
            number(mvar(&market, "units", bus)),
            1e-3,
        );
    }
    sandbox.text("convert cleared.toml cleared.m");
    assert_same_results(&sandbox, &["flow"], "cleared.toml", "cleared.m");
}

#[test]
fn a_shunt_holds_a_remote_bus_and_shares_it_with_units() {
    let units = "3,'1',0,0,200,-200,1.0,2,200,0,0.2,0,0,1,1,80,200,0\n";
    let sandbox = edited("rmpct.raw", units, "");
    let with_shunt = |band: &str, mvar: u32| {
        let shunt = format!("3,2,0,1,{band},2,80,' ',0,1,{mvar}\n0\n0\n0\nQ");
        sandbox.write(
            "shunt.raw",
            sandbox.read("edited.raw").replace("0\n0\n0\nQ", &shunt),
        );
    };
    with_shunt("1.0,1.0", 300);
    let flow = sandbox.json("flow shunt.raw");
    assert_near(
        mvar(&flow, "terminals", 3),
        4.0 * number(mvar(&flow, "units", 4)),
        1e-4,
    );
    with_shunt("1.0,1.0", 30);
    let flow = sandbox.json("flow shunt.raw");
    assert_near(vm_pu(&flow, 2), 1.0, 1e-7);
    assert_near(
        mvar(&flow, "terminals", 3),
        30.0 * number(vm_pu(&flow, 3)).powi(2),
        1e-4,
    );
    with_shunt("1.02,0.98", 300);
    assert_near(
        vm_pu(&sandbox.json("flow shunt.raw --trip unit:4"), 2),
        0.98,
        1e-7,
    );
}

#[test]
fn an_infeed_machine_holds_no_voltage() {
    assert_near(vm_pu(&sandbox().json("flow wmod4.raw"), 2), 0.905, 5e-4);
}

#[test]
fn a_controller_takes_a_new_set_point() {
    let flow = sandbox().json("flow statcom.raw --voltage 2=1.03");
    assert_near(vm_pu(&flow, 2), 1.03, 1e-7);
}

#[test]
fn corrective_action_orders_the_set_point_that_it_needs() {
    // The set point is above the emergency limit of 1.13 pu.
    let sandbox = edited("statcom.raw", "1.0,200\n", "1.15,200\n");
    sandbox.write("bids.csv", "bus,c2,c1,c0\n1,0,10,0\n");
    let listed = sandbox.json("contingencies edited.raw --bids bids.csv --outage 1-2:1 --correct");
    let orders = listed["correction"]["orders"].to_string();
    assert_says(&orders, "voltage 2");
    let order = row(&listed["correction"]["set_points"], "bus", 2);
    assert!(
        order["from_pu"] == 1.15 && number(&order["to_pu"]) < 1.1301,
        "{order}"
    );
    let page = sandbox.text("contingencies edited.raw --bids bids.csv --outage 1-2:1 --correct");
    assert_says(&page, &format!("{:.4}", number(&order["to_pu"])));
}

#[test]
fn a_change_of_voltage_starts_from_a_controllers_set_point() {
    let flow = sandbox().json("flow statcom.raw --voltage 2+=0.01");
    assert_near(&row(&flow["buses"], "bus", 2)["vm_pu"], 1.01, 1e-7);
}

#[test]
fn a_control_that_makes_no_sense_is_refused() {
    for (control, cause) in [
        (
            "kind = 'tap', vm_set_pu = 1, range_mvar = [0, 1]",
            "svc, statcom or converter",
        ),
        (
            "kind = 'svc', range_mvar = [0, 1]",
            "either vm_set_pu or band_pu",
        ),
        (
            "kind = 'svc', vm_set_pu = 230, range_mvar = [0, 1]",
            "from 0.2 to 2 pu",
        ),
        (
            "kind = 'svc', vm_set_pu = 1, range_mvar = [1, -1]",
            "must rise",
        ),
    ] {
        assert_says(
            &feeder("load_mw = 1", &[control]).refusal("flow feeder.toml"),
            cause,
        );
    }
}
