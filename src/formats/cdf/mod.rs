//! The IEEE Common Data Format of 1973: a title card, then bus and branch cards in fixed columns.

mod card;

use card::{BRANCH, BUS, base_mva};

use super::Loaded;
use super::builder::{Builder, put_limits_in_order, whole};
use super::error::{Error, ensure};
use super::text::{fortran_number, safe_name};
use crate::grid::{Branch, Bus, BusKind, BusNumber, Load, Partition, Power, Range, Study, Unit};

fn opens(line: &str, section: &str) -> bool {
    line.trim_start()
        .get(..section.len())
        .is_some_and(|start| start.eq_ignore_ascii_case(section))
}

pub fn is_cdf(text: &str) -> bool {
    text.lines()
        .filter(|line| !line.trim().is_empty())
        .take(20)
        .any(|line| opens(line, "BUS DATA FOLLOW"))
}

pub fn read(text: &str, name: &str) -> Result<Loaded, Error> {
    let mut builder = Builder::default();
    let lines = text
        .lines()
        .zip(1..)
        .filter(|(text, _)| !text.trim().is_empty());
    let title_card = lines
        .clone()
        .take_while(|(text, _)| !opens(text, "BUS DATA"))
        .last();
    let (title_card, line) = title_card
        .ok_or_else(|| Error::new("the title card with the MVA base is missing").at(1))?;
    builder
        .set_base(base_mva(title_card).map_err(|error| error.at(line))?)
        .map_err(|error| error.at(line))?;

    let mut remote = Vec::new();
    section(lines.clone(), "BUS DATA", |card| {
        bus(&mut builder, card, &mut remote)
    })?;
    section(lines.clone(), "BRANCH DATA", |card| {
        branch(&mut builder, card)
    })?;
    read_the_rest(lines.map(|(card, _)| card), &mut builder);
    for (unit, number) in remote {
        let own = builder.network.units[unit].bus;
        builder.network.units[unit].regulates = builder.find_bus(number).filter(|bus| *bus != own);
        if builder.find_bus(number).is_none() {
            (builder.notes).count("units whose remote bus is missing, and which hold their own");
        }
    }
    builder.notes.say(
        "CDF has no MW limits: each unit may run from 0 to one MVA base above its stored output",
    );
    let title = safe_name(&title_card.chars().skip(45).collect::<String>());
    let (network, warnings) = builder.finish()?;
    Ok(Loaded::new(
        Study {
            title,
            ..Study::new(name, network)
        },
        warnings,
    ))
}

/// Takes the names of the zones and areas, and counts the cards that would have changed a flow, had
/// they been read. Tie lines only name what the other cards hold.
fn read_the_rest<'a>(cards: impl Iterator<Item = &'a str>, builder: &mut Builder) {
    let headings = [
        "BUS DATA",
        "BRANCH DATA",
        "LOSS ZONES",
        "INTERCHANGE",
        "TIE LINES",
    ];
    let (mut section, mut seen) = (None, Vec::new());
    for card in cards.skip_while(|card| !opens(card, "BUS DATA")) {
        if let Some(heading) = headings.into_iter().find(|heading| opens(card, heading)) {
            section = Some(heading).filter(|_| !seen.contains(&heading));
            seen.extend(section);
        } else if opens(card, "-9") || opens(card, "END OF DATA") {
            section = None;
        } else if section.is_none() && card.trim_start().starts_with(|c: char| c.is_ascii_digit()) {
            builder
                .notes
                .count("cards outside the sections of the case, skipped");
        } else if section == Some("LOSS ZONES") {
            let (number, name) = card.trim().split_once(' ').unwrap_or((card, ""));
            builder.name_region(Partition::Zone, number, name);
        } else if section == Some("INTERCHANGE") {
            // A code of six columns comes before the name, and serves where there is none.
            let tail = |from: usize| {
                Some(String::from_iter(card.chars().skip(from)))
                    .filter(|text| !text.trim().is_empty())
            };
            let (number, name) = (
                card.split_whitespace().next(),
                tail(45).or_else(|| tail(37)),
            );
            builder.name_region(
                Partition::Area,
                number.unwrap_or_default(),
                &name.unwrap_or_default(),
            );
            let export = String::from_iter(card.chars().skip(20).take(8));
            if fortran_number(export.trim()).is_some_and(|mw| mw != 0.0) {
                builder
                    .notes
                    .count("areas whose scheduled export is not held");
            }
        }
    }
}

/// Reads up to a card that begins with −9. The count of items in the heading is often wrong, and is
/// not used.
fn section<'a>(
    lines: impl Iterator<Item = (&'a str, usize)>,
    heading: &str,
    mut read: impl FnMut(&str) -> Result<(), Error>,
) -> Result<(), Error> {
    for (card, line) in lines.skip_while(|(text, _)| !opens(text, heading)).skip(1) {
        if ["-9", "BRANCH DATA", "LOSS ZONES", "END OF DATA"]
            .iter()
            .any(|end| opens(card, end))
        {
            return Ok(());
        }
        read(card).map_err(|error| error.at(line))?;
    }
    Err(Error::new(format!(
        "the file ends before the -999 that closes its {heading}"
    ))
    .advise("it may be cut off"))
}

fn bus(builder: &mut Builder, card: &str, remote: &mut Vec<(usize, u32)>) -> Result<(), Error> {
    let card: Vec<char> = card.trim_end().chars().take(200).collect();
    let head = String::from_iter(card.iter().take(BUS.start));
    let head = head.trim_start();
    let (number, name) = head.split_at(
        head.find(|c: char| !c.is_ascii_digit())
            .unwrap_or(head.len()),
    );
    let number = number
        .parse()
        .map_err(|_| Error::new("a bus card begins with the bus's number"))?;
    ensure(
        card.len() > BUS.ends[0][2],
        "the bus card ends before its voltage; the name takes columns 6 to 17",
    )?;
    let [
        area,
        zone,
        code,
        vm_pu,
        va_deg,
        load_mw,
        load_mvar,
        mw,
        mvar,
        base_kv,
        desired_pu,
        most,
        least,
        g,
        b,
        held,
    ] = BUS.numbers(&card, &mut builder.notes)?;
    let kind = match code {
        0.0 | 1.0 => BusKind::Pq,
        2.0 => BusKind::Pv,
        3.0 => BusKind::Reference,
        _ => {
            return Err(Error::new(format!(
                "the bus type is {code}; it must be 0 to 3"
            )));
        }
    };
    // Generation that holds no voltage is negative load, and negative generation is load.
    let output = if kind == BusKind::Pq {
        Power::ZERO
    } else {
        Power::new(mw.max(0.0), mvar)
    };
    let base_mva = builder.network.base_mva;
    let id = builder.add_bus(Bus {
        name: safe_name(name),
        kind,
        load: Load::constant(load_mw - (mw - output.mw), load_mvar - (mvar - output.mvar)),
        shunt: Power::new(g, b) * base_mva,
        vm_pu,
        va_deg,
        base_kv,
        area: whole("the area", area)?,
        zone: whole("the zone", zone)?,
        ..Bus::new(BusNumber(number))
    })?;
    if kind == BusKind::Pq {
        // A bus of type 1 has voltage limits where the others have Mvar.
        if code == 1.0 && 0.0 < least && least < most && most < 2.0 {
            builder.network.buses[id].vm_limits_pu = Range::new(least, most);
        } else if (least, most) != (0.0, 0.0) {
            (builder.notes).count("load buses with Mvar limits, which are skipped");
        }
        return Ok(());
    }
    let mut unit = Unit {
        output,
        q_limits_mvar: if (least, most) == (0.0, 0.0) {
            Range::UNLIMITED
        } else {
            Range::new(least, most)
        },
        vm_set_pu: if desired_pu > 0.0 { desired_pu } else { vm_pu },
        base_mva,
        ..Unit::new(id, output.mw + base_mva)
    };
    put_limits_in_order(&mut unit, &mut builder.notes);
    let unit = builder.add_unit(unit)?;
    remote.extend((held > 0.0).then_some((unit.0, held as u32)));
    Ok(())
}

fn branch(builder: &mut Builder, card: &str) -> Result<(), Error> {
    let card: Vec<char> = card.trim_end().chars().take(200).collect();
    let [
        from,
        to,
        _,
        _,
        circuit,
        code,
        r_pu,
        x_pu,
        b_pu,
        normal,
        emergency,
        short_term,
        _,
        _,
        ratio,
        shift_deg,
    ] = BRANCH.numbers(&card, &mut builder.notes)?;
    let [from, to] = [from, to].map(|number| builder.bus(whole("the bus number", number)?));
    if code >= 2.0 {
        builder
            .notes
            .count("regulating transformers held at their stored ratio and angle");
    }
    let branch = Branch {
        circuit: if circuit > 0.0 {
            circuit.to_string()
        } else {
            String::new()
        },
        b_pu,
        ratings_mva: [normal, emergency, short_term].map(Some),
        ratio: (ratio != 0.0).then_some(ratio),
        shift_deg,
        ..Branch::line(from?, to?, r_pu, x_pu)
    };
    builder.add_branch(branch).map(drop)
}
