//! A run on a desk, so that every screen of the console shows the drill's grid, alarms and log.

use std::sync::Arc;

use super::{Kind, Role, Run, View};
use crate::analysis::Settings;
use crate::desk::{Desk, EntryKind, Log, OpenError, Origin, Rules};
use crate::grid::Study;

/// The commands that make no sense on a grid that the drill moves.
const NEVER: [&str; 8] = [
    "bids",
    "dispatch",
    "scenario",
    "note",
    "open",
    "load-scenario",
    "save-scenario",
    "compare",
];
/// Those of the trainee, which one who watches does not have.
const NOT_WATCHING: [&str; 7] = [
    "commit",
    "ack",
    "shelve",
    "unshelve",
    "ack-alarm",
    "shelve-alarm",
    "unshelve-alarm",
];

/// What the desk has been given so far.
#[derive(Default)]
pub struct Display {
    shown: Option<(Arc<Run>, Role)>,
}

impl Display {
    /// With the fixed settings, so that the screens show what the drill scores.
    pub fn desk(view: &View) -> Result<Desk, OpenError> {
        Desk::open(
            Study::clone(&view.room.idle.now().study),
            Origin::default(),
            Settings::default(),
            None,
        )
    }

    /// `status` stands in the header.
    pub fn show(&mut self, run: &Arc<Run>, role: Role, status: String, desk: &mut Desk) {
        let old = self.shown.replace((run.clone(), role));
        if old.as_ref().is_none_or(|(_, old)| *old != role) {
            desk.hand_over(rules(run, role));
        }
        desk.set_clock(run.time(run.minute), status);
        let old = old.map(|(old, _)| old);
        if old.as_ref().is_some_and(|old| Arc::ptr_eq(old, run)) {
            return;
        }
        let now = run.now();
        if old
            .as_ref()
            .is_none_or(|old| !Arc::ptr_eq(&old.now().study, &now.study))
        {
            desk.set_live(now.study.clone(), now.point.clone());
        }
        desk.set_alarms(run.alarms.clone());
        let known = old
            .filter(|old| run.timeline.starts_with(&old.timeline))
            .map(|old| old.timeline.len());
        if known.is_none() {
            *desk.log_mut() = Log::default();
        }
        // The desk has logged the trainee's own acknowledgements as they were typed.
        let is_logged = |kind| {
            kind == Kind::Acknowledgement
                && known.is_some()
                && matches!(role, Role::Alone | Role::Trainee)
        };
        for line in run
            .timeline
            .iter()
            .skip(known.unwrap_or(0))
            .filter(|line| !is_logged(line.kind))
        {
            let kind = match line.kind {
                Kind::Event | Kind::Answer | Kind::Goal => EntryKind::Note,
                Kind::Failure => EntryKind::Warning,
                Kind::Raised => EntryKind::Raised,
                Kind::Cleared => EntryKind::Cleared,
                Kind::Order | Kind::Acknowledgement => EntryKind::Action,
            };
            desk.log_mut().add(run.time(line.minute), kind, &line.text);
        }
        if known.is_none() || run.is_over() {
            desk.log_mut().take_unseen();
        }
    }
}

fn rules(run: &Run, role: Role) -> Rules {
    let acts = matches!(role, Role::Alone | Role::Trainee);
    let mut hidden: Vec<String> = NEVER.map(Into::into).into();
    hidden.extend(if acts {
        run.drill.hide.clone()
    } else {
        NOT_WATCHING.map(Into::into).into()
    });
    // Hiding a screen's command hides the one that runs it from anywhere too.
    for (name, shortcut) in [
        ("correct", "correct-now"),
        ("correct", "adjust"),
        ("study", "run-study"),
        ("study", "requests"),
    ] {
        if hidden
            .iter()
            .any(|hidden| hidden.eq_ignore_ascii_case(name))
        {
            hidden.push(shortcut.into());
        }
    }
    Rules {
        may_commit: run.drill.allow.clone(),
        hidden,
    }
}
