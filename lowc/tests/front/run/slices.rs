//! The methods of slices, arrays, `Option` and `Result`.

use super::log::{Log, bytes};

fn views(v: &[u8], n: usize, log: &mut Log) {
    log.put((v.get(n), v.get(1..n)));
    log.put((v.get(n..), v.get(..=n)));
    log.put((v.first(), v.last()));
    log.put((v.split_first(), v.split_last()));
    log.put((v.split_at_checked(n), v.first_chunk::<2>()));
    log.put((v.last_chunk::<3>(), v.split_first_chunk::<4>()));
    log.put((v.as_chunks::<3>(), v.as_chunks::<2>().0.as_flattened()));
    log.put([v.contains(&7), v.starts_with(&v[..v.len() / 2]), v.ends_with(b"x"), v.is_sorted()]);
    log.put([v == [1, 2], v < &[128][..], v != b"abc", v.is_ascii()]);
    log.put(v.strip_prefix(&v[..v.len().min(1)]));
    let word: Result<[u8; 4], _> = v.try_into();
    log.put((word.ok(), <&[u8; 5]>::try_from(v).is_ok()));
    match v {
        [] => log.put(0),
        [only] => log.put(only),
        [0..=127, rest @ ..] => log.put(rest),
        [first, middle @ .., last] => log.put(((first, last), middle)),
    }
}

fn changes(mut a: [u8; 9], n: usize, log: &mut Log) {
    a.rotate_left(n);
    a.swap(0, n);
    a[2..].rotate_right(3);
    a.copy_within(1..5, n);
    log.put(a);
    let (left, right) = a.split_at_mut(4);
    left.swap_with_slice(&mut right[1..]);
    left.clone_from_slice(&right[..4]);
    if let [first, .., last] = right {
        core::mem::swap(first, last);
    }
    if let Some(b) = a.get_mut(n * 3) {
        *b = 1;
    }
    let [x, rest @ .., _] = a;
    log.put((x, rest));
    a.sort_unstable();
    log.put((a, (a.binary_search(&a[n]).map(|at| a[at]), a.binary_search(&100))));
    log.put(a.partition_point(|&b| b < 128));
    a.sort_unstable();
    a.reverse();
    log.put(a.map(|b| (u16::from(b) << 1, b > 9)));
    let mut grid = [[0i16; 3]; 2];
    grid[n % 2][n % 3] -= 5;
    log.put((grid, grid == <[[i16; 3]; 2]>::default()));
}

#[derive(Debug, PartialEq)]
struct Narrow(u8);

#[derive(Debug)]
enum Wide {
    Narrow(Narrow),
    Missing,
}

impl From<Narrow> for Wide {
    fn from(error: Narrow) -> Self {
        Wide::Narrow(error)
    }
}

fn half(x: u8) -> Result<u8, Narrow> {
    if x % 2 == 0 { Ok(x / 2) } else { Err(Narrow(x)) }
}

fn quarter(v: &[u8]) -> Result<u8, Wide> {
    Ok(half(half(*v.first().ok_or(Wide::Missing)?)?)?)
}

fn outcomes(v: &[u8], log: &mut Log) {
    let (mut a, b) = (v.first().copied(), v.get(5).cloned());
    log.put([a.or(b), a.and(b), a.xor(b), a.filter(|x| x % 2 == 0), b.or_else(|| Some(3))]);
    log.put([
        a.unwrap_or(1),
        b.unwrap_or_default(),
        a.map_or(2, |x| !x),
        b.map_or_else(|| 4, |x| x / 2),
    ]);
    log.put((a.zip(b), [a < b, a == b, a.is_some_and(|x| x > 9), b.is_none_or(|x| x > 9)]));
    log.put((a.take(), a.replace(8)));
    *a.get_or_insert(0) += 1;
    log.put(a.map(half).transpose().map_err(|Narrow(x)| x));
    log.put(b.ok_or(0).and_then(|x| half(x).or(Err(1))).unwrap_or_else(|e| e + 7));
    log.put(match quarter(v) {
        Ok(x) | Err(Wide::Narrow(Narrow(x))) => x,
        Err(Wide::Missing) => 0,
    });
}

fn name(n: usize) -> &'static str {
    static NAMES: [&str; 3] = ["zero", "one", ""];
    NAMES.get(n).unwrap_or(&"many")
}

fn table(n: usize) -> &'static [u16] {
    if n > 2 { &[1, 2 + 3] } else { [7, 8, 9].as_slice() }
}

pub fn run(seed: u32, log: &mut Log) {
    let all: [u8; 9] = bytes(seed);
    let (v, n) = (&all[..seed as usize % 10], seed as usize / 2 % 5);
    views(v, n, log);
    changes(all, n, log);
    outcomes(v, log);
    log.put((name(n).as_bytes(), table(n)));
    log.put(match name(n) {
        "zero" | "" => 1,
        other => other.len(),
    });
}
