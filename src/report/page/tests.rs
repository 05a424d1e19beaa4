use super::*;
use crate::report::plot::{Plot, Series};
use crate::report::{Object, Role, Table, Tone};

const NAME: &str = "<b>A|B</b> & [x](http://y) \u{1b}";

fn page(rows: usize) -> Page {
    let table = Table::of(NAME, 0..rows).text("name", NAME, |_| NAME);
    let plot = Plot::new(NAME, NAME)
        .series(Series::line([(0.0, 1.0), (1.0, 1.0)]).named(NAME))
        .rule_x(0.5, NAME, Role::Muted);
    let report = Report::new(Object::default(), "")
        .line(NAME)
        .table(table.build(), 3)
        .line("1. first")
        .verdict(format!("WEAKER: {NAME}"), Tone::Warning);
    Page {
        report,
        facts: vec![("Case", NAME.into())],
        warnings: vec![NAME.into()],
        pictures: vec![
            Picture::plot(NAME, plot).captioned(NAME),
            Picture::plot("Nothing", Plot::new("x", "y")),
        ],
        command: ["gridwolf", "flow", "it's ```<b>.m"].map(Into::into).into(),
        all_rows: false,
    }
}

#[test]
fn names_stay_text_in_html_and_svg() {
    let html = page(1).render(Markup::Html).unwrap();
    assert!(!html.contains("<b>") && !html.contains('\u{1b}') && !html.contains("Nothing"));
    let (_, svg) = html.split_once("<svg").unwrap();
    let (svg, _) = svg.split_once("</svg>").unwrap();
    assert_eq!(svg.matches("&lt;b&gt;A|B&lt;/b&gt; &amp; ").count(), 4);
    assert!(html.contains("<body>\n<p class=\"verdict warning\">WEAKER: &lt;b&gt;"));
    assert!(html.contains(r"<pre>gridwolf flow 'it'\''s ```&lt;b&gt;.m'</pre>"));
}

#[test]
fn names_stay_text_in_markdown() {
    let text = page(1).render(Markup::Markdown).unwrap();
    let name = r"\<b\>A\|B\</b\> \& \[x\](http\://y) ?";
    assert!(text.starts_with(&format!("**WEAKER: {name}**\n\n# {name}\n")));
    assert!(text.contains(&format!(
        "| | {name} |\n|---|---|\n| | {name} |\n\n1\\. first\n"
    )));
    assert!(text.ends_with("``````sh\ngridwolf flow 'it'\\''s ```<b>.m'\n``````\n"));
    assert_eq!(text.matches("<b>").count(), 1);
}

#[test]
fn a_long_table_says_what_it_leaves_out() {
    let render = |page: Page| page.render(Markup::Markdown).unwrap();
    assert!(render(page(50)).contains("| | 35 more |"));
    let all_rows = true;
    assert!(
        !render(Page {
            all_rows,
            ..page(50)
        })
        .contains("more")
    );
}
