//! Draws the speeds of sealing as an SVG chart: for each cipher, a panel of bars at three sizes.

use flagstone_benches::Cipher;
use flagstone_benches::report::size;

use crate::aead::Sealing;

/// A short record, a packet and a full record.
const SHOWN: [usize; 3] = [64, 1400, 16384];

const LABEL_WIDTH: usize = 150;
const PANEL_WIDTH: usize = 230;
const LONGEST_BAR: f64 = 180.0;
const TOP: usize = 50;
const HEADING: usize = 36;
const ROW_HEIGHT: usize = 22;

pub fn draw(sizes: &[usize], all: &[Sealing]) -> String {
    let panels: Vec<usize> = (0..sizes.len()).filter(|&i| SHOWN.contains(&sizes[i])).collect();
    let (mut body, mut top) = (String::new(), TOP);
    for (cipher, runners) in all.iter().filter(|(cipher, _)| *cipher != Cipher::Aes256Gcm) {
        let shown =
            runners.iter().filter(|(runner, _)| runner.is_default || runner.kernel.is_none());
        let mut rows = Vec::from_iter(shown);
        if let Some(&last) = panels.last() {
            rows.sort_by(|a, b| b.1[last].total_cmp(&a.1[last]));
        }
        top += HEADING;
        body +=
            &format!("<text x='10' y='{}' font-weight='bold'>{}</text>\n", top - 10, cipher.name());
        for (row, (runner, _)) in rows.iter().enumerate() {
            let suffix = runner.kernel.map_or(0, |kernel| kernel.len() + 2);
            let name = &runner.name[..runner.name.len() - suffix];
            let (x, y) = (LABEL_WIDTH - 8, top + row * ROW_HEIGHT + 13);
            body += &format!("<text x='{x}' y='{y}' text-anchor='end'>{name}</text>\n");
        }
        for (panel, &i) in panels.iter().enumerate() {
            let x = LABEL_WIDTH + panel * PANEL_WIDTH;
            let fastest = rows.iter().map(|(_, speeds)| speeds[i]).fold(0.0, f64::max);
            body += &format!("<text x='{x}' y='{}'>{} bytes</text>\n", top - 10, size(sizes[i]));
            for (row, (runner, speeds)) in rows.iter().enumerate() {
                let (speed, y) = (speeds[i], top + row * ROW_HEIGHT);
                let bar = (LONGEST_BAR * speed / fastest) as usize;
                let colour = if runner.is_default { "#1f6feb" } else { "#a8b0b9" };
                body += &format!(
                    "<rect x='{x}' y='{y}' width='{bar}' height='17' fill='{colour}'/>\
                     <text x='{}' y='{}'>{speed:.2}</text>\n",
                    x + bar + 5,
                    y + 13,
                );
            }
        }
        top += rows.len() * ROW_HEIGHT;
    }
    format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{}' height='{}' \
         font-family='sans-serif' font-size='13' fill='#222'>\n\
         <rect width='100%' height='100%' fill='#fff'/>\n\
         <text x='10' y='22' font-size='15' font-weight='bold'>Sealing on one core, GB/s (longer \
         is faster)</text>\n\
         <text x='10' y='42' fill='#555'>{}</text>\n{body}</svg>\n",
        LABEL_WIDTH + panels.len() * PANEL_WIDTH,
        top + 8,
        flagstone_benches::machine().replace(['`', '<', '&'], ""),
    )
}
