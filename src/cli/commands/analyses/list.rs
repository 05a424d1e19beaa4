//! The analyses that are commands, in the order of the help.

use super::Entry;
use crate::analysis::{
    contingencies, flow, margins, market, optimize, plan, relieve, site, trades, transfer, whatif,
};

pub const ALL: &[Entry] = &[
    Entry::of::<flow::Flow>(
        "flow",
        "Solve the AC power flow",
        "\
Examples:
  gridwolf flow case118.m                            the stored dispatch of a MATPOWER case
  gridwolf flow grid.raw --trip 6-7 --table buses    every voltage after an outage
  gridwolf flow --dispatch stored --load 1.05 --slack distributed",
    ),
    Entry::of::<market::Market>(
        "market",
        "Clear the market, and show what each price is made of",
        "\
Examples:
  gridwolf market --explain 7                     the price at bus 7, constraint by constraint
  gridwolf market --constraint 6-7                shift factors on 6-7, and all that relieves it
  gridwolf market --interface west=6-7+5-8@570    held to 570 MW, with its shadow price
  gridwolf market case39.m --secure --save s.toml a dispatch that survives every branch outage
  gridwolf market grid.raw --bids bids.csv --csv  the price at every bus",
    ),
    Entry::of::<contingencies::Contingencies>(
        "contingencies",
        "Try every single outage, or a given list, in full AC",
        "\
Examples:
  gridwolf contingencies case118.m --fail-on-violation   exit status 3 unless the grid is N-1 secure
  gridwolf contingencies grid.raw --list grid.con        a PSS/E list, or a MATPOWER contab
  gridwolf contingencies grid.raw --monitor area:1       only the limits of one area
  gridwolf contingencies --outage 21-22 --correct        which units move, what is shed, and the cost
  gridwolf contingencies --table monitored               the violations by monitored element",
    ),
    Entry::of::<whatif::WhatIf>(
        "whatif",
        "Show the grid before the edits, the moment after, and with the market cleared again",
        "\
Examples:
  gridwolf whatif --trip 21-22                       what overloads, and what prices do
  gridwolf whatif --level summer-low --trip unit:32  the same question at another load level
  gridwolf whatif --trip 3-4 --adjust                a planned outage: the orders, and N-1-1
  gridwolf whatif --requests week.csv                a verdict for each row of a table
  gridwolf whatif grid.raw --load 7=250 --rating 6-7=400 --save tomorrow.toml

--dispatch, --level and --interface choose the starting point, and the other edits are the change. Without other
edits, a --level or an --interface is the change.",
    ),
    super::compare::ENTRY,
Entry::of::<transfer::Transfer>(
        "transfer",
        "Find the most MW that can go from one part of the grid to another",
        "\
Examples:
  gridwolf transfer grid.raw --from area:1 --to area:2    the limit, and the outage that sets it
  gridwolf transfer grid.raw --from UPLAND --to COAST --monitor grid.mon --list grid.con
  gridwolf transfer --from bus:30 --to bus:32 --dispatch stored --save at-limit.toml

The transfer comes on top of the present flows, and ends where a limit is newly violated: a normal one in the
base case, or an emergency one after an outage.",
    ),
    Entry::of::<margins::Margins>(
        "margins",
        "Find the voltage and transient stability margins",
        "\
Examples:
  gridwolf margins --tcsc 5-8=0.7                                  the margins with a TCSC in place
  gridwolf margins case118.m --ignore-q-limits                     how far the load can grow
  gridwolf margins grid.raw --dynamics grid.dyr --fault 7/5-7@0.08 a fault at bus 7, cleared by opening 5-7

With --fault BUS/BRANCH[@SECONDS], which may be repeated, only those faults are tried.",
    ),
    Entry::of::<site::Sites>(
        "site",
        "Rank the lines as sites for a TCSC",
        "\
Examples:
  gridwolf site                               where a TCSC saves most
  gridwolf site --method all                  the five methods, and what each one's first choice really saves
  gridwolf site ieee14 --method reactive-loss

A ranking is a mean over the study's load levels that clear. With --level it is of that level alone.",
    ),
    Entry::of::<relieve::Relieved>(
        "relieve",
        "Site and size a TCSC with grey wolves, and choose among cost and stability",
        "\
Examples:
  gridwolf relieve --objective cost                the cheapest setting at the best site
  gridwolf relieve --desired cost=1,vsm=0.8        a front of cost, VSM and CTEM, and a choice that leans to cost
  gridwolf relieve --site 5-8 --site 1-2 --save relieved.toml

Ctrl-C stops the search and reports the best so far.",
    ),
    Entry::of::<optimize::Optimized>(
        "optimize",
        "Search the controls for the least cost, losses, voltage deviation or L-index",
        "\
Examples:
  gridwolf optimize ieee30 --objective losses --tcps 15-18          by the interior-point method, with a phase shifter
  gridwolf optimize six-bus --method pso --place tcsc --trials 10   a swarm that also chooses the TCSC's line
  gridwolf optimize ieee30 --preset reddy                           adaptive PSO with its paper's settings

A device edit without a value, such as --tcps 15-18 or --svc 9, adds a control to the search.
Ctrl-C stops a swarm and finishes its best so far.",
    ),
    Entry::of::<trades::Trades>(
        "trades",
        "Settle the market, price the wheeling of trades, and find the trades that the grid can carry",
        "\
Examples:
  gridwolf trades six-bus                        surpluses, wheeling and the secure matrix, without and with a TCSC
  gridwolf trades six-bus --site 1-4             the same with the TCSC on 1-4
  gridwolf trades case39.m --trade 30:4=100      the price of wheeling 100 MW from bus 30 to bus 4
  gridwolf trades wind14 --trade 2=30:4=20,5=10  a multilateral trade
  gridwolf trades case30.m --pro-rata            the secure trades nearest to the stored dispatch",
    ),
    Entry::of::<plan::Planned>(
        "plan",
        "Choose the TCSCs, SVCs and UPFCs that pay over years of load, wind and outages",
        "\
Examples:
  gridwolf plan wind14 --save plan.toml                   which devices to buy, where, and how large
  gridwolf plan wind14 --evaluate                         what the study's own plan is worth
  gridwolf plan wind14 --devices 3 --min-margin 10        at most three, and a loading margin in every state
  gridwolf plan case118.m --years 15 --growth 2           any case with offers, on a stated default horizon
  gridwolf plan plan.toml --evaluate --table by_state     every state
  gridwolf plan plan.toml --evaluate --state 892 --save s.toml   one state, which `gridwolf s.toml` opens

Ctrl-C ends the search and reports its best plan. After that, or after a kill, the same command goes on where it was.",
    ),
];
