//! Why a price is what it is, and what relieves a constraint.

use serde_json::Value;

use super::sandbox;
use crate::support::{assert_near, assert_says, json, number, row, rows};

/// 100 MW at bus 3 over three equal lossless lines, with 1-3 rated 50 MVA. The unit at 1 cannot go
/// below 90 MW, of which two thirds take 1-3. The one at 3 is out of service.
const MUST_RUN: &str = "function mpc = must_run
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [
  1 3 0 0 0 0 1 1 0 230 1 1.001 0.999;
  2 2 0 0 0 0 1 1 0 230 1 1.001 0.999;
  3 1 100 0 0 0 1 1 0 230 1 1.001 0.999;
];
mpc.gen = [
  1 90 0 300 -300 1 100 1 300 90;
  2 10 0 300 -300 1 100 1 300 0;
  3 0 0 300 -300 1 100 0 30 0;
];
mpc.branch = [
  1 2 0 0.001 0 0 0 0 0 0 1 -360 360;
  2 3 0 0.001 0 0 0 0 0 0 1 -360 360;
  1 3 0 0.001 0 50 0 0 0 0 1 -360 360;
];
mpc.gencost = [
  2 0 0 2 10 0;
  2 0 0 2 30 0;
  2 0 0 2 50 0;
];
";

#[test]
fn a_unit_at_its_minimum_is_stopped_and_a_clearing_confirms_it() {
    let sandbox = sandbox();
    sandbox.write("grid.m", MUST_RUN);
    let line = "market grid.m --reference 2 --constraint 1-3";
    let market = sandbox.json(line);
    let offers = rows(&market["relief"]);
    let actions: Vec<_> = offers.iter().map(|offer| offer["action"].clone()).collect();
    assert_eq!(actions, ["stop", "start", "shed"]);
    // Against bus 2, a third of each MW crosses 1-3.
    for (offer, mw) in offers.iter().zip([90.0, 30.0, 100.0]) {
        assert_near(&offer["relief"], mw / 3.0, 0.01);
    }
    // Without it the unit at 2 serves all, and 1-3 carries 33 MW.
    assert_near(&offers[0]["cost"], 3000.0, 0.01);
    assert_near(&offers[0]["penalty_cost"], 0.0, 0.0);
    // The start takes the 10 MW of unit 2, and leaves 1-3 over by 60 − 50 MVA, give or take
    // the 0.2% that the voltages can move.
    assert_near(
        &offers[1]["penalty_cost"],
        10.0 * 2000.0,
        0.002 * 60.0 * 2000.0,
    );
    assert!(offers[0]["confirmed"] == true && offers[2]["confirmed"].is_null());
    assert_says(
        &sandbox.text(line),
        "Stopping unit 1 removes all $26,667/h of penalties",
    );
}

#[test]
fn a_bid_that_is_cut_relieves_before_load_that_is_shed() {
    let market = json("market --constraint 6-7");
    let offers = rows(&market["relief"]);
    let firm = offers.iter().position(|offer| offer["action"] == "shed");
    let (willing, shed) = offers.split_at(firm.unwrap());
    assert!(shed.iter().all(|offer| offer["action"] == "shed"));
    assert!(willing.is_sorted_by(|a, b| number(&a["relief"]) >= number(&b["relief"])));
    assert_eq!(row(&market["relief"], "name", "bid 9")["action"], "lower");
}

#[track_caller]
fn assert_posted(market: &Value, bus: u32) {
    let (parts, price) = (rows(&market["parts"]), row(&market["buses"], "bus", bus));
    let sum = |is_wanted: fn(&&Value) -> bool| {
        let wanted = parts.iter().filter(is_wanted);
        wanted.map(|part| number(&part["part"])).sum()
    };
    assert_near(&price["lmp"], sum(|_| true), 1e-6);
    let congestion = sum(|part| part["kind"] == "branch" || part["contingency"].is_string());
    assert_near(&price["congestion"], congestion, 1e-3);
}

#[test]
fn a_price_is_energy_loss_and_a_shift_factor_times_each_shadow_price() {
    let sandbox = sandbox();
    sandbox.write("grid.m", MUST_RUN);
    let market = sandbox.json("market grid.m --reference 2 --explain 3");
    let line = row(&market["parts"], "name", "1-3");
    assert_near(&row(&market["parts"], "kind", "energy")["part"], 30.0, 1e-3);
    assert_near(&line["shift_factor"], -1.0 / 3.0, 1e-4);
    assert_near(&line["shadow_price"], 2000.0, 1e-3);
    assert_near(&line["part"], 2000.0 / 3.0, 0.1);
    assert_posted(&market, 3);
}

#[test]
fn the_parts_of_a_price_sum_to_it_on_the_secure_market_too() {
    assert_posted(&json("market --explain 8"), 8);
    let secure = json("market --secure --explain 8");
    assert!(
        rows(&secure["parts"])
            .iter()
            .any(|part| part["contingency"].is_string())
    );
    assert_posted(&secure, 8);
}

#[test]
fn no_bid_loses_once_its_mvar_are_settled() {
    let trades = json("trades");
    let bid = row(&trades["accounts"], "name", "Bid at 9");
    assert!(number(&bid["surplus"]) < -20.0 && number(&bid["surplus_with_mvar"]) > 0.0);
}
