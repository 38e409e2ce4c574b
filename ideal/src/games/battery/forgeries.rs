//! Forgers that edit one sealed message.

use super::edit::{Edit, Part, try_edits};
use super::{Halt, Plan, plan::Shape};
use crate::games::Oracle;

/// Each pair of numbers under `count`.
pub(super) fn pairs(count: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..count).flat_map(|high| (0..high).map(move |low| (low, high)))
}

fn every_bit(oracle: &mut Oracle, shape: Shape, part: Part) -> Result<(), Halt> {
    let bits = 8 * part.len(oracle, shape);
    try_edits(oracle, shape, (0..bits).map(|bit| part.flip(bit)))
}

/// One flip in each part, and the two tags that a careless check might take.
fn every_part(oracle: &mut Oracle, shape: Shape) -> Result<(), Halt> {
    let flips = Part::ALL.map(|part| part.flip_any(oracle, shape)).into_iter().flatten();
    try_edits(oracle, shape, flips.chain([0, 0xff].map(|byte| Edit::Fill(Part::Tag, byte))))
}

pub(super) fn tag_bits(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let long = plan.by_effort([1025, plan.top, plan.top]);
    [(0, 16), (0, 0), (13, 0), (0, 1), (13, 64), (5, 257), (5, long), (long, 5)]
        .into_iter()
        .try_for_each(|(ad, text)| {
            every_bit(oracle, Shape::new(plan.fit(ad), plan.fit(text)), Part::Tag)
        })
}

/// Comparisons that XOR or add up the differences, where they should OR them.
pub(super) fn tag_folds(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let (shape, len) = (Shape::new(5, 20), oracle.sizes().tag);
    let folds = pairs(len.min(64)).flat_map(|(a, b)| {
        let same = |mask| Edit::XorTwo(Part::Tag, [(a, mask), (b, mask)]);
        [same(1), same(0x80), Edit::Balance(Part::Tag, a, b), Edit::Swap(Part::Tag, a, b, 1)]
    });
    try_edits(oracle, shape, folds)?;
    let masks =
        plan.by_effort([vec![0x03, 0x0f, 0xf0, 0xff], (1..=255).collect(), (1..=255).collect()]);
    let values =
        (0..len).flat_map(|at| masks.iter().map(move |&mask| Edit::Xor(Part::Tag, at, mask)));
    try_edits(oracle, shape, values)?;
    let bit = |bit: usize| (bit / 8, 1 << (bit % 8));
    let bits = plan.by_effort([0, 64, 256]).min(8 * len);
    try_edits(oracle, shape, pairs(bits).map(|(a, b)| Edit::XorTwo(Part::Tag, [bit(a), bit(b)])))
}

/// Each bit of short inputs, each byte of longer ones, and each stretch of the longest.
pub(super) fn bytes(oracle: &mut Oracle, plan: &Plan, part: Part) -> Result<(), Halt> {
    for len in [1, 15, 16, 17, 64, plan.by_effort([135, 647, 2183])] {
        every_bit(oracle, part.shape(plan.fit(len), 5), part)?;
    }
    let strides = [
        (plan.by_effort([1031, 4103, 16_391]), 1),
        (plan.top, plan.by_effort([256, 16, if part == Part::Text { 1 } else { 4 }])),
        (1 << 20, plan.by_effort([1 << 20, 1 << 16, 1 << 14])),
        (plan.max_len, plan.max_len / plan.by_effort([1, 4, 16])),
    ];
    for (len, stride) in strides {
        let len = plan.fit(len);
        let mut edits = vec![part.flip_in(oracle, len - 1)];
        for start in (0..len).step_by(stride) {
            let at = start + oracle.coins().below(stride.min(len - start));
            edits.push(part.flip_in(oracle, at));
        }
        try_edits(oracle, part.shape(len, 5), edits)?;
    }
    Ok(())
}

/// At each length, the places where one loop of a kernel hands over to the next.
pub(super) fn lengths(oracle: &mut Oracle, plan: &Plan, part: Part) -> Result<(), Halt> {
    for &len in plan.lengths.iter().filter(|&&len| len > 0) {
        let shape = part.shape(len, oracle.coins().pick(&[0, 5, 13, 16]));
        let block = oracle.coins().pick(&[16, 64, 256, 1024]);
        let last_block = (len - 1) / block * block;
        let mut places = vec![0, len / 2, last_block.saturating_sub(1), last_block, len - 1];
        if len <= plan.by_effort([32, 80, 320]) {
            places.extend(0..len);
        } else if len <= plan.by_effort([0, 520, 2100]) {
            places.extend((0..len / 16).map(|block| 16 * block + oracle.coins().below(16)));
        }
        places.sort_unstable();
        places.dedup();
        let mut edits: Vec<Edit> = places.into_iter().map(|at| part.flip_in(oracle, at)).collect();
        edits.extend(Part::ALL.into_iter().filter_map(|part| part.flip_any(oracle, shape)));
        edits.push(Part::Tag.flip(8 * oracle.sizes().tag - 1));
        try_edits(oracle, shape, edits)?;
    }
    for len in plan.other_lengths() {
        let last = part.flip_in(oracle, len - 1);
        try_edits(oracle, part.shape(len, len % 3 * 8), [last])?;
    }
    Ok(())
}

/// MACs that sum their blocks, or whose vector lanes use one power of the key twice.
pub(super) fn block_order(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let sizes = [(16, 80), (16, 1024), (1, 32), (4, 64), (8, 128), (64, 1024), (256, 4096)];
    for part in [Part::Text, Part::Ad] {
        for (block, len) in
            sizes.into_iter().chain(plan.by_effort([None, None, Some((1024, 1 << 16))]))
        {
            let count = plan.fit(len) / block;
            let close = plan.by_effort([1, 16, 64]);
            let chosen = pairs(count).filter(|&(a, b)| b - a <= close || a == 0 || b == count - 1);
            let edits = chosen.map(|(a, b)| (a * block, b * block)).flat_map(|(a, b)| {
                let both = Edit::XorTwo(part, [(a, 1), (b, 1)]);
                [Edit::Swap(part, a, b, block), both, Edit::Balance(part, a, b)]
            });
            try_edits(oracle, part.shape(count * block, 0), edits)?;
        }
    }
    Ok(())
}

/// Changes that leave the MAC's padded input alone, if the lengths are missing from it or cut short.
pub(super) fn length_binding(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    const SHORT: [usize; 7] = [0, 1, 5, 15, 16, 17, 32];
    let short = SHORT.into_iter().flat_map(|ad| SHORT.map(|text| (ad, text)));
    let long = [256, 4096, 8192, 1 << 16].into_iter().filter(|len| len + 16 <= plan.max_len);
    for (ad, text) in short.chain(long.flat_map(|len| [(0, len), (len, 0), (16, len + 16)])) {
        let mut edits = vec![Edit::Exchange];
        let shifts = [1, 16, 32, 256, 4096, 8192, 1 << 16];
        let places = shifts.into_iter().flat_map(|shift| [ad + shift, ad.saturating_sub(shift)]);
        edits.extend(places.filter(|&at| at != ad && at <= ad + text).map(Edit::Resplit));
        for (part, len) in [(Part::Ad, ad), (Part::Text, text)] {
            for change in [1, 16 - len % 16, 16, 256] {
                edits.extend([0, 1, 0x80].map(|byte| Edit::Append(part, byte, change)));
                edits.extend([Edit::Cut(part, change), Edit::PrependZeros(part, change)]);
            }
        }
        try_edits(oracle, Shape::new(ad, text), edits.iter().copied())?;
        try_edits(oracle, Shape::new(ad, text).filled(0), edits)?;
    }
    Ok(())
}

pub(super) fn empty_message(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    for (ad, text) in [(0, 0), (1, 0), (16, 0), (100, 0), (0, 1), (13, 20)] {
        let shape = Shape::new(ad, text);
        try_edits(oracle, shape, [Edit::Cut(Part::Text, text), Edit::Cut(Part::Ad, ad)])?;
        if text == 0 {
            every_part(oracle, shape)?;
            every_bit(oracle, shape, Part::Ad)?;
        }
    }
    Ok(())
}

pub(super) fn nonce_binding(oracle: &mut Oracle, _: &Plan) -> Result<(), Halt> {
    for shape in [Shape::new(5, 20), Shape::new(0, 0), Shape::new(0, 1024)] {
        every_bit(oracle, shape, Part::Nonce)?;
    }
    let folds = pairs(oracle.sizes().nonce.min(64)).flat_map(|(a, b)| {
        let part = Part::Nonce;
        [Edit::XorTwo(part, [(a, 1), (b, 1)]), Edit::Balance(part, a, b), Edit::Swap(part, a, b, 1)]
    });
    try_edits(oracle, Shape::new(5, 20), folds)
}

/// Extreme nonces and contents, each pair of short lengths, and some pairs of long ones.
pub(super) fn odd_inputs(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let side = plan.by_effort([18, 34, 66]);
    let grid = (0..side * side).map(|cell| Shape::new(cell / side, cell % side));
    let mut pick = || plan.lengths[oracle.coins().below(plan.lengths.len())];
    let mut long = vec![Shape::new(plan.top, plan.top)];
    long.extend((0..plan.by_effort([30, 200, 2000])).map(|_| Shape::new(pick(), pick())));
    Shape::odd_ones().chain(grid).chain(long).try_for_each(|shape| every_part(oracle, shape))
}

/// Checks that fail only on some values, as `strncmp` does on a tag with a zero in it.
pub(super) fn rare_accept(oracle: &mut Oracle, plan: &Plan) -> Result<(), Halt> {
    let shape = Shape::new(32, 32);
    for _ in 0..plan.by_effort([600, 1500, 20_000]) {
        let last = |part: Part| Some(part.flip((8 * part.len(oracle, shape)).checked_sub(1)?));
        let edits = [Part::Tag, Part::Text, Part::Ad].map(last).into_iter().flatten();
        try_edits(oracle, shape, edits)?;
    }
    Ok(())
}
