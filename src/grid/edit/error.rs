//! Why an edit is not understood, or cannot be made.

use crate::grid::names::NameError;
use crate::grid::{BusNumber, BusSetError, DeviceKind, InterfaceError};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EditError {
    #[error("{name:?} is not an edit; the edits are {}", known.join(", "))]
    UnknownVerb {
        name: String,
        known: Vec<&'static str>,
    },
    #[error("{verb} takes {syntax}, as in {example}, not {argument:?}")]
    Syntax {
        verb: &'static str,
        syntax: &'static str,
        example: &'static str,
        argument: String,
    },
    #[error(
        "{first},{second} is ambiguous: write {first}{second} for one number, or \
         {first}.0,{second} for {pair}"
    )]
    AmbiguousComma {
        first: String,
        second: String,
        pair: &'static str,
    },
    #[error(transparent)]
    Name(#[from] NameError),
    #[error(transparent)]
    Part(#[from] BusSetError),
    #[error(transparent)]
    Interface(#[from] InterfaceError),
    #[error("a load factor cannot be negative")]
    NegativeFactor,
    #[error("a rating cannot be negative; 0 means no limit")]
    NegativeRating,
    #[error("the emergency rating is below the normal one")]
    EmergencyBelowNormal,
    #[error("that leaves no rating, and 0 would mean no limit")]
    NoRatingLeft,
    #[error("bus {0} has no unit to hold it")]
    NoUnitAt(BusNumber),
    #[error("a voltage set point is in per unit, between 0.5 and 1.5")]
    SetPointOutOfRange,
    #[error("the load to shed cannot be negative")]
    NegativeShed,
    #[error("bus {0} has no load to shed")]
    NothingToShed(BusNumber),
    #[error("this case has no load levels; scale its load with a factor, as in load 0.8")]
    NoLevels,
    #[error("there is no level {name:?}; choose from {}", known.join(", "))]
    UnknownLevel { name: String, known: Vec<String> },
    #[error("a wind level is a share of the capacity, from 0 to 1")]
    WindOutOfRange,
    #[error("{} has no wind", if *at_bus { "that bus" } else { "this case" })]
    NoWind { at_bus: bool },
    #[error("a clearing time is in seconds, from 0.001 to 1")]
    ClearingOutOfRange,
    #[error("a range is written MIN..MAX, the smaller first")]
    ReversedRange,
    #[error("k must be below 1; write 70% capacitive as 0.7")]
    FullCompensation,
    #[error("a tap ratio must be positive")]
    RatioNotPositive,
    #[error("a shift lies within 180 degrees")]
    ShiftOutOfRange,
    #[error("there is no {} on {place}", kind.name())]
    NoDevice { kind: DeviceKind, place: String },
    #[error("there is no one {0} to start from; set it with =")]
    NoPresentValue(&'static str),
}
