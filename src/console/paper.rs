//! A written report of the desk. It asks the question again, of the case that its command opens, so
//! that the two cannot differ.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::compare::{self, Comparison};
use crate::analysis::{Analysis, Context, Error, Options, Parameter, ScenarioCase};
use crate::desk::{Desk, Kept, Question};
use crate::formats::scenario::{self, Base};
use crate::formats::{self, WriteError};
use crate::grid::{Scenario, Step, Study};
use crate::report::{Markup, Page};

type Ask = dyn FnOnce(Vec<ScenarioCase>, &Context, Vec<String>) -> Result<Page, Error> + Send;

pub struct Paper {
    command: &'static str,
    /// One, unless they are compared.
    questions: Vec<Question>,
    shelf: Shelf,
    /// Those that follow the cases.
    flags: Vec<String>,
    context: Context,
    ask: Box<Ask>,
}

/// Where the scenarios of a desk start, for writing them.
pub struct Shelf {
    base: Base,
    /// The case that the desk opened, where its file no longer holds that.
    lost: Option<Arc<Study>>,
}

impl Shelf {
    pub fn of(desk: &Desk) -> Self {
        Self {
            base: desk.origin().base(),
            lost: desk.lost_base().cloned(),
        }
    }

    /// The study at which a scenario starts, where no file holds it.
    fn unsaved<'a>(&'a self, kept: &'a Kept) -> Option<&'a Arc<Study>> {
        (kept.applied.as_ref().map(|(_, study)| study)).or(self.lost.as_ref())
    }

    /// Such a study goes into a file beside the scenario, which the warning names.
    pub fn save(&self, kept: &Kept, path: &Path, force: bool) -> Result<Vec<String>, WriteError> {
        let Some(study) = self.unsaved(kept) else {
            return scenario::save(&self.base, &kept.scenario, path, force).map(|()| Vec::new());
        };
        let base = Base {
            case: path.with_extension("base.toml"),
            ..Base::default()
        };
        base.check_name(path)?;
        self.base.check_name(&base.case)?;
        formats::save(study, &base.case, force)?;
        scenario::save(&base, &kept.scenario, path, force)?;
        let cause = (kept.applied.as_ref()).map_or("the case as it was opened", |(label, _)| label);
        Ok(vec![format!(
            "no edits lead to {cause}, so the scenario starts from {}",
            base.case.display()
        )])
    }
}

impl Paper {
    /// The analysis that the command line calls `command`, of the grid as it stands.
    pub fn of<A: Analysis>(command: &'static str, desk: &Desk, options: A::Options) -> Self {
        Self::of_scenario::<A>(command, desk, desk.present(), options)
    }

    pub fn of_scenario<A: Analysis>(
        command: &'static str,
        desk: &Desk,
        kept: Kept,
        options: A::Options,
    ) -> Self {
        Self::asking::<A>(command, desk, &[kept], options.flags(), |_| options)
    }

    pub fn comparison(desk: &Desk, scenarios: &[Kept]) -> Self {
        Self::asking::<Comparison>("compare", desk, scenarios, Vec::new(), |scenarios| {
            compare::Options { scenarios }
        })
    }

    /// There is at least one of `scenarios`.
    fn asking<A: Analysis>(
        command: &'static str,
        desk: &Desk,
        scenarios: &[Kept],
        mut flags: Vec<String>,
        options: impl FnOnce(Vec<ScenarioCase>) -> A::Options + Send + 'static,
    ) -> Self {
        // The context has of the desk's only what a flag of this command can say.
        let plain = desk.settings().context(desk.study());
        let (mut context, wanted) = (plain.clone(), desk.context());
        for parameter in A::context_parameters() {
            for value in parameter.values(&wanted) {
                parameter.set(&mut context, value).ok();
            }
        }
        flags.extend(Parameter::flags(A::context_parameters(), &context, &plain));
        flags.extend((!context.flow.q_limits).then(|| "--ignore-q-limits".into()));
        let ask = |subjects: Vec<ScenarioCase>, context: &Context, command| {
            let answer = subjects[0].clone().run::<A>(context, options(subjects))?;
            Ok(answer.page(command, context))
        };
        Self {
            command,
            questions: scenarios.iter().map(|kept| desk.question(kept)).collect(),
            shelf: Shelf::of(desk),
            flags,
            context,
            ask: Box::new(ask),
        }
    }

    pub fn seeded(mut self, seed: u64) -> Self {
        self.context.seed = seed;
        self
    }

    /// `stoppable` gives the context that the job's stop reaches. Returns any warnings.
    pub fn write(
        self,
        path: &Path,
        force: bool,
        stoppable: impl FnOnce(&Context) -> Context,
    ) -> Result<Vec<String>, Error> {
        let (markup, context) = (
            Markup::of(path).map_err(Error::input)?,
            stoppable(&self.context),
        );
        let subjects = self
            .questions
            .iter()
            .map(|question| question.followed(&context));
        let subjects = subjects.collect::<Result<_, _>>()?;
        let files = self.files(path);
        let mut command = vec!["gridwolf".into(), self.command.into()];
        match files.is_empty() {
            true => command.extend(self.cases()),
            false => command.extend(files.iter().map(|file| file.display().to_string())),
        }
        command.extend(self.flags);
        command.extend(
            (context.seed != Context::DEFAULT_SEED).then(|| format!("--seed={}", context.seed)),
        );
        let page = (self.ask)(subjects, &context, command)?;
        // A search that was stopped has not found what its command would.
        context.check_cancel()?;
        let text = page.render(markup).map_err(Error::input)?;
        for (question, file) in self.questions.iter().zip(&files) {
            self.shelf
                .save(&question.kept, file, force)
                .map_err(Error::input)?;
        }
        formats::write_file(path, text, force).map_err(Error::input)?;
        let needed = |first: &PathBuf| {
            format!(
                "no edits lead to an applied result, so its command needs the files beside it, from {}",
                first.display()
            )
        };
        Ok(files.first().map(needed).into_iter().collect())
    }

    /// A file for each scenario, beside the report, where a command line cannot say them all.
    fn files(&self, report: &Path) -> Vec<PathBuf> {
        let are_needed =
            (self.questions.iter()).any(|question| self.shelf.unsaved(&question.kept).is_some());
        let numbers = (1..=self.questions.len()).filter(|_| are_needed);
        numbers
            .map(|number| report.with_extension(format!("{number}.toml")))
            .collect()
    }

    /// The base, and the steps from there.
    fn cases(&self) -> Vec<String> {
        let base = &self.shelf.base;
        let here = std::env::current_dir().unwrap_or_default();
        let short = |path: &PathBuf| {
            let inside = path
                .strip_prefix(&here)
                .ok()
                .filter(|rest| rest.extension().is_some());
            inside.unwrap_or(path).display().to_string()
        };
        let mut words = vec![short(&base.case)];
        words.extend(
            base.additions()
                .flat_map(|(flag, file)| [flag.into(), short(file)]),
        );
        let scenarios: Vec<_> = self
            .questions
            .iter()
            .map(|question| &question.kept.scenario)
            .collect();
        let typed = |scenario: &&Scenario| {
            let name = Some(&scenario.name).filter(|name| !name.is_empty());
            let name = name.cloned().unwrap_or("what-if".into());
            [
                "--scenario".into(),
                Scenario {
                    name,
                    ..(*scenario).clone()
                }
                .to_string(),
            ]
        };
        let flag = |step: &Step| match step {
            Step::Edit(edit) => vec![format!("--{}", edit.verb()), edit.argument()],
            _ => Vec::new(),
        };
        match scenarios[..] {
            [only] if only.has_only_edits() && only.name.is_empty() => {
                words.extend(only.steps.iter().flat_map(flag))
            }
            [only] => words.extend(typed(&only)),
            [first, ref rest @ ..] if first.steps.is_empty() && first.name.is_empty() => {
                words.extend(rest.iter().flat_map(typed))
            }
            _ => words.extend(
                ["--only-scenarios".into()]
                    .into_iter()
                    .chain(scenarios.iter().flat_map(typed)),
            ),
        }
        words
    }
}
