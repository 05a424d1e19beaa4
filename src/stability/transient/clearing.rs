//! The critical clearing time, and the machines that a later clearing loses.

use std::iter::successors;

use super::swing::{Run, Swing};
use crate::grid::UnitId;

/// The longest fault that is tried.
pub const LONGEST_FAULT_S: f64 = 10.0;

/// Two clearing times with the critical one between them.
#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub stable_s: f64,
    unstable_s: f64,
}

impl Swing {
    /// `None` when even the longest fault leaves the machines in step.
    ///
    /// Machines that oscillate under a distant fault can survive a late clearing and not an earlier
    /// one, so the search climbs to the first unstable time before it bisects. On later swings
    /// stability also comes and goes within milliseconds; of those edges, it takes one that agrees
    /// with the verdict at the fault's own clearing time.
    pub fn critical_time(&self, own_s: f64, is_own_stable: bool) -> Option<Edge> {
        const RUNG_S: f64 = 0.125;
        let next = |&time: &f64| {
            let longer = if time < 1.0 {
                time + RUNG_S
            } else {
                1.25 * time
            };
            (time < LONGEST_FAULT_S).then_some(longer.min(LONGEST_FAULT_S))
        };
        let mut stable_s = 0.0;
        let rung = successors(Some(RUNG_S), next).find_map(|unstable_s| {
            if self.run(unstable_s).is_stable {
                stable_s = unstable_s;
                return None;
            }
            Some(Edge {
                stable_s,
                unstable_s,
            })
        });
        let edge = rung.map(|rung| self.bisect(rung));
        let is_below = edge.is_none_or(|edge| own_s <= edge.stable_s);
        match rung {
            _ if is_below && !is_own_stable => Some(self.bisect(Edge {
                stable_s: 0.0,
                unstable_s: own_s,
            })),
            Some(rung) if !is_below && is_own_stable && own_s < rung.unstable_s => {
                Some(self.bisect(Edge {
                    stable_s: own_s,
                    ..rung
                }))
            }
            _ => edge,
        }
    }

    fn bisect(&self, mut edge: Edge) -> Edge {
        const RESOLUTION_S: f64 = 2e-4;
        while edge.unstable_s - edge.stable_s > RESOLUTION_S {
            let middle = (edge.stable_s + edge.unstable_s) / 2.0;
            if self.run(middle).is_stable {
                edge.stable_s = middle;
            } else {
                edge.unstable_s = middle;
            }
        }
        edge
    }

    /// The machines that run away when the fault is cleared a little too late. If none ever does,
    /// those that the fault of the `own` run speeds up most.
    pub fn leaders(&self, edge: Option<Edge>, own: &Run) -> Vec<UnitId> {
        const TOO_LATE_S: f64 = 0.005;
        let Some(edge) = edge else {
            return self.above_widest_gap(own.speeds(0));
        };
        let late = self.run(edge.stable_s + TOO_LATE_S);
        self.runaways(&if late.is_stable {
            self.run(edge.unstable_s)
        } else {
            late
        })
    }

    /// The machines ahead of the widest gap in angle at the end of an unstable run, or those of the
    /// faster island.
    pub fn runaways(&self, run: &Run) -> Vec<UnitId> {
        if !self.machines.are_split() {
            return self.above_widest_gap(run.angles(run.last_step()));
        }
        let (rotors, mut sums) = (&self.machines.rotors, [[0.0; 2]; 2]);
        for (rotor, speed) in rotors.iter().zip(run.speeds(run.last_step())) {
            let [momentum, inertia] = &mut sums[usize::from(rotor.island != rotors[0].island)];
            *momentum += rotor.inertia * speed;
            *inertia += rotor.inertia;
        }
        let [near, beyond] = sums.map(|[momentum, inertia]| momentum / inertia);
        let faster = rotors
            .iter()
            .filter(|rotor| (rotor.island != rotors[0].island) == (beyond > near));
        faster.map(|rotor| rotor.unit).collect()
    }

    fn above_widest_gap(&self, values: &[f64]) -> Vec<UnitId> {
        let units = self.machines.rotors.iter().map(|rotor| rotor.unit);
        let mut ranked: Vec<_> = values.iter().zip(units).collect();
        ranked.sort_by(|a, b| a.0.total_cmp(b.0));
        let gap = |at: &usize| ranked[*at].0 - ranked[at - 1].0;
        let first = (1..ranked.len())
            .max_by(|a, b| gap(a).total_cmp(&gap(b)))
            .unwrap_or(1);
        let mut leaders: Vec<_> = ranked[first..].iter().map(|&(_, unit)| unit).collect();
        leaders.sort_unstable();
        leaders
    }
}
