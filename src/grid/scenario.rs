//! What was done to a study, as a list of steps that can be done again.

use std::fmt;
use std::str::FromStr;

use super::edit::{Edit, EditError};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Scenario {
    /// Empty for edits that nobody has named.
    pub name: String,
    pub note: String,
    pub steps: Vec<Step>,
}

/// Each is written as on the console's `:` line.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    Edit(Edit),
    /// What came before is the starting point, and no longer part of the change.
    Commit,
    /// The adjustment to normal limits, after the change so far.
    Adjust,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum ScenarioError {
    #[error("write a name, a colon and a blank, and then edits joined by ;")]
    Form,
    #[error("{line}: {cause}")]
    Step { line: String, cause: EditError },
}

impl Scenario {
    /// `trip 6-7; adjust`.
    pub fn steps_text(&self) -> String {
        Vec::from_iter(self.steps.iter().map(Step::to_string)).join("; ")
    }

    /// Whether it takes no more than flags to give it.
    pub fn has_only_edits(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, Step::Edit(_)))
    }
}

impl Step {
    /// Whether it changes the grid, and does not only say how it is studied.
    pub fn is_change(&self) -> bool {
        match self {
            Self::Edit(edit) => !edit.is_setting(),
            Self::Commit => false,
            Self::Adjust => true,
        }
    }

    /// The commit that keeps `later` steps a change of their own.
    pub fn commit_between(earlier: &[Self], later: &[Self]) -> Option<Self> {
        let both_change = [earlier, later]
            .iter()
            .all(|steps| steps.iter().any(Self::is_change));
        both_change.then_some(Self::Commit)
    }
}

impl FromStr for Step {
    type Err = ScenarioError;

    fn from_str(line: &str) -> Result<Self, ScenarioError> {
        let line = line.trim().trim_start_matches(':');
        match line.to_lowercase().as_str() {
            "commit" => Ok(Self::Commit),
            "adjust" => Ok(Self::Adjust),
            _ => line
                .parse()
                .map(Self::Edit)
                .map_err(|cause| ScenarioError::Step {
                    line: line.into(),
                    cause,
                }),
        }
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edit(edit) => edit.fmt(f),
            Self::Commit => f.write_str("commit"),
            Self::Adjust => f.write_str("adjust"),
        }
    }
}

/// `Oak line: trip 6-7; adjust`. No edit has a blank after a colon, so a name may.
impl FromStr for Scenario {
    type Err = ScenarioError;

    fn from_str(text: &str) -> Result<Self, ScenarioError> {
        let (name, steps) = (text.trim().strip_suffix(':').map(|name| (name, "")))
            .or_else(|| text.rsplit_once(": "))
            .filter(|(name, _)| !name.trim().is_empty())
            .ok_or(ScenarioError::Form)?;
        let steps = steps.split(';').filter(|line| !line.trim().is_empty());
        Ok(Self {
            name: name.trim().into(),
            note: String::new(),
            steps: steps.map(str::parse).collect::<Result<_, _>>()?,
        })
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{}: {}", self.name, self.steps_text()).trim_end())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_scenario_prints_as_it_is_typed() {
        for text in [
            "week 2: a; b: load 1.05; commit; trip unit:30; adjust",
            "as it is:",
        ] {
            assert_eq!(text.parse::<Scenario>().unwrap().to_string(), text);
        }
        assert_eq!("trip unit:30".parse::<Scenario>(), Err(ScenarioError::Form));
    }
}
