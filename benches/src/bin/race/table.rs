//! Prints Markdown tables.

/// A table under `title`, whose first column is text and whose others are figures.
pub fn print(title: &str, header: &[String], rows: &[Vec<String>]) {
    let width = |column: usize| {
        let cells = rows.iter().map(|row| &row[column]).chain([&header[column]]);
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0).max(4)
    };
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    let line = |cells: &[String]| {
        let figures = cells.iter().zip(&widths).skip(1);
        let figures: String = figures.map(|(cell, width)| format!(" {cell:>width$} |")).collect();
        println!("| {:<1$} |{figures}", cells[0], widths[0]);
    };
    let rule = widths.iter().enumerate();
    let rule = rule.map(|(i, width)| "-".repeat(width - 1) + if i == 0 { "-" } else { ":" });

    println!("\n{title}\n");
    line(header);
    line(&rule.collect::<Vec<_>>());
    rows.iter().for_each(|row| line(row));
}

/// A size in bytes, as the docs write it.
pub fn size(bytes: usize) -> String {
    match bytes {
        0..1000 => bytes.to_string(),
        _ if bytes.is_multiple_of(1 << 20) => format!("{} MiB", bytes >> 20),
        _ => format!("{},{:03}", size(bytes / 1000), bytes % 1000),
    }
}
