//! What the operator can do on the Relief screen.

use super::{Basis, ReliefScreen};
use crate::analysis::relieve::{Criterion, Goal, Options, Search, words};
use crate::analysis::site::Method;
use crate::analysis::{self, Invalid, Options as _};
use crate::console::command::{Command, CommandError, Outcome};
use crate::console::screen::Context;
use crate::desk::{Argument, Desk};
use crate::grid::Study;
use crate::grid::edit::Operand;

const DESIRE_STEP: f64 = 0.1;

type Own = Command<ReliefScreen>;

pub(super) fn all() -> Vec<Own> {
    let has_front = |screen: &ReliefScreen, _: &Desk| {
        screen.relief().is_some_and(|relief| relief.front.len() > 1)
    };
    let on_front = |name, keys, footer, help, run| {
        Own::new(name, help, run)
            .keys(keys)
            .footer(footer)
            .when(has_front)
    };
    vec![
        Own::new(
            "apply-relief",
            "Stack the chosen point on the what-if",
            ReliefScreen::apply,
        )
        .keys(&["enter", "a"])
        .footer("apply")
        .when(|screen, desk| {
            let is_current =
                (screen.shown()).is_some_and(|search| Basis::holds(&search.basis, desk));
            screen
                .point()
                .is_some_and(|point| !point.devices.is_empty())
                && screen.outlook.assessment().is_some()
                && (is_current || desk.drill_status().is_some())
        }),
        Own::new(
            "stop-relief",
            "Stop the wolves, and keep their best so far",
            |screen, _, _| {
                screen.is_pending = false;
                screen.sites.stop();
                screen.search.stop();
                Ok(())
            },
        )
        .keys(&["esc"])
        .footer("stop")
        .when(|screen, _| screen.is_searching() || !screen.sites.is_ready()),
        on_front(
            "cheaper",
            &["left"],
            "front",
            "Walk the front towards less cost",
            |screen, context, _| screen.walk(context, -1),
        ),
        on_front(
            "dearer",
            &["right"],
            "front",
            "Walk the front towards more margin",
            |screen, context, _| screen.walk(context, 1),
        ),
        on_front(
            "desire-more",
            &["+", "="],
            "desired",
            "Want more of the selected objective",
            |screen, context, _| screen.desire(context, DESIRE_STEP),
        ),
        on_front(
            "desire-less",
            &["-"],
            "desired",
            "Want less of the selected objective",
            |screen, context, _| screen.desire(context, -DESIRE_STEP),
        ),
        Own::new(
            "pair",
            "See the front by another pair of objectives, or as a table",
            |screen, _, _| {
                screen.view = (screen.view + 1)
                    % (screen.pairs().len().max(1) + usize::from(screen.relief().is_some()));
                Ok(())
            },
        )
        .keys(&["p"])
        .footer("view")
        .when(|screen, _| screen.relief().is_some() || screen.pairs().len() > 1),
        Own::new(
            "earlier-search",
            "Show the search before this one",
            |screen, context, _| screen.turn(context, -1),
        )
        .keys(&["["])
        .footer("searches")
        .when(|screen, _| screen.has_other_searches()),
        Own::new(
            "later-search",
            "Show the search after this one",
            |screen, context, _| screen.turn(context, 1),
        )
        .keys(&["]"])
        .footer("searches")
        .when(|screen, _| screen.has_other_searches()),
        Own::new(
            "relieve",
            "Search for the TCSC and dispatch that relieve the congestion",
            |screen, _, _| {
                (screen.is_pending, screen.view, screen.shown) = (true, 0, None);
                screen.search.clear();
                screen.sites.retry();
                Ok(())
            },
        )
        .keys(&["r"])
        .footer("relieve")
        .everywhere()
        .when(|_, desk| desk.study().network.has_offers()),
        Own::new(
            "site",
            "Use a line as a site, or stop using it",
            |screen, context, name| {
                screen
                    .sites
                    .toggle(context.desk, screen.options(context.desk).site_count, name)
            },
        )
        .argument("[BRANCH]")
        .completing(Argument::Grid(Operand::Branch))
        .keys(&["space"])
        .footer("site"),
        Own::new(
            "method",
            "Rank the sites by another method",
            |screen, _, name| screen.sites.set_method(name),
        )
        .argument("[METHOD]")
        .choices(|_| Method::ALL.map(|method| method.name().into()).into())
        .keys(&["m"])
        .footer("method"),
        Own::new(
            "objectives",
            "Search for cost alone, or for cost and both margins",
            |screen, context, _| {
                screen.set(context, |options| {
                    options.goal = if options.goal == Goal::All {
                        Goal::Cost
                    } else {
                        Goal::All
                    }
                })
            },
        )
        .keys(&["o"])
        .footer("objectives"),
        Own::new(
            "wolves",
            "Set the size of the population",
            |screen, context, text| screen.set_named(context, "wolves", text),
        )
        .argument("N"),
        Own::new(
            "iterations",
            "Set the length of the search",
            |screen, context, text| screen.set_named(context, "iterations", text),
        )
        .argument("N"),
        Own::new(
            "seed",
            "Set the seed of the wolves' random numbers",
            |screen, context, text| {
                screen.seed =
                    Some(Invalid::number(text, &(0..=u64::MAX)).map_err(analysis::Error::input)?);
                screen.set(context, |_| {})
            },
        )
        .argument("N"),
        Own::new(
            "search",
            "Find the front by wolves, or by the epsilon-constraint method",
            |screen, context, text| screen.set_named(context, "search", text),
        )
        .argument("METHOD")
        .choices(|_| Search::ALL.map(|search| search.name().into()).into()),
        Own::new(
            "allow-cost-rise",
            "Let margin be bought at more than today's cost, or not",
            |screen, context, _| screen.set(context, |options| options.allow_cost_rise ^= true),
        ),
    ]
}

impl ReliefScreen {
    fn set(&mut self, context: &mut Context, change: impl FnOnce(&mut Options)) -> Outcome {
        let mut options = self.options(context.desk);
        change(&mut options);
        context.say(format!(
            "the next search: {}",
            self.settings(&options, context.desk)
        ));
        self.options = Some(options);
        Ok(())
    }

    fn set_named(&mut self, context: &mut Context, name: &str, value: &str) -> Outcome {
        let mut changed = self.options(context.desk);
        changed.set(name, value)?;
        self.set(context, |options| *options = changed)
    }

    fn has_other_searches(&self) -> bool {
        !self.is_searching() && self.kept.len() > usize::from(self.shown.is_some())
    }

    fn turn(&mut self, context: &mut Context, by: isize) -> Outcome {
        let last = self.kept.len().saturating_sub(1);
        let at = self.shown.map_or(last, |at| at.saturating_add_signed(by));
        self.show(context.desk, at.min(last));
        Ok(())
    }

    fn walk(&mut self, context: &mut Context, by: isize) -> Outcome {
        self.choose(context.desk, self.chosen.saturating_add_signed(by));
        Ok(())
    }

    /// A new level makes a new fuzzy choice.
    fn desire(&mut self, context: &mut Context, by: f64) -> Outcome {
        let found = self
            .shown()
            .ok_or(CommandError::NotYet("front"))?
            .found
            .clone();
        let relief = &found.relief;
        let mut listed = Criterion::ALL
            .into_iter()
            .filter(|&criterion| relief.before.scores.get(criterion).is_some());
        let criterion = listed
            .nth(self.objectives.selected().unwrap_or(0))
            .ok_or(CommandError::NotSelected("objective"))?;
        self.desired[criterion] =
            (((self.desired[criterion] + by) / DESIRE_STEP).round() * DESIRE_STEP).clamp(0.0, 1.0);
        self.choose(context.desk, relief.choose(&self.desired));
        self.unfocus();
        self.objectives.set_focused(true);
        Ok(())
    }

    /// With the point's rows the market gives its dispatch again, so a study that runs on the
    /// market goes on doing so.
    fn apply(&mut self, context: &mut Context, _: &str) -> Outcome {
        let (search, point) = self
            .shown()
            .zip(self.point())
            .ok_or(CommandError::NotYet("front"))?;
        let desk = &mut *context.desk;
        let study = Study {
            dispatch: desk.study().dispatch,
            ..search.found.baseline.apply(point)
        };
        desk.apply(
            &words::label(point, desk.names()),
            study,
            point.rows.clone(),
        )?;
        (self.applied, self.applied_search) = (Some(Basis::of(desk)), search.number);
        context.run("market")
    }
}
