//! Rankings of the sites for a TCSC.

use crate::grid::names::{Label, Names};
use crate::grid::{Element, Network};
use crate::relief::siting::{Method, Ranking, Site};
use crate::report::Format::{Compensation, Fixed, Signed, Significant};
use crate::report::{Table, TableBuilder, Tone};

/// A row for each site, best first.
pub fn sites(ranking: &Ranking, network: &Network, names: &Names) -> Table {
    let method = ranking.method;
    let only = |wanted: Method, title| if method == wanted { title } else { "" };
    let format = if method.unit() == "pu" {
        Significant
    } else {
        Fixed(2)
    };
    Table::of(
        format!("Sites for a TCSC, by {}", method.name()),
        &ranking.sites,
    )
    .site(network, names, |site| Some(site))
    .number(
        "score",
        format!("Score {}", method.unit()),
        format,
        |site| site.score,
    )
    .figure(
        "binding_levels",
        only(Method::Components, "Binds at"),
        |site| site.binding_levels,
    )
    .number(
        "rent",
        only(Method::LmpDifference, "Rent $/h"),
        Fixed(0),
        |site| site.rent,
    )
    .number("cost_per_point", "$/h a point", Signed(1), |site| {
        site.cost_per_point
    })
    .confirmed(|site| Some(site))
    .text("unsuitable", "Skipped", |site| {
        site.unsuitable.map(|why| why.name())
    })
    .tone(|site| {
        if site.unsuitable.is_some() {
            Tone::Muted
        } else {
            Tone::Normal
        }
    })
    .build()
}

/// A row for each ranking, with what its first suitable site saves in a full clearing.
pub fn methods(rankings: &[Ranking], network: &Network, names: &Names) -> Table {
    let runners_up = |ranking: &Ranking| -> Vec<_> {
        ranking
            .suitable()
            .skip(1)
            .take(4)
            .map(|site| names.branch_label(site.branch))
            .collect()
    };
    Table::of("What each method's first choice saves", rankings)
        .text("method", "Method", |ranking| ranking.method.name())
        .site(network, names, |ranking| ranking.suitable().next())
        .confirmed(|ranking| ranking.suitable().next())
        .text("runners_up", "Then", |ranking| {
            Label::join(runners_up(ranking), ", ")
        })
        .build()
}

impl<T> TableBuilder<T> {
    fn site(self, network: &Network, names: &Names, of: impl Fn(&T) -> Option<&Site>) -> Self {
        let branch = |item: &T| of(item).map(|site| site.branch);
        self.branch(network, branch)
            .text("name", "Line", |item| {
                branch(item).map(|id| names.branch_label(id))
            })
            .subject(|item| branch(item).map(Element::Branch))
    }

    fn confirmed(self, of: impl Fn(&T) -> Option<&Site>) -> Self {
        self.number("k", "Best setting", Compensation, |item| {
            Some(of(item)?.confirmed?.k)
        })
        .number("saving", "Saves $/h", Fixed(2), |item| {
            Some(of(item)?.confirmed?.saving)
        })
    }
}
