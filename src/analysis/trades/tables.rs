//! Surpluses, wheeling and the secure trade matrix.

use super::comparison::{Comparison, Outcome};
use crate::analysis::tables::{constraints, devices, grid};
use crate::grid::names::Names;
use crate::grid::{BidId, Device, Element, UnitId};
use crate::market::{Clearing, Leg, Settled};
use crate::relief::Installed;
use crate::report::Format::{Dollars, Fixed, Signed};
use crate::report::{Json, Object, Table, TableBuilder, Tone};

/// A key, a label, and where the figure is found.
type Figure = (&'static str, &'static str, fn(&Settled) -> Option<f64>);

const SURPLUSES: [Figure; 12] = [
    ("producer", "Producer surplus", |at| {
        Some(at.settlement.producer)
    }),
    ("consumer", "Consumer surplus", |at| {
        Some(at.settlement.consumer)
    }),
    ("merchandise", "Merchandise surplus", |at| {
        Some(at.settlement.merchandise)
    }),
    ("merchandise_congestion", "  from congestion", |at| {
        Some(at.parts?.congestion)
    }),
    ("merchandise_loss", "  from losses", |at| {
        Some(at.parts?.loss)
    }),
    ("merchandise_voltage", "  from voltage limits", |at| {
        Some(at.parts?.voltage)
    }),
    ("merchandise_other", "  from the other parts", |at| {
        Some(at.parts?.other)
    }),
    ("firm_payments", "Paid by firm load and trades", |at| {
        Some(at.settlement.firm_payments)
    }),
    ("cost", "Operating cost", |at| Some(at.clearing.cost)),
    ("merchandise_q", "Merchandise surplus on Mvar", |at| {
        Some(at.settlement.merchandise_q)
    }),
    ("producer_paper", "Producer surplus, paper's form", |at| {
        Some(at.settlement.producer_triangle)
    }),
    ("consumer_paper", "Consumer surplus, paper's form", |at| {
        Some(at.settlement.consumer_triangle)
    }),
];

/// One seller and one buyer, of a scheduled trade or of the matrix.
struct Deal<'a> {
    /// `None` in the matrix.
    trade: Option<&'a str>,
    proposed_mw: f64,
    carried: Leg,
}

/// The legs of the trades that the market carries. Load that is shed at a buyer's bus cuts them in
/// proportion.
fn scheduled_deals(clearing: &Clearing) -> Vec<Deal<'_>> {
    let (network, firm) = (
        &clearing.state.network,
        clearing.state.network.firm_demand(),
    );
    let deal = |name, leg: Leg| {
        let shed_mw = network.buses[leg.buyer].shed.mw;
        let share = match leg.wheeling(clearing) {
            None => 0.0,
            Some(_) if shed_mw > 0.0 => (1.0 - shed_mw / firm[leg.buyer].at(1.0).mw).max(0.0),
            Some(_) => 1.0,
        };
        Deal {
            trade: Some(name),
            proposed_mw: leg.power.mw,
            carried: Leg {
                power: leg.power * share,
                ..leg
            },
        }
    };
    network
        .trades
        .iter()
        .flat_map(|trade| Leg::all_of(trade).map(|leg| deal(trade.name.as_str(), leg)))
        .collect()
}

fn deals<'a>(trades: &'a Comparison, outcome: &'a Outcome) -> Vec<Deal<'a>> {
    let proposed = trades
        .matrix
        .iter()
        .flat_map(|matrix| matrix.proposed_mw.iter().flatten());
    let secure = outcome.secure.iter().flat_map(|secure| &secure.legs);
    let cells = proposed.zip(secure).map(|(&proposed_mw, &carried)| Deal {
        trade: None,
        proposed_mw,
        carried,
    });
    cells
        .chain(
            outcome
                .market
                .iter()
                .flat_map(|market| scheduled_deals(&market.clearing)),
        )
        .collect()
}

fn deal_table<'a>(
    deals: Vec<Deal<'a>>,
    market: Option<&Clearing>,
    names: &Names,
) -> TableBuilder<Deal<'a>> {
    let wheeling = |deal: &Deal| deal.carried.wheeling(market?);
    let if_named = if deals.iter().any(|deal| deal.trade.is_some()) {
        "Trade"
    } else {
        ""
    };
    let if_priced = |title| if market.is_some() { title } else { "" };
    Table::of("Trades, and the price of wheeling them", deals)
        .text("trade", if_named, |deal| deal.trade)
        .figure("seller", "Seller", |deal| {
            names.bus_label(deal.carried.seller)
        })
        .figure("buyer", "Buyer", |deal| names.bus_label(deal.carried.buyer))
        .number("proposed_mw", "Proposed MW", Fixed(2), |deal| {
            deal.proposed_mw
        })
        .number("secure_mw", "Secure MW", Fixed(2), |deal| {
            deal.carried.power.mw
        })
        .data("secure_mvar", |deal| deal.carried.power.mvar)
        .number("wheeling_rate", if_priced("$/MWh"), Signed(3), |deal| {
            Some(wheeling(deal)?.rate)
        })
        .number("wheeling_charge", if_priced("$/h"), Fixed(2), |deal| {
            Some(wheeling(deal)?.charge)
        })
        .number("wheeling_rate_q", if_priced("$/Mvarh"), Signed(3), |deal| {
            Some(wheeling(deal)?.rate_q)
        })
        .number("wheeling_charge_q", if_priced("Q $/h"), Fixed(2), |deal| {
            Some(wheeling(deal)?.charge_q)
        })
        .tone(|deal| {
            if deal.carried.power.mw < deal.proposed_mw - 0.005 {
                Tone::Warning
            } else {
                Tone::Normal
            }
        })
        .subject(|deal| Element::Bus(deal.carried.buyer))
}

/// A row for each seller and buyer of the trades that a market carries.
pub fn scheduled(clearing: &Clearing, names: &Names) -> Table {
    deal_table(scheduled_deals(clearing), Some(clearing), names).build()
}

/// The matrix row by row, and then the scheduled trades.
fn trade_table(trades: &Comparison, outcome: &Outcome, names: &Names) -> Table {
    deal_table(
        deals(trades, outcome),
        outcome.market.as_ref().map(|market| &market.clearing),
        names,
    )
    .build()
}

/// `the TCSC at 1-4`, or `the 3 devices`.
fn device_label(devices: &[Device], names: &Names) -> String {
    match devices {
        [one] => format!(
            "the {} at {}",
            one.kind.name().to_uppercase(),
            grid::place(one, names)
        ),
        _ => format!("the {} devices", devices.len()),
    }
}

/// The answer in a sentence.
pub fn headline(trades: &Comparison, names: &Names) -> String {
    let figure = |outcome: &Outcome| match (&outcome.secure, &outcome.market) {
        (Some(secure), _) => format!("{} MW^2", Fixed(2).show(secure.distance)),
        (None, market) => {
            format!(
                "{}/h",
                Dollars(2).show(
                    market
                        .as_ref()
                        .map_or(f64::NAN, |at| at.settlement.merchandise)
                )
            )
        }
    };
    let lead = match &trades.without.secure {
        Some(secure) if secure.distance == 0.0 && trades.with.is_none() => {
            return "The proposed trades are secure as they stand".into();
        }
        Some(_) => "The secure trades differ from the proposed ones by",
        None => "The merchandise surplus is",
    };
    let with = trades.with.as_ref().map(|with| {
        format!(
            " without {}, and {} with",
            device_label(&trades.devices, names),
            figure(with)
        )
    });
    format!(
        "{lead} {}{}",
        figure(&trades.without),
        with.unwrap_or_default()
    )
}

fn surpluses(trades: &Comparison) -> Table {
    let value = |outcome: Option<&Outcome>, figure: &Figure| figure.2(outcome?.market.as_ref()?);
    let [without, with] = [Some(&trades.without), trades.with.as_ref()]
        .map(|outcome| move |figure: &Figure| value(outcome, figure));
    let is_minor = |figure: &Figure| {
        figure.0.contains('_')
            && [without(figure), with(figure)]
                .iter()
                .flatten()
                .all(|value| value.abs() < 0.005)
    };
    let if_compared = |title| if trades.with.is_some() { title } else { "" };
    Table::of(
        "Settlement",
        SURPLUSES
            .into_iter()
            .filter(|figure| without(figure).is_some() && !is_minor(figure)),
    )
    .text("name", "$/h", |figure| figure.1)
    .number(
        "without",
        if trades.with.is_some() {
            "No device"
        } else {
            "Amount"
        },
        Fixed(2),
        without,
    )
    .number("with", if_compared("With"), Fixed(2), with)
    .number("change", if_compared("Change"), Signed(2), |figure| {
        Some(with(figure)? - without(figure)?)
    })
    .build()
}

/// The units, and then the bids.
fn accounts(settled: &Settled, names: &Names) -> Table {
    let (network, settlement) = (&settled.clearing.state.network, &settled.settlement);
    let units = (0..)
        .map(UnitId)
        .zip(&settlement.units)
        .filter_map(|(id, account)| {
            let unit = &network.units[id];
            Some((
                "unit",
                names.unit_label(id).after("Unit at "),
                unit.bus,
                unit.output.mw,
                (*account)?,
            ))
        });
    let bids = (0..)
        .map(BidId)
        .zip(&settlement.bids)
        .filter_map(|(id, account)| {
            let bid = &network.bids[id];
            Some((
                "bid",
                names.bus_label(bid.bus).after("Bid at "),
                bid.bus,
                bid.served_mw,
                (*account)?,
            ))
        });
    Table::of("Units and bids, largest surplus first", units.chain(bids))
        .data("kind", |row| row.0)
        .text("name", "Who", |row| row.1.clone())
        .data("bus", |row| names.bus(row.2))
        .number("p_mw", "MW", Fixed(2), |row| row.3)
        .number("lmp", "LMP", Fixed(2), |row| {
            settled.clearing.prices[row.2].map(|price| price.lmp)
        })
        .data("lmp_q", |row| {
            settled.clearing.prices[row.2].map(|price| price.lmp_q)
        })
        .number("payment", "Paid $/h", Fixed(2), |row| row.4.payment)
        .number("surplus", "Surplus", Fixed(2), |row| row.4.surplus)
        .number("surplus_with_mvar", "With its Mvar", Fixed(2), |row| {
            row.4.surplus_with_mvar
        })
        .number("surplus_paper", "Paper's form", Fixed(2), |row| {
            row.4.triangle
        })
        .subject(|row| Element::Bus(row.2))
        .build()
        .ranked("surplus", |surplus| surplus)
}

/// The compared devices, as a clearing sets them.
fn devices(trades: &Comparison, clearing: &Clearing, names: &Names) -> Table {
    let (state, place) = (&clearing.state, |device: &Device| {
        (device.kind, device.branch(), device.bus())
    });
    let compared = state
        .network
        .devices
        .iter()
        .filter(|set| trades.devices.iter().any(|one| place(one) == place(set)));
    devices::table(
        &compared
            .map(|device| Installed::at(state, device))
            .collect::<Vec<_>>(),
        &state.network,
        names,
    )
}

/// What a person is shown, in order. None is empty.
pub fn tables(trades: &Comparison, names: &Names) -> Vec<Table> {
    let (standing, label) = (trades.standing(), device_label(&trades.devices, names));
    let mut tables = vec![surpluses(trades)];
    match &trades.with {
        None => tables.push(trade_table(trades, standing, names)),
        Some(with) => {
            tables.push(
                trade_table(trades, &trades.without, names)
                    .titled(format!("Trades and their wheeling, without {label}")),
            );
            tables.push(
                trade_table(trades, with, names)
                    .titled(format!("Trades and their wheeling, with {label}")),
            );
            tables.extend(with.secure.iter().map(|at| {
                devices(trades, &at.clearing, names).titled("Devices, as set for the secure trades")
            }));
            tables.extend(with.market.iter().map(|at| {
                devices(trades, &at.clearing, names).titled("Devices, as set by the market")
            }));
        }
    }
    if let Some(secure) = &standing.secure {
        let title = "Limits that hold the trades back";
        let groups = constraints::groups(&secure.clearing).into_iter();
        tables.extend(groups.map(|group| limits(group.table(title, &secure.clearing, names))));
    }
    tables.extend(
        standing
            .market
            .iter()
            .map(|settled| accounts(settled, names)),
    );
    tables.retain(|table| !table.rows.is_empty());
    tables
}

/// The multipliers of the secure matrix are no prices.
fn limits(constraints: Table) -> Table {
    constraints.select(&[
        "kind",
        "branch",
        "bus",
        "name",
        "value",
        "limit",
        "violation",
    ])
}

fn outcome_json(trades: &Comparison, outcome: &Outcome, names: &Names) -> Object {
    let surplus = |settled| {
        SURPLUSES.iter().fold(Object::default(), |json, figure| {
            json.with(figure.0, figure.2(settled))
        })
    };
    let (market, secure) = (outcome.market.as_ref(), outcome.secure.as_ref());
    Object::default()
        .with("cost", market.map(|market| market.clearing.cost))
        .with("surplus", Json::or_null(market.map(surplus)))
        .with("trades", trade_table(trades, outcome, names))
        .with("distance_mw2", secure.map(|secure| secure.distance))
        .with(
            "secure_limits",
            Json::or_null(secure.map(|secure| limits(constraints::table(&secure.clearing, names)))),
        )
        .with(
            "secure_devices",
            Json::or_null(secure.map(|secure| devices(trades, &secure.clearing, names))),
        )
        .with(
            "devices",
            Json::or_null(market.map(|market| devices(trades, &market.clearing, names))),
        )
        .with(
            "accounts",
            Json::or_null(market.map(|market| accounts(market, names))),
        )
}

/// The study as it stands, with both sides of the comparison under it.
pub fn json(trades: &Comparison, names: &Names) -> Object {
    outcome_json(trades, trades.standing(), names)
        .with("settlement", surpluses(trades))
        .with(
            "without_devices",
            outcome_json(trades, &trades.without, names),
        )
        .with(
            "with_devices",
            Json::or_null(
                trades
                    .with
                    .as_ref()
                    .map(|with| outcome_json(trades, with, names)),
            ),
        )
}
