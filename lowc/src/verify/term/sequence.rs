//! The contents of slices and long arrays, as a history of writes that reads look back through.

use num_traits::{Signed, ToPrimitive};

use super::{Node, Range, Term, Terms, has};

impl Terms {
    /// An unknown sequence with its elements in `range`.
    pub fn base(&mut self, name: String, range: Option<Range>) -> Term {
        let symbol = self.symbol(name, range);
        self.intern(Node::Base(symbol))
    }

    pub fn filled(&mut self, value: Term) -> Term {
        self.intern(Node::Filled(value))
    }

    pub fn is_uniform(&self, sequence: Term) -> bool {
        matches!(self.node(sequence), Node::Filled(_))
    }

    pub fn literal(&mut self, elements: Vec<Term>) -> Term {
        if elements.iter().all(|element| *element == elements[0]) {
            return self.filled(elements.first().copied().unwrap_or(Term::ZERO));
        }
        self.intern(Node::Literal(elements))
    }

    pub fn store(&mut self, into: Term, index: Term, value: Term) -> Term {
        self.intern(Node::Store { into, index, value })
    }

    pub fn splice(&mut self, into: Term, start: Term, len: Term, from: Term, offset: Term) -> Term {
        if len == Term::ZERO {
            return into;
        }
        self.intern(Node::Splice { into, start, len, from, offset })
    }

    pub fn view(&mut self, of: Term, offset: Term, len: Term) -> Term {
        if let Node::Splice { into, start, len: written, from, offset: source } = *self.node(of) {
            let (end, written_end) = (self.add(offset, len), self.add(start, written));
            if [self.le(start, offset), self.le(end, written_end)] == [Term::TRUE; 2] {
                let inside = self.sub(offset, start);
                let offset = self.add(source, inside);
                return self.view(from, offset, len);
            }
            if [self.le(end, start), self.le(written_end, offset)].contains(&Term::TRUE) {
                return self.view(into, offset, len);
            }
        }
        self.intern(Node::View { of, offset, len })
    }

    pub fn select(&mut self, mut sequence: Term, index: Term) -> Term {
        // The writes that may have hit, latest first.
        let mut writes = Vec::new();
        let oldest = loop {
            let (hit, value, into) = match *self.node(sequence) {
                Node::Store { into, index: written, value } => {
                    (self.eq(written, index), value, into)
                }
                Node::Splice { into, start, len, from, offset } => {
                    let inside = self.sub(index, start);
                    let hit = self.between(Term::ZERO, inside, len);
                    let source = self.add(offset, inside);
                    (hit, if hit == Term::FALSE { hit } else { self.select(from, source) }, into)
                }
                Node::Filled(value) => break value,
                Node::Literal(ref elements) => break self.pick(&elements.clone(), index),
                Node::Ite(condition, yes, no) => {
                    // Both sides often share a long past, which is then read only once.
                    if let Some(&known) = self.selections.get(&(sequence, index)) {
                        break known;
                    }
                    let (yes, no) = (self.select(yes, index), self.select(no, index));
                    let value = self.ite(condition, yes, no);
                    self.selections.insert((sequence, index), value);
                    break value;
                }
                _ => break self.intern(Node::Select(sequence, index)),
            };
            match hit {
                Term::TRUE => break value,
                Term::FALSE => {}
                _ => writes.push((hit, value)),
            }
            sequence = into;
        };
        writes.into_iter().rev().fold(oldest, |older, (hit, value)| self.ite(hit, value, older))
    }

    /// Every element that `sequence` may have, except those of unknown sequences.
    pub fn written(&self, sequence: Term) -> Vec<Term> {
        let history = self.below([sequence], |term| self.has(term, has::SEQUENCE));
        let elements = history.into_iter().flat_map(|term| match self.node(term) {
            Node::Filled(value) | Node::Store { value, .. } => std::slice::from_ref(value),
            Node::Literal(elements) => elements,
            _ => &[],
        });
        elements.copied().collect()
    }

    /// The first and last of `len` places that `index` can mean. `len` is not 0.
    pub fn candidates(&self, index: Term, len: usize) -> (usize, usize) {
        let clamp = |value: &num_bigint::BigInt| match value.to_usize() {
            _ if value.is_negative() => 0,
            value => value.map_or(len - 1, |value| value.min(len - 1)),
        };
        self.range(index).map_or((0, len - 1), |range| (clamp(&range.low), clamp(&range.high)))
    }

    fn pick(&mut self, elements: &[Term], index: Term) -> Term {
        let (first, last) = self.candidates(index, elements.len());
        (first..last).rev().fold(elements[last], |later, at| {
            let limit = self.size(at as u64);
            let reached = self.le(index, limit);
            self.ite(reached, elements[at], later)
        })
    }
}
