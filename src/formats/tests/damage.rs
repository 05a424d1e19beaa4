//! Valid files, cut and mutated. Each must be refused in one safe line, or give a case that can be
//! written and read.

use std::fs;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::study::WHOLE;
use super::*;
use crate::formats::psse::{dyr, mon_file};
use crate::formats::text::{decode, is_unsafe};
use crate::formats::{Error, bids, lists, matpower, study_text};
use crate::grid::Study;

const MUTANTS: usize = 1500;
const PIECES: [&str; 36] = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "3",
    "1e308",
    "1e-320",
    "4294967295",
    "99999999999",
    "inf",
    "-inf",
    "nan",
    "0.5",
    "'",
    "\"",
    "/",
    ",",
    ";",
    "\n",
    "\n0\n",
    "[",
    "]",
    "[]",
    "(",
    ")",
    "{",
    "}",
    ":",
    "=",
    "end",
    "END",
    "...",
    "é",
    "\u{1b}",
    "\0",
];
const STATEMENTS: &str = "[a, b, ~] = idx_bus; k = find(mpc.bus(:, 3) > 0 & ~isinf(mpc.bus(:, \
                          4)))';
if numel(k) > 1, mpc.bus(k, [3 4]) = mpc.bus(k, 3:4) .* [2, -sqrt(4)]; else x = {1 'a'; 2 ['b']}; \
                          end
for n = 1:size(mpc.gen, 1), mpc.gen(n, end) = min(sum(repmat(n, 2, 1)), 0); end
mpc.branch(end + 1, :) = mpc.branch(1, :); mpc.branch(2, :) = []; v = zeros(1, 2); v(3) = v(end)^2;
mpc.dcline = [1 7 1 50 0 4 -3]; mpc.bus_name = ['a'; 'b'; 'c'];";

/// Every cut of the text, then seeded changes to its words, lines and bytes.
fn damaged(text: &str) -> impl Iterator<Item = String> {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mutants = (0..MUTANTS).map(move |_| {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            let at = random.random_range(0..=bytes.len());
            let reach = |ends: fn(&u8) -> bool| {
                let start = bytes[..at].iter().rposition(ends).map_or(0, |end| end + 1);
                start
                    ..bytes[at..]
                        .iter()
                        .position(ends)
                        .map_or(bytes.len(), |end| at + end)
            };
            let (word, line) = (
                reach(|byte| b" ,;\n[]()".contains(byte)),
                reach(|byte| *byte == b'\n'),
            );
            let piece = PIECES[random.random_range(0..PIECES.len())]
                .as_bytes()
                .to_vec();
            let (range, new) = match random.random_range(0..8) {
                0 => (line, Vec::new()),
                1 => (line.start..line.start, [&bytes[line], b"\n"].concat()),
                2 => (at..at, vec![random.random()]),
                3 => (at..at, piece),
                _ => (word, piece),
            };
            bytes.splice(range, new);
        }
        bytes
    });
    (0..text.len())
        .map(|end| text.as_bytes()[..end].to_vec())
        .chain(mutants)
        .filter_map(|bytes| decode(bytes).ok())
}

fn check(valid: &str, read: impl Fn(&str) -> Result<Study, Error>) {
    read(valid).unwrap();
    let (mut opened, mut refused) = (0, 0);
    for text in damaged(valid) {
        match read(&text) {
            Ok(study) => {
                opened += 1;
                for written in [
                    study_text(&study).unwrap(),
                    matpower::write(&study, "x")
                        .unwrap_or_else(|error| panic!("{error}\n{text}"))
                        .0,
                ] {
                    assert!(
                        !written.contains(|c| is_unsafe(c) && c != '\n' && c != '\t'),
                        "{text}"
                    );
                    read_case(&written, "x", None)
                        .unwrap_or_else(|error| panic!("{error}\n{text}\n{written}"));
                }
            }
            Err(error) => {
                refused += 1;
                assert!(!error.to_string().contains(is_unsafe), "{error:?}");
            }
        }
    }
    assert!(
        opened > 20 && refused > 20,
        "{opened} opened and {refused} were refused"
    );
}

fn check_case(valid: &str) {
    check(valid, |text| {
        read_case(text, "test", None).map(|loaded| loaded.study)
    });
}

fn check_companion(valid: &str, add: impl Fn(&str, &mut Study) -> Result<(), Error>) {
    let start = loaded(RAW).study;
    check(valid, |text| {
        let mut study = start.clone();
        add(text, &mut study).map(|()| study)
    });
}

#[test]
fn matpower_cases() {
    check_case(&format!("{MATPOWER}{STATEMENTS}"));
}

#[test]
fn raw_cases() {
    let more = "BEGIN VSC DC LINE \
                DATA\n'V',1,1\n1,1,1,200,1,500\n3,2,2,30,0.8,500\n0\n7,0.9,0.8,1.1,1.2\n0\n'M',2,\
                1,1,1,1\n1,1,0,0,0,0,0,0,0,0,0,0,500\n2,1,0,0,0,0,0,0,0,0,0,0,5\n1,1\n1,2\n0\n0\n\
                0\n0\n0\n'U',1,2,1,15,4\n";
    let text = with(RAW, "BEGIN VSC DC LINE DATA\n0\n0\n0\n0\n0\n0\n0\n", more);
    let text = with(
        &text,
        "30.0,0.0,0.0\n",
        "30.0,0.0,0.0,1,0,1.1,0.9,1.1,0.9,33,7\n",
    );
    check_case(&with(
        &text,
        "\nQ",
        "\n'G','X',1,1,1,0,0\n1\n0.5\n0\n4,'1',1,1,2,1,1,1,1,1,5,0,1,2\n0\nQ",
    ));
}

#[test]
fn cdf_cases() {
    check_case(CDF);
}

#[test]
fn studies() {
    check_case(WHOLE);
}

#[test]
fn dynamic_data() {
    check_companion(DYR, |text, study| {
        dyr::apply(text, &mut study.network).map(drop)
    });
}

#[test]
fn bids_tables() {
    let table = "Offers\nbus;unit;kind;mw;price;c1;pmax\n1;;;100;12,5\n1;;;1.500;31 \
                 €\n2;G1;offer;;;20;25\n3;;bid;5;90\n";
    check_companion(table, |text, study| {
        bids::apply(text, &mut study.network).map(drop)
    });
}

#[test]
fn contingency_lists_and_subsystems() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("list.con");
    let add = |text: &str, study: &mut Study| {
        lists::parse(text, &path, &study.network)
            .map(|list| study.contingencies = list.contingencies)
    };
    let automatic = "SINGLE BRANCH IN SUBSYSTEM HIGH\nDOUBLE MACHINE IN SUBSYSTEM ALL\nSKIP\n1 TO \
                     2 CKT A\nEND\n";
    check_companion(SUB, |text, study| {
        fs::write(path.with_extension("sub"), text).unwrap();
        add(automatic, study)
    });
    fs::write(path.with_extension("sub"), SUB).unwrap();
    check_companion(&format!("{automatic}{CON}"), add);
    check_companion(
        "chgtab = [1 0 CT_TBRCH 2 BR_STATUS CT_REP 0; 2 0 2 3 8 1 0; 2 0 1 3 2 1 4];",
        add,
    );
}

#[test]
fn monitored_elements() {
    const MON: &str = "MONITOR BRANCHES IN AREA 1 KV 230
MONITOR TIES FROM AREA 1 TO AREA 2 IN KVRANGE 1 500
MONITOR BRANCHES
  1 2 B
  3 2 4 1
END
MONITOR INTERFACE 'NORTH OUT' RATINGS 100 120 MW
  1 2 A
  MONITOR LINE FROM BUS 2 TO BUS 1 CKT B
END
MONITOR VOLTAGE RANGE ALL BUSES 0.95 1.05
MONITOR VOLTAGE DEVIATION BUS 3 0.03
END";
    check_companion(MON, |text, study| {
        mon_file::apply(text, "x.mon".as_ref(), &mut study.network).map(drop)
    });
}
