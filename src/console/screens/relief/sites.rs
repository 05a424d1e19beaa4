//! The ranking of sites, and the operator's choice among them.

use super::Basis;
use crate::analysis::relieve;
use crate::analysis::site::{self, Method, Ranking, Sites};
use crate::console::command::{CommandError, Outcome};
use crate::console::table::{TableView, sentence};
use crate::desk::{Desk, Job};
use crate::grid::names::Names;
use crate::grid::{BranchId, Element};
use crate::report::Table;

#[derive(Default)]
pub struct SiteList {
    pub table: TableView,
    method: Method,
    ranking: Job<Ranking>,
    basis: Option<Basis>,
    /// The operator's own choice. Without one, the first of the ranking count.
    picked: Option<Vec<BranchId>>,
    is_dirty: bool,
}

impl SiteList {
    pub fn update(&mut self, desk: &Desk, automatic: usize, desk_changed: bool) {
        if !Basis::holds(&self.basis, desk) {
            let (case, context) = (desk.case().clone(), desk.context());
            let options = site::Options {
                method: Some(self.method),
                current_level_only: true,
            };
            self.basis = Some(Basis::of(desk));
            self.ranking
                .start(desk.jobs(), "ranking sites", move |progress| {
                    Ok(case
                        .run::<Sites>(&progress.stoppable(&context), options)?
                        .result
                        .ranking)
                });
            self.is_dirty = true;
        }
        if self.ranking.poll() | std::mem::take(&mut self.is_dirty) | desk_changed {
            self.fill(desk, automatic);
        }
    }

    fn fill(&mut self, desk: &Desk, automatic: usize) {
        let Some(ranking) = self.ranking.value() else {
            let error = self.ranking.error().filter(|_| self.is_ready());
            return self
                .table
                .set_message("Sites", error.map_or("Ranking the sites…".into(), sentence));
        };
        let chosen = self.chosen(automatic);
        let marks = Table::of("", &ranking.sites).text("chosen", "Use", |site| {
            if chosen.contains(&site.branch) {
                "[x]"
            } else {
                "[ ]"
            }
        });
        let table =
            site::tables::sites(ranking, &desk.study().network, desk.names()).beside(marks.build());
        self.table.set(
            table
                .led_by(&["name", "chosen", "saving", "k"])
                .titled(format!("Sites, by {}", ranking.method.name())),
        );
        self.table.set_stale(!self.is_ready());
    }

    pub fn is_ready(&self) -> bool {
        !self.ranking.is_running()
    }

    pub fn stop(&self) {
        self.ranking.stop();
    }

    /// A ranking that was stopped is made again when it is needed.
    pub fn retry(&mut self) {
        if self.ranking.error().is_some() && self.is_ready() {
            self.basis = None;
        }
    }

    /// The operator's choice, or else the first `automatic` of the ranking. With none, a search
    /// says why there is none.
    pub fn chosen(&self, automatic: usize) -> Vec<BranchId> {
        let ranked = self.ranking.value().into_iter().flat_map(Ranking::suitable);
        self.picked
            .clone()
            .unwrap_or_else(|| ranked.take(automatic).map(|site| site.branch).collect())
    }

    /// What a search is to be told: the operator's choice, or else how to make its own.
    pub fn tell(&self, options: &mut relieve::Options, names: &Names) {
        let picked = self.picked.iter().flatten();
        options.sites = picked.map(|&site| names.branch(site)).collect();
        options.method = self.method;
    }

    /// Adds a named branch, or else the selected one, to the choice, or takes it out.
    pub fn toggle(&mut self, desk: &Desk, automatic: usize, name: &str) -> Outcome {
        let branch = match self.table.subject() {
            Some(Element::Branch(selected)) if name.is_empty() => selected,
            _ if name.is_empty() => return Err(CommandError::NotSelected("site")),
            _ => desk.names().find_branch(name)?,
        };
        let mut sites = self.chosen(automatic);
        match sites.iter().position(|site| *site == branch) {
            Some(at) => drop(sites.remove(at)),
            None => sites.push(branch),
        }
        (self.picked, self.is_dirty) = (Some(sites), true);
        Ok(())
    }

    /// The named method, or else the next.
    pub fn set_method(&mut self, name: &str) -> Outcome {
        let next = Method::ALL
            .iter()
            .position(|method| *method == self.method)
            .map_or(0, |at| (at + 1) % Method::ALL.len());
        let named = Method::ALL.into_iter().find(|method| method.name() == name);
        let known = || CommandError::UnknownMethod {
            known: Method::ALL.map(Method::name).into(),
        };
        self.method = if name.is_empty() {
            Method::ALL[next]
        } else {
            named.ok_or_else(known)?
        };
        (self.basis, self.picked) = (None, None);
        Ok(())
    }
}
