//! Iterators, both as counted loops and by `next`.

use super::log::{Log, bytes};

/// Runs an iterator in a `for` loop, and again through a reference, which has only `next`.
macro_rules! both {
    ($log:ident, $($items:expr),* $(,)?) => {$(
        $log.all($items);
        $log.all(&mut $items);
    )*};
}

fn sources(v: &[u8], n: usize, log: &mut Log) {
    both!(log, v.iter(), v.iter().rev(), v.chunks(n), v.chunks(n).rev());
    both!(log, v.chunks_exact(n), v.chunks_exact(n).rev(), v.windows(n), v.windows(n).rev());
    both!(log, 0..n, (1..=n).rev(), (0..20).step_by(3), (0..20).step_by(n), (2..=n).step_by(2));
    both!(log, (0..20usize).step_by(n).rev(), (-3i8..n as i8).enumerate(), (250..=255u8).skip(n));
    both!(log, (5u64..).take(n), [4, 5, 6].into_iter().rev(), v.split(|&b| b % 4 == 0));
    both!(log, core::iter::repeat(7).take(n), core::iter::once(n).chain(0..2));
    both!(log, core::iter::successors(Some(n), |&x| (x < 50).then(|| x * 3)));
    both!(log, "añb€😀".chars(), "abc".bytes().rev());
}

fn adapters(v: &[u8], n: usize, log: &mut Log) {
    both!(log, v.iter().copied().enumerate().skip(n), v.iter().enumerate().rev());
    both!(log, v.iter().zip(0..n), v.iter().zip(1..n).rev(), (0..).zip(v), v.iter().take(n).rev());
    both!(log, v.iter().map(|b| b / 2).zip(v), v.iter().skip(n).rev(), v.iter().step_by(n).rev());
    both!(log, v.iter().filter(|&&b| b > 99), v.iter().filter(|b| **b > 99).enumerate());
    both!(
        log,
        v.iter().filter(|b| **b > 99).rev().take(2),
        v.iter().filter_map(|b| b.checked_sub(99))
    );
    both!(log, v.iter().take_while(|&&b| b > 30), v.iter().skip_while(|&&b| b > 30));
    both!(log, v.iter().chain(&[1, 2]).rev(), v.iter().cycle().take(n + 9));
    both!(
        log,
        v.chunks(n).flatten(),
        v.iter().flat_map(|&b| [b, !b]),
        [Some(1), None].into_iter().flatten()
    );
}

fn consumers(v: &[u8], n: usize, log: &mut Log) {
    log.put(v.iter().map(|&b| u32::from(b)).sum::<u32>());
    let product: u64 = (1..=n as u64).product();
    log.put((product, v.iter().filter(|b| *b % 2 == 0).count()));
    log.put((v.iter().min(), v.iter().copied().max()));
    log.put((v.iter().min_by_key(|b| *b % 3), v.iter().max_by_key(|b| *b % 3)));
    log.put((v.iter().position(|&b| b > 200), v.iter().rposition(|&b| b > 200)));
    log.put((v.iter().find(|&&b| b < 50), v.iter().find_map(|b| b.checked_sub(200))));
    log.put((v.iter().any(|&b| b > 250), v.iter().all(u8::is_ascii)));
    log.put((v.iter().nth(n), v.iter().last()));
    log.put((v.iter().fold(0, |a, b| a ^ b), v.iter().copied().reduce(u8::wrapping_add)));
    log.put(v.iter().try_fold(0u8, |a, &b| a.checked_add(b / 4)));
    log.put(v.iter().try_for_each(|&b| if b < 240 { Ok(()) } else { Err(b) }));
    log.put((v.iter().eq(v.iter().rev()), v.chunks(n).len()));
}

fn state(v: &[u8], n: usize, log: &mut Log) {
    let mut chunks = v.chunks_exact(n);
    for chunk in &mut chunks {
        log.put(chunk[0]);
    }
    log.put(chunks.remainder());

    let mut doubled = v.iter().map(|b| u16::from(*b) * 2);
    log.put((doubled.next(), doubled.find(|&x| x > 300)));
    log.all(doubled.by_ref().take(2));
    while let Some(x) = doubled.next_back() {
        log.put(x);
    }

    let mut peeking = v.iter().peekable();
    while let Some(b) = peeking.next() {
        log.put((b, peeking.peek()));
        log.put(peeking.next_if(|&&next| next > 128));
    }

    let mut calls = 0;
    let counted = v.iter().map(|b| {
        calls += 1;
        b
    });
    log.all(counted.zip(0..n));
    log.put(calls);
}

struct Fibonacci(u32, u32);

impl Iterator for Fibonacci {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        *self = Fibonacci(self.1, self.0.checked_add(self.1)?);
        Some(self.0)
    }
}

fn evens(v: &[u8]) -> impl Iterator<Item = u8> + '_ {
    v.iter().copied().filter(|b| b & 1 == 0)
}

fn writes(v: &mut [u8], n: usize) {
    for (i, b) in v.iter_mut().enumerate() {
        *b ^= i as u8;
    }
    let mut blocks = v.chunks_exact_mut(n);
    blocks.by_ref().for_each(|block| block.reverse());
    blocks.into_remainder().fill(9);
    'outer: for block in v.chunks_mut(3).rev() {
        for b in block {
            match *b % 7 {
                0 => continue 'outer,
                1 => break 'outer,
                _ => *b /= 2,
            }
        }
    }
}

pub fn run(seed: u32, log: &mut Log) {
    let mut all: [u8; 11] = bytes(seed);
    let (v, n) = (&mut all[..seed as usize % 12], seed as usize % 5 + 1);
    sources(v, n, log);
    adapters(v, n, log);
    consumers(v, n, log);
    state(v, n, log);
    log.all(Fibonacci(0, 1).skip(n).step_by(7).zip(evens(v)));
    writes(v, n);
    log.put(all);
}
