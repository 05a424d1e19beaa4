//! The one table of commands: the shell's and those of every screen, found by key or by name.

use super::ui::{Effect, Ui};
use super::{desk_commands, files, scenarios, table_commands};
use crate::console::command::{Command, Entry, Outcome, Reach};
use crate::console::context::Request;
use crate::console::error::{BindingError, CommandError};
use crate::console::key::Key;
use crate::console::{Options, Tab, screens};
use crate::desk::{Desk, UnknownCommand};

const DIGITS: [&[&str]; 10] = [
    &["1"],
    &["2"],
    &["3"],
    &["4"],
    &["5"],
    &["6"],
    &["7"],
    &["8"],
    &["9"],
    &["0"],
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Shell(usize),
    /// A tab, and one of its commands.
    Screen(usize, usize),
}

pub(super) struct Keymap {
    pub commands: Vec<Command<Ui>>,
    /// From the configuration.
    bindings: Vec<(String, Vec<Key>)>,
    restricted: bool,
}

/// Whether the configuration may give these keys to this command.
pub fn check_binding(command: &str, keys: &[String]) -> Result<(), BindingError> {
    let options = Options {
        keys: vec![(command.into(), keys.into())],
        ..Options::default()
    };
    Keymap::new(&screens::all(), &options).map(drop)
}

impl Keymap {
    pub fn new(tabs: &[Tab], options: &Options) -> Result<Self, BindingError> {
        let mut commands = table_commands::all();
        // A drill has a report of its own.
        let mut of_scenarios = scenarios::all();
        let taken: Vec<_> = tabs
            .iter()
            .flat_map(|tab| &tab.entries)
            .map(|entry| entry.name)
            .collect();
        of_scenarios.retain(|command| !taken.contains(&command.entry.name));
        let others = [
            of_scenarios,
            desk_commands::all(),
            files::all(),
            screen_commands(tabs),
            own_commands(),
        ];
        commands.extend(
            others
                .into_iter()
                .flatten()
                .map(|command| match command.entry.reach {
                    Reach::Screen => command.everywhere(),
                    _ => command,
                }),
        );
        let entries = commands
            .iter()
            .map(|command| &command.entry)
            .chain(tabs.iter().flat_map(|tab| &tab.entries));
        let names: Vec<_> = entries.map(|entry| entry.name.to_lowercase()).collect();
        let bindings = options.keys.iter().map(|(name, keys)| {
            if !names.contains(name) {
                return Err(BindingError::from(UnknownCommand {
                    name: name.clone(),
                    known: names.clone(),
                }));
            }
            Ok((
                name.clone(),
                keys.iter()
                    .map(|key| key.parse())
                    .collect::<Result<_, _>>()?,
            ))
        });
        Ok(Self {
            bindings: bindings.collect::<Result<_, _>>()?,
            commands,
            restricted: options.restricted,
        })
    }

    pub fn entry<'a>(&'a self, place: Place, ui: &'a Ui) -> &'a Entry {
        match place {
            Place::Shell(command) => &self.commands[command].entry,
            Place::Screen(tab, command) => &ui.tabs[tab].entries[command],
        }
    }

    /// Every command, in the order of their claim to a key or a name: this screen's, the shell's,
    /// other screens'.
    fn all(&self, ui: &Ui) -> Vec<Place> {
        let of_tab = |tab: usize| {
            (0..ui.tabs[tab].entries.len()).map(move |command| Place::Screen(tab, command))
        };
        let others = (0..ui.tabs.len())
            .filter(|&tab| tab != ui.current)
            .flat_map(of_tab);
        of_tab(ui.current)
            .chain((0..self.commands.len()).map(Place::Shell))
            .chain(others)
            .collect()
    }

    fn refusal(&self, entry: &Entry, desk: &Desk) -> Option<&'static str> {
        match entry {
            _ if self.restricted && entry.is_privileged => Some("in restricted mode"),
            _ if !desk.offers_command(entry.name) => Some("in this drill"),
            _ => None,
        }
    }

    /// `all`, less what is forbidden here.
    pub fn offered<'a>(&'a self, ui: &'a Ui, desk: &Desk) -> Vec<(Place, &'a Entry)> {
        let entries = self
            .all(ui)
            .into_iter()
            .map(|place| (place, self.entry(place, ui)));
        entries
            .filter(|(_, entry)| self.refusal(entry, desk).is_none())
            .collect()
    }

    /// The configured keys, or else the command's own less those that the configuration gives to
    /// another.
    pub fn keys(&self, entry: &Entry) -> Vec<Key> {
        if let Some((_, keys)) = self
            .bindings
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(entry.name))
        {
            return keys.clone();
        }
        let is_free = |key: &Key| self.bindings.iter().all(|(_, taken)| !taken.contains(key));
        entry
            .keys
            .iter()
            .filter_map(|key| key.parse().ok())
            .filter(is_free)
            .collect()
    }

    /// The commands that work here and now, each with the keys that no earlier one has taken.
    pub fn active<'a>(&'a self, ui: &'a Ui, desk: &Desk) -> Vec<(Place, &'a Entry, Vec<Key>)> {
        let mut offered = self.offered(ui, desk);
        offered.retain(|&(place, entry)| match place {
            Place::Shell(command) => (self.commands[command].works)(ui, desk),
            Place::Screen(tab, command) => {
                (tab == ui.current || entry.reach == Reach::Everywhere)
                    && ui.tabs[tab].page.works(command, desk)
            }
        });
        if !ui.dialogs.is_empty() {
            offered.sort_by_key(|(_, entry)| entry.reach != Reach::Table);
        }
        let mut taken = Vec::new();
        let with_keys = offered.into_iter().map(|(place, entry)| {
            let keys: Vec<_> = self
                .keys(entry)
                .into_iter()
                .filter(|key| !taken.contains(key))
                .collect();
            taken.extend(&keys);
            (place, entry, keys)
        });
        with_keys.collect()
    }

    pub fn pressed(&self, key: Key, ui: &Ui, desk: &Desk) -> Option<Place> {
        self.active(ui, desk)
            .into_iter()
            .find(|(.., keys)| keys.contains(&key))
            .map(|(place, ..)| place)
    }

    pub fn named(&self, name: &str, ui: &Ui, desk: &Desk) -> Result<Place, CommandError> {
        let name = if name == "q" { "quit" } else { name };
        let Some(place) = self
            .all(ui)
            .into_iter()
            .find(|&at| self.entry(at, ui).name.eq_ignore_ascii_case(name))
        else {
            return Err(UnknownCommand {
                name: name.into(),
                known: self.names(ui, desk),
            }
            .into());
        };
        self.refusal(self.entry(place, ui), desk)
            .map_or(Ok(place), |place| {
                Err(CommandError::Forbidden {
                    name: name.into(),
                    place,
                })
            })
    }

    pub fn names(&self, ui: &Ui, desk: &Desk) -> Vec<String> {
        let mut names: Vec<_> = self
            .offered(ui, desk)
            .iter()
            .map(|(_, entry)| entry.name.to_lowercase())
            .collect();
        names.sort();
        names.dedup();
        names
    }
}

fn screen_commands(tabs: &[Tab]) -> Vec<Command<Ui>> {
    let by_title = tabs.iter().zip(DIGITS).map(|(tab, digit)| {
        Command::new(
            tab.page.title(),
            "Go to this screen",
            |ui: &mut Ui, context, _| {
                ui.current = ui
                    .tabs
                    .iter()
                    .position(|tab| tab.page.title() == context.command)
                    .unwrap_or(ui.current);
                Ok(())
            },
        )
        .keys(digit)
    });
    let turn = [
        Command::new("next-screen", "Go to the next screen", |ui, _, _| {
            turn(ui, 1)
        })
        .keys(&["]"]),
        Command::new("previous-screen", "Go to the screen before", |ui, _, _| {
            turn(ui, -1)
        })
        .keys(&["["]),
    ];
    by_title.chain(turn).collect()
}

fn turn(ui: &mut Ui, by: isize) -> Outcome {
    ui.current = (ui.current as isize + by).rem_euclid(ui.tabs.len() as isize) as usize;
    Ok(())
}

fn own_commands() -> Vec<Command<Ui>> {
    fn ask(ui: &mut Ui, effect: Effect) -> Outcome {
        ui.effects.push(effect);
        Ok(())
    }
    let mut line = Command::new(
        "command",
        "Type a command; tab completes it",
        |_, context, _| context.prompt(""),
    );
    line.entry.reach = Reach::Table;
    let mut suspend = Command::new("suspend", "Go to the shell; fg comes back", |ui, _, _| {
        ask(ui, Effect::Suspend)
    });
    suspend.entry.is_privileged = true;
    vec![
        Command::new("redraw", "Draw the whole screen again", |ui, _, _| {
            ask(ui, Effect::Redraw)
        })
        .keys(&["ctrl-l"]),
        suspend.keys(&["ctrl-z"]),
        line.keys(&[":"]).footer("command"),
        Command::new("help", "List every key and command", |_, context, _| {
            context.requests.push(Request::Help);
            Ok(())
        })
        .keys(&["?", "f1"])
        .footer("help"),
        Command::new(
            "quit",
            "Leave; --resume brings the desk back",
            |ui, _, _| ask(ui, Effect::Quit),
        )
        .keys(&["q", "ctrl-c"])
        .footer("quit"),
    ]
}
