//! Destructors and the heap. The sanitizer finds what is leaked or freed twice.

use super::log::Log;

/// Counts its drops.
struct Guard<'a>(&'a mut u32);

impl Drop for Guard<'_> {
    fn drop(&mut self) {
        *self.0 += 1;
    }
}

impl Guard<'_> {
    fn seen(&self) -> u32 {
        *self.0
    }
}

/// Writes to its cell before its field does.
struct Outer<'a> {
    inner: Guard<'a>,
}

impl Drop for Outer<'_> {
    fn drop(&mut self) {
        *self.inner.0 *= 10;
    }
}

fn consume<T>(_: T) {}

fn pair(_: Guard, _: u32) {}

fn early(counts: &mut [u32; 3], seed: u32) -> Option<u32> {
    let [a, b, c] = counts;
    let first = Guard(a);
    pair(Guard(b), seed.checked_sub(2)?);
    let both = (first, Outer { inner: Guard(c) });
    if seed % 2 == 0 {
        consume(both.0);
    }
    Some(both.1.inner.seen())
}

fn guards(seed: u32, log: &mut Log) {
    let mut counts = [1, 2, 3];
    log.put((early(&mut counts, seed), counts));
    let (mut a, mut b) = (0, 0);
    log.put(Guard(&mut a).seen());
    {
        let kept = &Guard(&mut a);
        let _ = Guard(&mut b);
        log.put((kept.seen(), b));
    }
    for i in 0..4 {
        let guard = Guard(&mut a);
        if i == seed % 5 {
            core::mem::forget(guard);
            continue;
        } else if i == seed % 3 + 1 {
            break;
        }
    }
    {
        let mut slot = Some(Guard(&mut a));
        if seed % 2 == 1 {
            slot = Some(Guard(&mut b));
        }
        match slot {
            Some(guard) if guard.seen() > 2 => drop(guard),
            Some(ref guard) => log.put(guard.seen()),
            None => {}
        }
    }
    log.put((a, b));
}

struct Node {
    value: u32,
    next: Option<Box<Node>>,
}

fn reversed(mut list: Option<Box<Node>>) -> Option<Box<Node>> {
    let mut done = None;
    while let Some(mut node) = list {
        list = core::mem::replace(&mut node.next, done);
        done = Some(node);
    }
    done
}

#[derive(Clone, PartialEq)]
enum Tree {
    Leaf(u32),
    Fork(Box<Tree>, Box<Tree>),
}

impl Tree {
    fn grow(depth: u32) -> Tree {
        match depth {
            0 | 1 => Tree::Leaf(depth),
            _ => Tree::Fork(Box::new(Self::grow(depth - 1)), Box::new(Self::grow(depth - 2))),
        }
    }

    fn sum(&self) -> u32 {
        match self {
            Tree::Leaf(value) => *value,
            Tree::Fork(left, right) => left.sum() + right.sum(),
        }
    }

    fn leftmost(self) -> u32 {
        match self {
            Tree::Leaf(value) => value,
            Tree::Fork(left, _) => left.leftmost(),
        }
    }
}

fn heap(seed: u32, log: &mut Log) {
    let mut list = None;
    for value in 0..seed % 5 {
        list = Some(Box::new(Node { value, next: list }));
    }
    let list = reversed(list);
    let mut cursor = list.as_deref();
    while let Some(node) = cursor {
        log.put(node.value);
        cursor = node.next.as_deref();
    }
    log.put(list.and_then(|node| node.next).map(|node| node.value));

    let tree = Tree::grow(seed % 6);
    log.put(((tree.sum(), tree.clone() == Tree::grow(3)), tree.leftmost()));

    let mut buffer = vec![7u16; seed as usize % 4].into_boxed_slice();
    buffer.iter_mut().zip(1..).for_each(|(item, i)| *item += i);
    let mut copy = buffer.to_vec();
    copy.reverse();
    log.put((&buffer[..], copy.as_slice()));
    for item in &vec![1, seed] {
        log.put(item);
    }
    let boxes: [Box<u32>; 3] = core::array::from_fn(|i| Box::new(seed + i as u32));
    log.put(boxes.iter().map(|item| **item).sum::<u32>());
}

pub fn run(seed: u32, log: &mut Log) {
    guards(seed, log);
    heap(seed, log);
}
