//! Text with stations in it, made to fit. The stations give way first, and never a number.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::grid::names::Label;

/// In fewer cells a station cannot be recognised. The two of a branch need as many each.
const LEAST_CELLS: usize = 5;

/// Within a width, with an ellipsis where it is cut.
pub fn shortened(text: &str, width: usize) -> String {
    cut(&abridged(text, width), width)
}

/// With its stations cut alike until it fits a width, or else without them.
pub fn abridged(text: &str, width: usize) -> Cow<'_, str> {
    if !text.contains(Label::OPEN) || text.width() <= width {
        return text.into();
    }
    let tried = (LEAST_CELLS..width)
        .rev()
        .map(|cells| with_stations(text, cells));
    let mut fitting = tried.filter(|text| text.width() <= width);
    fitting
        .next()
        .unwrap_or_else(|| with_stations(text, 0))
        .into()
}

/// The cells that a text takes without its stations.
pub fn bare_width(text: &str) -> usize {
    let parts = parts(text).map(|(words, _)| words.width());
    parts.sum()
}

/// The most that each may take, if together they want more than there is to spare.
pub fn equal_share(wanted: &[usize], spare: usize) -> usize {
    let fits = |share: &usize| wanted.iter().map(|cells| *cells.min(share)).sum::<usize>() <= spare;
    (0..=spare).rfind(fits).unwrap_or(0)
}

/// Each run of other words, and the station that follows it.
fn parts(text: &str) -> impl Iterator<Item = (&str, Option<&str>)> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest.take()?;
        let opened = text.split_once(Label::OPEN);
        let found = opened.and_then(|(words, after)| Some((words, closed(after)?)));
        let Some((words, (station, after))) = found else {
            return Some((text, None));
        };
        rest = Some(after);
        Some((words, Some(station)))
    })
}

/// A station and what follows it. A name may have brackets of its own.
fn closed(text: &str) -> Option<(&str, &str)> {
    let mut parted = text
        .match_indices(Label::CLOSE)
        .map(|(at, _)| (&text[..at], &text[at + 1..]));
    let is_whole = |station: &str| station.matches('[').count() <= station.matches(']').count();
    let ends = |after: &str| !after.starts_with(char::is_alphanumeric);
    parted.find(|(station, after)| is_whole(station) && ends(after))
}

fn with_stations(text: &str, cells: usize) -> String {
    let part = |(words, station): (&str, Option<&str>)| match station.filter(|_| cells > 0) {
        None => words.into(),
        Some(station) => {
            let ends = Vec::from_iter(station.split(Label::BETWEEN).map(|end| cut(end, cells)));
            format!("{words}{}{}{}", Label::OPEN, ends.join("-"), Label::CLOSE)
        }
    };
    parts(text).map(part).collect()
}

fn cut(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut used = 1;
    let kept = text.chars().take_while(|character| {
        used += character.width().unwrap_or(0);
        used <= width
    });
    kept.chain(['…']).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stations_give_way_before_any_figure_does() {
        let text = "6-7 [東京電力 - ELM GROVE] at 113%";
        assert_eq!((text.width(), bare_width(text)), (34, 11));
        for (width, fitted) in [
            (34, text),
            (32, "6-7 [東京電力-ELM GROVE] at 113%"),
            (25, "6-7 [東京…-ELM …] at 113%"),
            (24, "6-7 at 113%"),
            (8, "6-7 at …"),
        ] {
            assert_eq!(shortened(text, width), fitted);
        }
    }
}
