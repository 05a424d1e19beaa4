//! Areas and zones, and the flows between them, as tables.

use super::tones::loading_tone;
use super::whereabouts::heading;
use crate::analysis::regions::{Regions, Tie};
use crate::flow::GridState;
use crate::grid::names::{Label, Names};
use crate::grid::{Element, Partition, RatingSet};
use crate::market::NodalPrice;
use crate::report::Format::{Fixed, Percent, Signed};
use crate::report::{Object, Report, Table};

impl Regions {
    /// A row for each region, in order.
    pub fn table(&self, names: &Names) -> Table {
        let (partition, all) = (self.partition, &self.regions);
        let name = |number| names.region_name(partition, number);
        let title_if = |holds, title| if holds { title } else { "" };
        let has_other = all.iter().any(|one| one.other_mw.abs() >= 0.05);
        let needs_place =
            (all.iter()).any(|one| name(one.number).is_none() && one.largest_load.is_some());
        let mut table = Table::of(format!("{}s", heading(partition)), all)
            .figure(partition.word(), heading(partition), |one| {
                names.region_label(partition, one.number)
            })
            .data("name", |one| name(one.number))
            .text(
                "largest_load",
                title_if(needs_place, "Largest load"),
                |one| one.largest_load.as_deref(),
            )
            .number("load_mw", "Load MW", Fixed(1), |one| one.load_mw)
            .number("generation_mw", "Gen. MW", Fixed(1), |one| {
                one.generation_mw
            })
            .number("losses_mw", "Losses MW", Fixed(1), |one| one.losses_mw)
            .number(
                "other_mw",
                title_if(has_other, "Other MW"),
                Fixed(1),
                |one| one.other_mw,
            )
            .number("export_mw", "Export MW", Signed(1), |one| one.export_mw);
        if self.is_priced {
            table = table.number("lmp", "LMP", Fixed(2), |one| one.lmp);
        }
        table.data("bus_count", |one| one.buses.len()).build()
    }

    /// The ties that are in service, each the way that its MW go, the largest first. With the
    /// position of a region, only its own.
    pub fn flows(&self, only: Option<usize>, state: &GridState, names: &Names) -> Table {
        let own = |tie: &&Tie| only.is_none_or(|at| tie.ends.contains(&at));
        let rows = self.ties.iter().filter(own).filter_map(|tie| {
            let ([first, second], mw) = (tie.ends, tie.mw?);
            let ends = if mw < 0.0 {
                [second, first]
            } else {
                [first, second]
            };
            Some((
                ends,
                mw.abs(),
                tie,
                tie.most_loaded(state, RatingSet::Normal),
            ))
        });
        Table::of(format!("Flows between {}s", self.partition), rows)
            .figure("from", "From", |([from, _], ..)| self.label(*from, names))
            .figure("to", "To", |([_, to], ..)| self.label(*to, names))
            .number("mw", "MW", Fixed(1), |(_, mw, ..)| *mw)
            .figure("branch_count", "Branches", |(_, _, tie, _)| {
                tie.branches
                    .iter()
                    .filter(|&&id| state.branches[id].is_some())
                    .count()
            })
            .number("loading_pct", "Loading", Percent(0), |(.., worst)| {
                worst.map(|(_, pct)| pct)
            })
            .text("most_loaded", "Most loaded", |(.., worst)| {
                worst.map(|(id, _)| names.branch_label(id))
            })
            .tone(|(.., worst)| loading_tone(worst.map(|(_, pct)| pct)))
            .subject(|(.., worst)| worst.map(|(id, _)| Element::Branch(id)))
            .build()
            .ranked("mw", |mw| mw)
    }

    pub fn label(&self, at: usize, names: &Names) -> Label<u32> {
        Label::new(self.regions[at].number, self.known_as(at, names))
    }

    /// `Area 7 [Coast] imports 3,512 MW`.
    pub fn balance(&self, at: usize, names: &Names) -> String {
        let mw = self.regions[at].export_mw;
        let verb = if mw < 0.0 { "imports" } else { "exports" };
        format!(
            "{} {} {verb} {} MW",
            heading(self.partition),
            self.label(at, names),
            Fixed(0).show(mw.abs())
        )
    }

    /// `areas` and `zones`, and the flows between each.
    pub fn json(state: &GridState, prices: &[Option<NodalPrice>], names: &Names) -> Object {
        let keys = [["areas", "area_flows"], ["zones", "zone_flows"]];
        (Partition::BOTH.into_iter().zip(keys)).fold(
            Object::default(),
            |json, (partition, [own, flows])| {
                let regions = Self::of(partition, state, prices, names);
                json.with(own, regions.table(names))
                    .with(flows, regions.flows(None, state, names))
            },
        )
    }
}

impl Report {
    /// The areas and the zones, where the grid has several.
    pub fn regions(self, state: &GridState, prices: &[Option<NodalPrice>], names: &Names) -> Self {
        let [areas, zones] =
            Partition::BOTH.map(|partition| Regions::of(partition, state, prices, names));
        let if_several = |of: &Regions| match of.regions.len() {
            0 | 1 => Table::default(),
            _ => of.table(names),
        };
        self.table(if_several(&areas), 10).table(
            if_several(&zones)
                .titled("Zones, largest first")
                .ranked("load_mw", |mw| mw),
            5,
        )
    }
}
