//! A grid that is worked by its stations' names, and by its areas.

use serde_json::json;

use crate::support::{Sandbox, assert_near, assert_says, row};

/// Two towns of 80 buses, each a star. Each takes 395 MW. Houston's unit asks $50 and Odessa's $10,
/// but the one line between them carries only 150 MVA. Only the line to HOUSTON 80 has resistance,
/// so that bus is the dearest.
fn towns() -> Sandbox {
    let (mut buses, mut branches) = (String::new(), String::new());
    for (area, town) in [(1, "ODESSA"), (2, "HOUSTON")] {
        let hub = 100 * area + 1;
        for at in 1..=80 {
            let (bus, r_pu) = (
                hub - 1 + at,
                f64::from(u8::from(at == 80 && area == 2)) / 10.0,
            );
            let own = match at {
                1 => format!(
                    "kind = '{}', base_kv = 345",
                    ["reference", "voltage"][area - 1]
                ),
                _ => "load_mw = 5, base_kv = 138".into(),
            };
            buses += &format!("{{ bus = {bus}, name = '{town} {at}', area = {area}, {own} }},\n");
            if at > 1 {
                branches +=
                    &format!("{{ from = {hub}, to = {bus}, r_pu = {r_pu}, x_pu = 0.01 }},\n");
            }
        }
    }
    let sandbox = Sandbox::new();
    let study = format!(
        "format = 1
        dispatch = 'market'
        areas = [{{ area = 2, name = 'Coast' }}]
        buses = [{buses}]
        branches = [{branches} {{ from = 101, to = 201, x_pu = 0.01, rating_mva = 150 }}]
        units = [
            {{ bus = 101, p_limits_mw = [0, 900], offer = {{ c1 = 10 }}, attributes = {{ fuel = 'wind' }} }},
            {{ bus = 201, p_limits_mw = [0, 900], offer = {{ c1 = 50 }} }},
        ]"
    );
    sandbox.write("towns.toml", study);
    sandbox
}

#[cfg(unix)]
#[test]
fn a_towns_dearest_bus_its_import_and_the_constraint_are_found_by_names_alone() {
    let sandbox = towns();
    for (columns, rows) in [(80, 24), (160, 45)] {
        let mut console = sandbox.console("towns.toml");
        console.resize(columns, rows).wait_for("Why bus");
        console.send("/odessa\r").wait_for("costs $10.00");
        console
            .send("/\x15HOUSTON\r")
            .wait_for("▶ 280 [HOUSTON 80] 50.4");
        console
            .wait_for("Why bus 280 [HOUSTON")
            .wait_for("101-201 [ODESSA");
        console.send("a").wait_for("Area 2 [Coast] imports 150 MW");
        console
            .send("2")
            .wait_for("MW between areas")
            .wait_for("ODESSA");
        console.send("\r").wait_for("around bus 280");
        console.send("/houston\r").wait_for("houston fits 80 buses");
        console.send("q:trip hous 79\t").wait_for(":trip 201-279");
        console.send("\r").wait_for("WHAT-IF trip 201-279 [HOUST");
    }
}

#[test]
fn scripts_get_numbers_with_the_names_beside_them_and_people_get_both() {
    let sandbox = towns();
    let market = sandbox.json("market towns.toml --explain houston_80");
    let bus = row(&market["buses"], "bus", 280);
    assert_eq!(
        json!([bus["name"], bus["kv"], bus["area"], bus["zone"]]),
        json!(["HOUSTON 80", 138.0, 2, 1])
    );
    assert_eq!(market["constraints"][0]["name"], "101-201");
    assert_eq!(row(&market["units"], "name", "101")["fuel"], "wind");
    let (west, coast) = (
        row(&market["areas"], "area", 1),
        row(&market["areas"], "name", "Coast"),
    );
    assert!(west["name"].is_null() && west["largest_load"] == "ODESSA");
    assert_near(&coast["load_mw"], 395.0, 1e-6);
    assert_near(&coast["export_mw"], -150.0, 0.01);
    assert_near(&coast["lmp"], 50.0, 0.01);

    let edits = "towns.toml --trip odessa-houston --redispatch houston=300";
    assert_says(
        &sandbox.text(&format!("whatif {edits}")),
        "With trip 101-201 [ODESSA 1 - HOUSTON 1]; unit 201 [HOUSTON 1] held",
    );
    let outages = sandbox.json("contingencies towns.toml --outage houston_1-houston_7");
    assert_eq!(outages["contingencies"][0]["name"], "201-207");
    assert_says(
        &sandbox.refusal("market towns.toml --explain houston"),
        "fits more than one bus; choose from 201 [HOUSTON 1] 345 kV, 202 [HOUSTON 2] 138 kV",
    );
    assert_says(
        &sandbox.refusal("market towns.toml --reference huston_7"),
        "the nearest: 207 [HOUSTON 7] 138 kV",
    );
}

#[test]
fn the_names_of_a_raw_file_survive_conversion_and_stay_text_in_a_report() {
    let sandbox = Sandbox::new();
    let raw = "0,100,33\n\n\n1,'<b>*A*|',230,3,1,4\n2,'=東京',230,1,2,4\n0\n2,'1',1,2,4,50,0\n0\n0\n1,'1',50\n0\n\
               1,2,'1',0,0.1\n0\n0\n1,0,0,10,'NORTH'\n2,0,0,10,'=SOUTH'\n0\n0\n0\n0\n0\n0\n4,'HILLS'\n0\nQ";
    sandbox.write("a.raw", raw);
    sandbox.run("convert a.raw b.m").exits(0);
    sandbox.run("flow b.m --save c.toml --report c.md").exits(0);
    let flow = sandbox.json("flow c.toml --load 東京=70");
    assert_eq!(
        json!([flow["areas"][0]["name"], flow["zones"][0]["name"]]),
        json!(["NORTH", "HILLS"])
    );
    assert_near(&flow["areas"][0]["export_mw"], 70.0, 1e-6);
    assert_says(
        &sandbox.text("flow c.toml --csv --table areas"),
        "\n2,'=SOUTH,",
    );
    assert_says(&sandbox.read("c.md"), r"1-2 \[\<b\>\*A\*\| - =東京\]");
}
