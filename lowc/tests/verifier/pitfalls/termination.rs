//! Every function here is proved. Just those named `endless_…` are marked as not proved to end.

use lowstar::prelude::*;

pub fn up(n: usize) { let mut i = 0; while i < n { i += 1; } }
pub fn up_to_equality(n: u32) { let mut i = 0; while i != n { invariant!(i <= n); i += 1; } }
pub fn down(mut n: i64) { while n > -9 { n -= 3; } }
pub fn halving(mut n: u64) { while n != 0 { n >>= 1; } }
pub fn doubling(n: u32) { let mut i = 1u64; while i < n as u64 { invariant!(i > 0); i *= 2; } }
pub fn digits(mut n: u32, base: u32) { requires!(base > 1); while n > 0 { n /= base; } }
pub fn bits(mut n: u32) { while n != 0 { n &= n - 1; } }
pub fn euclid(mut a: u32, mut b: u32) -> u32 { while b != 0 { (a, b) = (b, a % b); } a }
pub fn shrinking(mut xs: &[u8]) { while let [_, rest @ ..] = xs { xs = rest; } }
pub fn records(mut xs: &[u8]) { while let Some(rest) = xs.first().and_then(|&n| xs.get(1 + n as usize..)) { xs = rest; } }
pub fn stepping(xs: &[u8]) { let mut items = xs.iter(); while items.next().is_some() {} }
pub fn flag(xs: &[u8]) { let (mut i, mut done) = (0, false); while !done { if i < xs.len() { i += 1 } else { done = true } } }
pub fn merging(a: &[u8], b: &[u8]) { let (mut i, mut j) = (0, 0); while i < a.len() && j < b.len() { if a[i] < b[j] { i += 1 } else { j += 1 } } }
pub fn odometer(mut a: u8, mut b: u8) { loop { if b > 0 { b -= 1; continue; } if a == 0 { break; } (a, b) = (a - 1, 200); } }
pub fn field(at: &mut (usize, u8), n: usize) { while at.0 < n { at.0 += 1; } }
pub fn searching(xs: &[u8]) -> bool { xs.binary_search(&3).is_ok() }
pub fn powers(x: u32, n: u32) -> u32 { x.wrapping_pow(n) }
pub fn round_the_ring(mut i: u8, n: u8) { while i != n { decreases!(n.wrapping_sub(i)); i = i.wrapping_add(1); } }
pub fn overshooting(n: u32) { let mut i = 0u64; while i < n as u64 { decreases!(n as u64 - i); i += 7; } }

pub fn countdown(n: u32, x: u8) -> u8 { if n == 0 { x } else { countdown(n - 1, x ^ 1) } }
pub fn count_up(i: usize, xs: &[u8]) { if i < xs.len() { count_up(i + 1, xs) } }
pub fn halves(xs: &mut [u8]) { if xs.len() > 1 { let (a, b) = xs.split_at_mut(xs.len() / 2); halves(a); halves(b); } }
pub fn ackermann(m: u32, n: u32) -> u32 { match (m, n) { (0, _) => n.wrapping_add(1), (_, 0) => ackermann(m - 1, 1), _ => ackermann(m - 1, ackermann(m, n - 1)) } }
pub fn even(n: u32) -> bool { n == 0 || odd(n - 1) }
pub fn odd(n: u32) -> bool { n != 0 && even(n - 1) }
pub fn outer(xs: &[u8]) { decreases!(xs.len(), 1); inner(xs) }
pub fn inner(xs: &[u8]) { decreases!(xs.len(), 0); if let [_, rest @ ..] = xs { outer(rest) } }

pub fn endless_promise() -> u8 { ensures!(|_| false); loop {} }
pub fn endless_caller() -> u8 { endless_promise() }
pub fn endless_caller_of_a_caller() { ensures!(|_| true); endless_by_contract() }
fn endless_by_contract() { ensures!(|_| true); endless_caller(); }
pub fn endless_ring(ring: &[u8; 4], want: usize) -> u8 { let mut at = 0; while at != want { invariant!(at < 4); at = (at + 1) % 4; } ring[at] }
pub fn endless_wrapping(n: u8) { let mut i = 0u8; while i <= n { i = i.wrapping_add(1); } }
pub fn endless_saturating(n: u8) { let mut i = 0u8; while i <= n { i = i.saturating_add(1); } }
pub fn endless_step_of_zero(n: u8, step: u8) { let mut i = 0u32; while i < n as u32 { i += step as u32; } }
pub fn endless_on_continue(xs: &[u8]) { let mut i = 0; while i < xs.len() { if xs[i] == 7 { continue; } i += 1; } }
pub fn endless_bisection(mut low: u32, mut high: u32) { while low < high { low += (high - low) / 2; } }
pub fn endless_seesaw(mut a: u8, mut b: u8) { while a > 0 && b > 0 && a < 99 && b < 99 { if a > b { a -= 1; b += 1 } else { a += 1; b -= 1 } } }
pub fn endless_variants(mut x: Result<u8, u8>) { loop { x = match x { Ok(0) => break, Ok(n) => Err(n - 1), Err(n) => Ok(n.saturating_add(1)) } } }
pub fn endless_inside_a_for(n: u8) { for i in 0..n { while i == 200 {} } }
pub fn endless_in_core(xs: &[u8]) -> bool { xs.iter().cycle().any(|&x| x == 0) }
pub fn endless_recursion(n: u8) { if n != 0 { endless_recursion(n.wrapping_sub(2)) } }
pub fn endless_two_calls(a: u8, b: u8) { if a > 0 { endless_two_calls(a - 1, 9) } else if b > 0 { endless_two_calls(9, b - 1) } }
pub fn endless_after_a_write(n: &mut u8) { *n = 9; let mut m = *n - 1; endless_after_a_write(&mut m) }
pub fn endless_ping(n: u8) { if n > 0 { endless_pong(n - 1) } }
pub fn endless_pong(n: u8) { endless_ping(n.saturating_add(1)) }
