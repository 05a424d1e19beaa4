//! The checkpoint of a search for a plan, as it is stored: JSON with the cost of each design so
//! far.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Error, study_checksum, study_text, text};
use crate::grid::{Penalties, Study};

const FORMAT: u32 = 2;
/// Its fingerprint hashed the program's own view of the study, which no later program can rebuild.
const FORMAT_WITHOUT_FINGERPRINT: u32 = 1;

/// Designs, as the size at each site, with their costs in $ a year.
pub type Costs = Vec<(BTreeMap<usize, u8>, f64)>;

#[derive(Serialize, Deserialize)]
struct File {
    format: u32,
    #[serde(default)]
    fingerprint: String,
    #[serde(default)]
    costs: Costs,
}

pub struct Stored {
    /// `None` in format 1, where only the costs can tell whose it is.
    pub fingerprint: Option<String>,
    pub costs: Costs,
}

pub fn read(path: &Path) -> Result<Stored, Error> {
    let refused = |cause: String| Error::new(cause).in_file(path.display());
    let File {
        format,
        fingerprint,
        costs,
    } = serde_json::from_str(&text::read(path)?)
        .map_err(|error| refused(format!("this is not a checkpoint of a plan ({error})")))?;
    match format {
        FORMAT => Ok(Stored {
            fingerprint: Some(fingerprint),
            costs,
        }),
        FORMAT_WITHOUT_FINGERPRINT => Ok(Stored {
            fingerprint: None,
            costs,
        }),
        _ => Err(refused(format!(
            "the checkpoint has format {format}, and this gridwolf reads formats 1 to {FORMAT}"
        ))),
    }
}

pub fn write(fingerprint: &str, costs: Costs) -> String {
    serde_json::to_string(&File {
        format: FORMAT,
        fingerprint: fingerprint.into(),
        costs,
    })
    .unwrap_or_default()
}

/// All that decides a search beside its study. The JSON of this is hashed, so a new field must be
/// left out of it while it has its default, or no stored checkpoint would match.
#[derive(Default, Serialize)]
pub struct Inputs {
    pub max_devices: Option<usize>,
    pub min_margin_pct: Option<f64>,
    pub years: Option<u32>,
    pub growth_pct: Option<f64>,
    pub particles: usize,
    pub iterations: usize,
    pub seed: u64,
    pub ignore_q_limits: bool,
    pub distributed_slack: bool,
    /// Those under which a market clears when it cannot keep its hard limits.
    pub relaxed_penalties: Option<Prices>,
}

/// Of ratings, shed load, voltages and surplus; `None` keeps a limit hard.
#[derive(Serialize)]
pub struct Prices([Option<f64>; 4]);

impl From<Penalties> for Prices {
    fn from(
        Penalties {
            rating_per_mvah,
            shed_per_mwh,
            voltage_per_pu_h,
            surplus_per_mwh,
        }: Penalties,
    ) -> Self {
        Self([
            rating_per_mvah,
            shed_per_mwh,
            voltage_per_pu_h,
            surplus_per_mwh,
        ])
    }
}

/// The CRC-32 of the study as it would be saved, and then that of the inputs.
pub fn fingerprint(study: &Study, inputs: &Inputs) -> Result<String, Error> {
    let mut inputs = serde_json::to_vec(inputs).map_err(Error::new)?;
    // The checksum leaves the interfaces out, but they change what a plan costs.
    if !study.network.interfaces.is_empty() {
        inputs.extend(study_text(study)?.bytes());
    }
    Ok(format!(
        "{:08x}{:08x}",
        study_checksum(study)?,
        crc32fast::hash(&inputs)
    ))
}
