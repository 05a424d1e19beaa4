//! `--report`: one page, with the verdict first and its command last.

use super::sandbox;
use crate::support::assert_says;

#[test]
#[cfg(unix)]
fn the_command_of_every_report_gives_that_report() {
    let sandbox = sandbox();
    for line in [
        "flow grid.m --load 1.02",
        "market grid.m --explain 3",
        "contingencies grid.m",
        "whatif grid.m --trip 1-3:1 --adjust",
        "margins grid.m",
        "site grid.m",
        "relieve grid.m --wolves 3 --iterations 1",
        "optimize grid.m",
        "trades grid.m",
        "plan grid.m --evaluate --svc 3 --years 2",
        "compare grid.m grid.m",
    ] {
        sandbox.text(&format!("{line} --report=page.md --force"));
        let page = sandbox.read("page.md");
        assert!(page.starts_with("**") && page.ends_with(&format!("gridwolf {line}\n```\n")));
        assert_eq!(sandbox.reproduced(&page), page, "{line}");
    }
}

#[test]
fn a_page_leads_with_the_verdict_on_its_edits_and_needs_no_other_file() {
    let sandbox = sandbox();
    // The two circuits left carry all of bus 3's 150 MW, and may carry 140.
    sandbox.text("flow grid.m --trip 2-3 --report page.html");
    let page = sandbox.read("page.html");
    assert_says(
        &page,
        "<body>\n<p class=\"verdict alarm\">UNSAFE: it leaves 1-3",
    );
    assert_eq!(page.matches("<svg").count(), 2);
    for outside in ["<script", "<link", "<img", "href", "src=", "url("] {
        assert!(!page.contains(outside), "{outside}");
    }
}

#[test]
fn the_margins_have_their_pv_and_swing_curves() {
    let sandbox = sandbox();
    sandbox.text("margins --report page.html");
    let page = sandbox.read("page.html");
    for title in [
        "PV curves of the weakest buses",
        "Swing curves: fault at 25",
    ] {
        assert_says(page.split(title).nth(1).expect(title), "<polyline");
    }
}

#[test]
fn a_name_from_a_file_stays_text() {
    let sandbox = sandbox();
    sandbox.write("s.toml", "base = 'grid.m'\nname = '<script>x</script>'\nnote = '<img src=x> | [a](b)'\nedits = ['load 1.01']");
    sandbox.text("compare grid.m s.toml --report page.html");
    sandbox.text("compare grid.m s.toml --report page.md");
    let (html, markdown) = (sandbox.read("page.html"), sandbox.read("page.md"));
    assert!(!html.contains("<script") && !html.contains("<img"));
    assert_says(html.split("<svg").nth(1).unwrap(), "&lt;script&gt;");
    assert_says(&markdown, r"| \<img src=x\> \| \[a\](b) |");
}

#[test]
fn a_bad_name_or_a_file_that_exists_is_refused_before_the_work() {
    let sandbox = sandbox();
    assert_says(
        &sandbox.refusal("flow grid.m --report page.pdf"),
        ".html or .md",
    );
    sandbox.write("mine.md", "notes");
    assert_says(&sandbox.refusal("flow grid.m --report mine.md"), "--force");
    assert_eq!(sandbox.read("mine.md"), "notes");
}
