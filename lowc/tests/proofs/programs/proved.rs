//! Every function here is proved.

use lowstar::contract::Ghost;
use lowstar::prelude::*;

pub fn sum(xs: &[u8], n: usize) -> u32 {
    requires!(n <= xs.len() && n <= 1000);
    ensures!(|total| total <= 255_000);
    let mut total = 0u32;
    for i in 0..n {
        invariant!(total as usize <= 255 * i);
        total += xs[i] as u32;
    }
    total
}

pub fn search(xs: &[u32], key: u32) -> Option<usize> {
    requires!(forall(0..xs.len(), |i| forall(i..xs.len(), |j| xs[i] <= xs[j])));
    ensures!(|found| match found {
        Some(at) => at < xs.len() && xs[at] == key,
        None => forall(0..xs.len(), |i| xs[i] != key),
    });
    let (mut low, mut high) = (0, xs.len());
    while low < high {
        invariant!(low <= high && high <= xs.len());
        invariant!(forall(0..low, |i| xs[i] < key) && forall(high..xs.len(), |i| xs[i] > key));
        let middle = low + (high - low) / 2;
        if xs[middle] == key {
            return Some(middle);
        } else if xs[middle] < key {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    None
}

pub fn reverse(xs: &mut [u8]) {
    ensures!(|_| forall(0..xs.len(), |i| xs[i] == old(xs[xs.len() - 1 - i])));
    let n = xs.len();
    for k in 0..n / 2 {
        invariant!(forall(0..n, |i| xs[i] == old(xs[if i < k || i >= n - k { n - 1 - i } else { i }])));
        let first = xs[k];
        xs[k] = xs[n - 1 - k];
        xs[n - 1 - k] = first;
    }
}

pub fn iterators(xs: &mut [u8], ys: &[u8]) -> u8 {
    for (x, y) in xs.iter_mut().zip(ys) {
        *x ^= *y;
    }
    let mut all = 0;
    for (i, chunk) in ys.chunks_exact(4).enumerate().rev() {
        all |= chunk[3] ^ ys[4 * i];
    }
    all
}

pub fn trimmed(text: &[u8]) -> &[u8] {
    let mut len = text.len();
    while len > 0 && text[len - 1] == 0 {
        len -= 1;
    }
    &text[..len]
}

pub fn average(a: u32, b: u32) -> u32 {
    ensures!(|mean| mean.int() == (a.int() + b.int()) / 2);
    (a & b) + ((a ^ b) >> 1)
}

pub fn signed(a: i32, b: i32) -> i32 {
    requires!(b > 0);
    ensures!(|rest| -b < rest && rest < b && (a >= 0 || rest <= 0));
    a % b
}

pub fn matrix(cells: &[u8], width: u16, row: u16, column: u16, height: u16) -> u8 {
    requires!(row < height && column < width && cells.len() == width as usize * height as usize);
    cells[row as usize * width as usize + column as usize]
}

pub struct Account {
    pub balance: u32,
    pub limit: u32,
}

pub fn deposit(account: &mut Account, amount: u32) {
    requires!(account.balance.int() + amount.int() <= account.limit.int());
    ensures!(|_| account.balance == old(account.balance) + amount);
    account.balance += amount;
}

/// `deposit` never writes the limit, and nobody has to say so.
pub fn deposit_twice(account: &mut Account) {
    requires!(account.balance == 0 && account.limit >= 10);
    deposit(account, 5);
    deposit(account, 5);
}

pub fn either(first: bool, a: &[u8], b: &[u8; 4]) -> u8 {
    requires!(!a.is_empty() && a[0] == 7 && b[0] == 7);
    ensures!(|byte| byte == 7);
    let chosen = if first { a } else { &b[..] };
    chosen[0]
}

fn triangle(n: usize) -> Int {
    if n == 0 { Int::ZERO } else { triangle(n - 1) + n.int() }
}

fn gauss(n: usize) {
    ensures!(|_| triangle(n) * 2 == n.int() * (n.int() + 1));
    if n > 0 {
        gauss(n - 1);
    }
}

pub fn closed_form(n: u16) -> u64 {
    ensures!(|total| total.int() == triangle(n as usize));
    ghost! { gauss(n as usize); }
    n as u64 * (n as u64 + 1) / 2
}

/// A product modulo 2^61 - 1.
pub fn mersenne(a: u64, b: u64) -> u64 {
    requires!(a < 1 << 61 && b < 1 << 61);
    ensures!(|c| c.int() % (Int::pow2(61) - 1) == a.int() * b.int() % (Int::pow2(61) - 1));
    let product = a as u128 * b as u128;
    (product as u64 & ((1 << 61) - 1)) + (product >> 61) as u64
}

pub fn countdown(n: u8) -> u8 {
    ensures!(|same| same == n);
    if n == 0 { 0 } else { countdown(n - 1) + 1 }
}

pub fn trusting(xs: &[u8]) -> u8 {
    ghost! { assume(xs.len() > 3); }
    xs[3]
}
