//! Hash-consed terms over the mathematical integers.
//!
//! Every constructor normalizes, so that two computations of one value tend to be one term. Each
//! operation is total, and each term carries a range that holds whatever its variables are.

mod arith;
mod bits;
mod carryless;
mod logic;
mod range;
mod rewrite;
mod sequence;

use std::rc::Rc;

use num_bigint::BigInt;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;

pub(super) use arith::Linear;
pub(super) use bits::{is_power_of_two, rotated};
pub(super) use carryless::Carryless;
pub(super) use range::Range;
pub(super) use rewrite::Substitution;

use crate::low::FunctionId;

/// An integer, a truth value or a sequence. A term is newer, so greater, than its operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Term(u32);

/// In the table of all strings, a row has two to this power of elements.
pub(super) const ROW_BITS: u32 = 64;

/// The integers below this are their own terms, which makes loop counters cheap.
const SMALL: u32 = 4096;

impl Term {
    pub const ZERO: Term = Term(0);
    pub const ONE: Term = Term(1);
    pub const FALSE: Term = Term(SMALL);
    pub const TRUE: Term = Term(SMALL + 1);

    pub fn truth(value: bool) -> Term {
        if value { Term::TRUE } else { Term::FALSE }
    }

    pub fn number(self) -> u32 {
        self.0
    }

    pub fn small(self) -> Option<u32> {
        (self.0 < SMALL).then_some(self.0)
    }
}

/// An index into the table of unknowns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum BitOp {
    And,
    Or,
    Xor,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Int(BigInt),
    Var(Symbol),
    Sum(Linear),
    Mul(Term, Term),
    /// Euclidean, as is `Mod`. A zero divisor gives 0, and leaves all as the remainder.
    Div(Term, Term),
    Mod(Term, Term),
    /// On two's complement of unlimited width.
    Bits(BitOp, Term, Term),
    Carryless(Carryless, Term, Term),
    /// The low `width` bits of a term, turned left.
    Rotate {
        word: Term,
        by: u32,
        width: u32,
    },
    /// Of integers or of sequences.
    Ite(Term, Term, Term),
    /// An element of a `Base`.
    Select(Term, Term),
    /// A number that stands for the whole result of a spec function.
    Apply(FunctionId, Vec<Term>),
    /// A number that stands for all the scalars of one large argument of an `Apply`.
    Tuple(Vec<Term>),
    /// One scalar of the result that an `Apply` stands for.
    Part(Term, usize, Symbol),

    Bool(bool),
    AtMost(Term, BigInt),
    Equals(Term, BigInt),
    Not(Term),
    And(Vec<Term>),
    Forall {
        variable: Term,
        start: Term,
        end: Term,
        body: Term,
    },

    /// An unknown sequence. Like every sequence, it has an element at each integer.
    Base(Symbol),
    Filled(Term),
    /// Its first and last elements repeat for ever.
    Literal(Vec<Term>),
    Store {
        into: Term,
        index: Term,
        value: Term,
    },
    /// `into`, with `len` elements from `start` on replaced by those of `from` from `offset` on.
    Splice {
        into: Term,
        start: Term,
        len: Term,
        from: Term,
        offset: Term,
    },
    /// A slice, as an argument of an `Apply`.
    View {
        of: Term,
        offset: Term,
        len: Term,
    },
}

/// Which kinds of node a term has anywhere inside it.
pub(super) mod has {
    pub const BITS: u8 = 1;
    pub const PRODUCT: u8 = 2;
    pub const SELECT: u8 = 4;
    pub const APPLY: u8 = 8;
    pub const FORALL: u8 = 16;
    /// Marks the term itself, and is not inherited.
    pub const SEQUENCE: u8 = 128;
}

#[derive(Clone)]
struct Entry {
    node: Rc<Node>,
    range: Option<Range>,
    /// The term is a multiple of two to this power.
    zeros: u32,
    kinds: u8,
}

/// An unknown integer or sequence.
#[derive(Clone)]
pub(super) struct Unknown {
    /// How the source would spell it.
    pub name: String,
    pub range: Option<Range>,
}

/// All the terms of one proof.
#[derive(Clone)]
pub(super) struct Terms {
    entries: Vec<Entry>,
    index: FxHashMap<Rc<Node>, Term>,
    unknowns: Vec<Unknown>,
    /// Quotients and remainders by constants, by their operands.
    divisions: FxHashMap<(Term, Term, bool), Term>,
    /// Elements of choices between sequences.
    selections: FxHashMap<(Term, Term), Term>,
    binary_rings: Vec<Option<BigInt>>,
}

impl Terms {
    pub fn new() -> Terms {
        let mut terms = Terms {
            entries: Vec::new(),
            index: FxHashMap::default(),
            unknowns: Vec::new(),
            divisions: FxHashMap::default(),
            selections: FxHashMap::default(),
            binary_rings: Vec::new(),
        };
        for value in 0..SMALL {
            terms.intern(Node::Int(value.into()));
        }
        terms.intern(Node::Bool(false));
        terms.intern(Node::Bool(true));
        terms
    }

    fn intern(&mut self, node: Node) -> Term {
        if let Some(&term) = self.index.get(&node) {
            return term;
        }
        let term = self.next();
        let (range, zeros, kinds) = (self.range_of(&node), self.zeros_of(&node), self.kinds(&node));
        let node = Rc::new(node);
        self.index.insert(node.clone(), term);
        self.entries.push(Entry { node, range, zeros, kinds });
        term
    }

    fn kinds(&self, node: &Node) -> u8 {
        let own = match node {
            Node::Bits(..) | Node::Carryless(..) | Node::Rotate { .. } => has::BITS,
            Node::Mul(..) => has::PRODUCT,
            Node::Div(_, by) | Node::Mod(_, by) if self.constant(*by).is_none() => has::PRODUCT,
            Node::Select(..) => has::SELECT,
            Node::Apply(..) => has::APPLY,
            Node::Forall { .. } => has::FORALL,
            Node::Base(_) | Node::Filled(_) | Node::Literal(_) => has::SEQUENCE,
            Node::Store { .. } | Node::Splice { .. } | Node::View { .. } => has::SEQUENCE,
            Node::Ite(_, yes, _) => self.entry(*yes).kinds & has::SEQUENCE,
            _ => 0,
        };
        let inherited = node.operands().into_iter().fold(0, |all, t| all | self.entry(t).kinds);
        own | (inherited & !has::SEQUENCE)
    }

    fn entry(&self, term: Term) -> &Entry {
        &self.entries[term.0 as usize]
    }

    /// The term that the next new node will be.
    pub fn next(&self) -> Term {
        Term(self.entries.len() as u32)
    }

    pub fn count(&self) -> usize {
        self.entries.len()
    }

    pub fn node(&self, term: Term) -> &Node {
        &self.entry(term).node
    }

    /// Like `node`, for those who go on to make terms.
    pub fn get(&self, term: Term) -> Rc<Node> {
        self.entry(term).node.clone()
    }

    pub fn range(&self, term: Term) -> Option<&Range> {
        self.entry(term).range.as_ref()
    }

    /// Whether `term` has any of these kinds.
    pub fn has(&self, term: Term, kinds: u8) -> bool {
        self.entry(term).kinds & kinds != 0
    }

    pub fn int(&mut self, value: impl Into<BigInt>) -> Term {
        let value = value.into();
        match value.to_u32() {
            Some(small) if small < SMALL => Term(small),
            _ => self.intern(Node::Int(value)),
        }
    }

    pub fn size(&mut self, value: u64) -> Term {
        if value < u64::from(SMALL) { Term(value as u32) } else { self.int(value) }
    }

    pub fn constant(&self, term: Term) -> Option<&BigInt> {
        match self.node(term) {
            Node::Int(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_usize(&self, term: Term) -> Option<usize> {
        term.small().map(|small| small as usize).or_else(|| self.constant(term)?.to_usize())
    }

    pub fn symbol(&mut self, name: String, range: Option<Range>) -> Symbol {
        self.unknowns.push(Unknown { name, range });
        Symbol(self.unknowns.len() as u32 - 1)
    }

    pub fn unknown(&self, symbol: Symbol) -> &Unknown {
        &self.unknowns[symbol.0 as usize]
    }

    /// Every unknown integer and sequence.
    pub fn unknowns(&self) -> impl Iterator<Item = (Term, &Unknown)> {
        (SMALL..self.next().0).map(Term).filter_map(|term| match *self.node(term) {
            Node::Var(symbol) | Node::Base(symbol) => Some((term, self.unknown(symbol))),
            _ => None,
        })
    }

    pub fn variable(&mut self, name: String, range: Option<Range>) -> Term {
        let symbol = self.symbol(name, range);
        self.intern(Node::Var(symbol))
    }

    pub fn apply(&mut self, function: FunctionId, arguments: Vec<Term>) -> Term {
        self.intern(Node::Apply(function, arguments))
    }

    /// The solver knows a tuple only by its identity, so a choice between two stays a choice.
    pub fn tuple(&mut self, scalars: Vec<Term>) -> Term {
        let choice = |scalar: &Term| match *self.node(*scalar) {
            Node::Ite(condition, yes, no) => Some((condition, [yes, no])),
            _ => None,
        };
        let mut conditions = scalars.iter().filter_map(choice).map(|(condition, _)| condition);
        let Some(condition) = conditions.next().filter(|first| conditions.all(|it| it == *first))
        else {
            return self.intern(Node::Tuple(scalars));
        };
        let side = |at: usize| {
            Vec::from_iter(scalars.iter().map(|it| choice(it).map_or(*it, |(_, both)| both[at])))
        };
        let [yes, no] = [side(0), side(1)].map(|side| self.tuple(side));
        self.ite(condition, yes, no)
    }

    /// Whether the solver is told nothing of the operands of `term`.
    pub fn is_sealed(&self, term: Term) -> bool {
        matches!(self.node(term), Node::Tuple(_))
    }

    pub fn part(&mut self, result: Term, index: usize, symbol: Symbol) -> Term {
        self.intern(Node::Part(result, index, symbol))
    }
}

impl Node {
    pub fn operands(&self) -> Vec<Term> {
        match *self {
            Node::Int(_) | Node::Var(_) | Node::Bool(_) | Node::Base(_) => Vec::new(),
            Node::Sum(ref sum) => sum.terms.iter().map(|(atom, _)| *atom).collect(),
            Node::Mul(a, b) | Node::Div(a, b) | Node::Mod(a, b) => vec![a, b],
            Node::Bits(_, a, b) | Node::Carryless(_, a, b) | Node::Select(a, b) => vec![a, b],
            Node::Rotate { word: a, .. } | Node::Part(a, ..) | Node::Filled(a) => vec![a],
            Node::AtMost(a, _) | Node::Equals(a, _) | Node::Not(a) => vec![a],
            Node::Ite(condition, yes, no) => vec![condition, yes, no],
            Node::Apply(_, ref all) | Node::Tuple(ref all) => all.clone(),
            Node::And(ref all) | Node::Literal(ref all) => all.clone(),
            Node::Forall { start, end, body, .. } => vec![start, end, body],
            Node::Store { into, index, value } => vec![into, index, value],
            Node::Splice { into, start, len, from, offset } => vec![into, start, len, from, offset],
            Node::View { of, offset, len } => vec![of, offset, len],
        }
    }
}
