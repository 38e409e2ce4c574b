//! Prints Markdown tables, and writes them into a page of the manual.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

/// Where the tables go.
#[derive(clap::Args)]
pub struct Report {
    /// Also write each table into this page, between `<!-- NAME -->` and `<!-- end -->`, where
    /// the page has such a place. The chart goes beside it, as speed.svg.
    #[arg(long, value_name = "FILE")]
    pub write: Option<PathBuf>,
}

impl Report {
    /// Gives one named part of the results.
    pub fn put(&self, name: &str, text: &str) -> Result<()> {
        println!("\n{name}\n\n{text}");
        let Some(path) = &self.write else { return Ok(()) };
        let page = fs::read_to_string(path).with_context(|| format!("cannot read {path:?}"))?;
        match replace(&page, name, text) {
            Some(page) => fs::write(path, page).with_context(|| format!("cannot write {path:?}")),
            None => Ok(()),
        }
    }
}

fn replace(page: &str, name: &str, text: &str) -> Option<String> {
    let (before, rest) = page.split_once(&format!("<!-- {name} -->"))?;
    let (_, after) = rest.split_once("<!-- end -->")?;
    Some(format!("{before}<!-- {name} -->\n\n{text}\n\n<!-- end -->{after}"))
}

/// A table whose first column is text and whose others are figures.
pub fn table(header: &[String], rows: &[Vec<String>]) -> String {
    let line = |cells: &[String]| format!("| {} |", cells.join(" | "));
    let rule = format!("| --- |{}", " --: |".repeat(header.len() - 1));
    let lines = [line(header), rule].into_iter().chain(rows.iter().map(|row| line(row)));
    lines.collect::<Vec<_>>().join("\n")
}

/// A size in bytes, as the docs write it.
pub fn size(bytes: usize) -> String {
    match bytes {
        0..1000 => bytes.to_string(),
        _ if bytes.is_multiple_of(1 << 20) => format!("{} MiB", bytes >> 20),
        _ => format!("{},{:03}", size(bytes / 1000), bytes % 1000),
    }
}

#[test]
fn only_the_named_part_of_a_page_is_replaced() {
    let page = "a <!-- x --> 1 <!-- end --> b <!-- y --> 2 <!-- end --> c";
    let expected = "a <!-- x --> 1 <!-- end --> b <!-- y -->\n\n3\n\n<!-- end --> c";
    assert_eq!(replace(page, "y", "3").as_deref(), Some(expected));
    assert_eq!(replace(page, "z", "3"), None);
}
