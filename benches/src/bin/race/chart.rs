//! Draws the speeds of sealing as an SVG chart: a panel of bars for each of three sizes.

use flagstone_aead::Kernel;

use crate::aead::Speeds;
use crate::table;

/// A short record, a packet and a full record.
const SHOWN: [usize; 3] = [64, 1400, 16384];

const LABEL_WIDTH: usize = 150;
const PANEL_WIDTH: usize = 230;
const LONGEST_BAR: f64 = 180.0;
const TOP: usize = 80;
const ROW_HEIGHT: usize = 22;

pub fn draw(sizes: &[usize], all: &[Speeds]) -> String {
    let panels: Vec<usize> = (0..sizes.len()).filter(|&i| SHOWN.contains(&sizes[i])).collect();
    let is_shown = |speeds: &&Speeds| speeds.kernel.is_none_or(|kernel| kernel == Kernel::best());
    let mut rows: Vec<&Speeds> = all.iter().filter(is_shown).collect();
    if let Some(&last) = panels.last() {
        rows.sort_by(|a, b| b.at_size[last].total_cmp(&a.at_size[last]));
    }

    let (width, height) =
        (LABEL_WIDTH + panels.len() * PANEL_WIDTH, TOP + rows.len() * ROW_HEIGHT + 8);
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' \
         font-family='sans-serif' font-size='13' fill='#222'>\n\
         <rect width='100%' height='100%' fill='#fff'/>\n\
         <text x='10' y='22' font-size='15' font-weight='bold'>ChaCha20-Poly1305 seal on one \
         core, GB/s (longer is faster)</text>\n\
         <text x='10' y='42' fill='#555'>{}</text>\n",
        flagstone_benches::machine().replace(['`', '<', '&'], ""),
    );
    for (row, speeds) in rows.iter().enumerate() {
        let name = speeds.name.split(',').next().unwrap_or_default();
        let (x, y) = (LABEL_WIDTH - 8, TOP + row * ROW_HEIGHT + 13);
        svg += &format!("<text x='{x}' y='{y}' text-anchor='end'>{name}</text>\n");
    }
    for (panel, &i) in panels.iter().enumerate() {
        let x = LABEL_WIDTH + panel * PANEL_WIDTH;
        let fastest = rows.iter().map(|speeds| speeds.at_size[i]).fold(0.0, f64::max);
        svg += &format!("<text x='{x}' y='{}'>{} bytes</text>\n", TOP - 10, table::size(sizes[i]));
        for (row, speeds) in rows.iter().enumerate() {
            let (speed, y) = (speeds.at_size[i], TOP + row * ROW_HEIGHT);
            let bar = (LONGEST_BAR * speed / fastest) as usize;
            let colour = if speeds.kernel.is_some() { "#1f6feb" } else { "#a8b0b9" };
            svg += &format!(
                "<rect x='{x}' y='{y}' width='{bar}' height='17' fill='{colour}'/>\
                 <text x='{}' y='{}'>{speed:.2}</text>\n",
                x + bar + 5,
                y + 13,
            );
        }
    }
    svg + "</svg>\n"
}
