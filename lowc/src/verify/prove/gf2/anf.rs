//! Boolean functions in algebraic normal form: XORs of ANDs of variables. Equal functions have one.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The variables that are multiplied, in order.
type Monomial = SmallVec<[u32; 8]>;

/// The numbers of the monomials that are added, in order. Number 0 is the constant 1.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Bit(Rc<[u32]>);

impl Bit {
    pub fn constant(value: bool) -> Bit {
        Bit(if value { Rc::new([0]) } else { Rc::new([]) })
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    pub fn size(&self) -> usize {
        self.0.len()
    }

    /// Its value where every variable is 0.
    pub fn has_one(&self) -> bool {
        self.0.first() == Some(&0)
    }
}

/// Makes bits. Every operation fails once its budget is spent.
pub(super) struct Anf {
    monomials: Vec<Monomial>,
    numbers: FxHashMap<Monomial, u32>,
    /// How many more monomials it will add or multiply.
    budget: usize,
}

impl Anf {
    pub fn new(budget: usize) -> Anf {
        let mut anf = Anf { monomials: Vec::new(), numbers: FxHashMap::default(), budget };
        anf.number(Monomial::new());
        anf
    }

    fn number(&mut self, monomial: Monomial) -> u32 {
        *self.numbers.entry(monomial).or_insert_with_key(|monomial| {
            self.monomials.push(monomial.clone());
            self.monomials.len() as u32 - 1
        })
    }

    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(work);
        (self.budget > 0).then_some(())
    }

    /// A new variable.
    pub fn variable(&mut self) -> Bit {
        let name = self.monomials.len() as u32;
        Bit(Rc::new([self.number(Monomial::from_slice(&[name]))]))
    }

    /// The sum of monomials, where pairs cancel.
    fn cancel(&mut self, mut all: Vec<u32>) -> Option<Bit> {
        self.spend(1 + all.len())?;
        // This sort merges runs that are in order already.
        all.sort();
        let odd = all.chunk_by(|a, b| a == b).filter(|run| run.len() % 2 == 1);
        Some(Bit(odd.map(|run| run[0]).collect()))
    }

    pub fn sum<'b>(&mut self, bits: impl IntoIterator<Item = &'b Bit>) -> Option<Bit> {
        let mut all = Vec::new();
        bits.into_iter().for_each(|bit| all.extend_from_slice(&bit.0));
        self.cancel(all)
    }

    pub fn xor(&mut self, a: &Bit, b: &Bit) -> Option<Bit> {
        match (a.is_zero(), b.is_zero()) {
            (true, _) => Some(b.clone()),
            (_, true) => Some(a.clone()),
            _ => self.sum([a, b]),
        }
    }

    pub fn not(&mut self, bit: &Bit) -> Option<Bit> {
        self.xor(bit, &Bit::constant(true))
    }

    pub fn and(&mut self, a: &Bit, b: &Bit) -> Option<Bit> {
        match (&*a.0, &*b.0) {
            ([], _) | (_, [0]) => return Some(a.clone()),
            (_, []) | ([0], _) => return Some(b.clone()),
            // A product costs more than a sum, and may be kept for ever.
            _ => self.spend(a.size().saturating_mul(b.size()).saturating_mul(8))?,
        }
        let mut all = Vec::with_capacity(a.size() * b.size());
        for &left in a.0.iter() {
            for &right in b.0.iter() {
                let mut product = self.monomials[left as usize].clone();
                for variable in &self.monomials[right as usize] {
                    if let Err(at) = product.binary_search(variable) {
                        product.insert(at, *variable);
                    }
                }
                all.push(self.number(product));
            }
        }
        self.cancel(all)
    }

    pub fn or(&mut self, a: &Bit, b: &Bit) -> Option<Bit> {
        let both = self.and(a, b)?;
        self.sum([a, b, &both])
    }

    /// `yes` where `condition` is 1, and otherwise `no`.
    pub fn choose(&mut self, condition: &Bit, yes: &Bit, no: &Bit) -> Option<Bit> {
        let difference = self.xor(yes, no)?;
        let change = self.and(condition, &difference)?;
        self.xor(no, &change)
    }

    /// The bits of `table[index]`, where `table` has an entry for every index.
    pub fn look_up(
        &mut self,
        mut table: Vec<u128>,
        index: &[Bit],
        width: usize,
    ) -> Option<Vec<Bit>> {
        // Möbius's transform: entry `m` becomes the coefficients of the product of the bits in `m`.
        for bit in 0..index.len() {
            for m in (0..table.len()).filter(|m| (m >> bit) & 1 == 1) {
                table[m] ^= table[m ^ (1 << bit)];
            }
        }
        let mut sums = vec![Vec::new(); width];
        for (m, coefficients) in table.into_iter().enumerate().filter(|(_, it)| *it != 0) {
            let mut factors = index.iter().enumerate().filter(|(bit, _)| (m >> bit) & 1 == 1);
            let product =
                factors.try_fold(Bit::constant(true), |all, (_, it)| self.and(&all, it))?;
            for place in (0..width).filter(|place| (coefficients >> place) & 1 == 1) {
                sums[place].extend_from_slice(&product.0);
            }
        }
        sums.into_iter().map(|sum| self.cancel(sum)).collect()
    }
}
