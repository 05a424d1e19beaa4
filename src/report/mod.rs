//! Results as tables, JSON and CSV. A result is laid out once, as a `Table`; the console, the
//! aligned text, the CSV, the JSON and a written page are all views of that.

mod ascii;
mod cell;
mod document;
mod json;
pub mod map;
mod page;
mod picture;
pub mod plot;
mod render;
mod role;
mod stations;
mod svg;
mod table;

pub use ascii::ascii_form;
pub use cell::{Cell, Format, printable};
pub use document::{Report, Status};
pub use json::{Json, Object};
pub use page::{Markup, Page};
pub use picture::Picture;
pub use role::Role;
pub use stations::{abridged, bare_width, equal_share, shortened};
pub use table::{Align, Column, Row, Table, TableBuilder, Tone};
