//! Traits, generics, constants, modules and macros.

use core::marker::PhantomData;
use core::ops::{Add, AddAssign, Deref, DerefMut, Index, IndexMut, Mul, Neg};

use super::log::Log;

trait Modulus {
    const P: u32;
    const HALF: u32 = Self::P / 2;
    type Wide: From<u32> + Mul<Output = Self::Wide> + Into<u64>;
}

#[derive(Clone, Copy, PartialEq)]
struct Small;

impl Modulus for Small {
    const P: u32 = 3329;
    type Wide = u32;
}

#[derive(Clone, Copy, PartialEq)]
struct Residue<M>(u32, PhantomData<M>);

impl<M: Modulus> Residue<M> {
    const ONE: Self = Self::new(1);

    const fn new(x: u32) -> Self {
        Self(x % M::P, PhantomData)
    }
}

impl<M: Modulus> Add for Residue<M> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.0 + other.0)
    }
}

impl<M: Modulus> AddAssign<u32> for Residue<M> {
    fn add_assign(&mut self, other: u32) {
        *self = Self::new(self.0 + other);
    }
}

impl<'a, M: Modulus> Mul<&'a Residue<M>> for &'a Residue<M> {
    type Output = Residue<M>;

    fn mul(self, other: Self) -> Self::Output {
        let product: u64 = (M::Wide::from(self.0) * other.0.into()).into();
        Residue::new((product % M::P as u64) as u32)
    }
}

impl<M: Modulus> Neg for Residue<M> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(M::P - self.0)
    }
}

fn total<T, const N: usize>(items: [T; N]) -> T
where
    T: Add<Output = T> + Copy,
{
    const { assert!(N > 0) };
    items[1..].iter().fold(items[0], |sum, &item| sum + item)
}

struct Matrix<const R: usize, const C: usize>([[i32; C]; R]);

impl<const R: usize, const C: usize> Index<(usize, usize)> for Matrix<R, C> {
    type Output = i32;

    fn index(&self, (row, column): (usize, usize)) -> &i32 {
        &self.0[row][column]
    }
}

impl<const R: usize, const C: usize> IndexMut<(usize, usize)> for Matrix<R, C> {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut i32 {
        &mut self.0[row][column]
    }
}

impl<const R: usize, const C: usize> Matrix<R, C> {
    fn transposed(&self) -> Matrix<C, R> {
        Matrix(core::array::from_fn(|c| core::array::from_fn(|r| self[(r, c)])))
    }
}

#[derive(Default)]
struct Stack<T, const N: usize = 4> {
    items: Inner<T>,
    len: usize,
}

type Inner<T> = [T; 2 * WORDS];
const WORDS: usize = 2;

impl<T> Deref for Stack<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[..self.len]
    }
}

impl<T> DerefMut for Stack<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len]
    }
}

mod digest {
    pub trait Digest: Default {
        fn byte(&mut self, byte: u8);
        fn value(&self) -> u32;

        fn of(data: impl AsRef<[u8]>) -> u32 {
            let mut state = Self::default();
            data.as_ref().iter().for_each(|&byte| state.byte(byte));
            state.value()
        }
    }

    pub mod crc {
        const TABLE: [u32; 256] = {
            let (mut table, mut i) = ([0; 256], 0);
            while i < table.len() {
                table[i] = entry(i as u32, 8);
                i += 1;
            }
            table
        };

        const fn entry(x: u32, bits: u32) -> u32 {
            if bits == 0 { x } else { entry(x >> 1 ^ 0xedb8_8320 * (x & 1), bits - 1) }
        }

        #[derive(Default)]
        pub struct Crc(u32);

        impl super::Digest for Crc {
            fn byte(&mut self, byte: u8) {
                self.0 = !(TABLE[usize::from(!self.0 as u8 ^ byte)] ^ !self.0 >> 8);
            }

            fn value(&self) -> u32 {
                self.0
            }
        }
    }
}

trait Parity {
    fn is_odd(&self) -> bool;
}

impl<T: Copy + Into<u64>> Parity for T {
    fn is_odd(&self) -> bool {
        (*self).into() & 1 == 1
    }
}

#[derive(Clone, Copy)]
#[repr(u16)]
enum Code {
    Low = 3,
    Next,
    High = 1 << 15,
}

impl TryFrom<u32> for Code {
    type Error = ();

    fn try_from(value: u32) -> Result<Self, Self::Error> {
        use Code::*;
        [Low, Next, High].get(value as usize).copied().ok_or(())
    }
}

trait Flag {
    const LOUD: bool;
}

impl Flag for Small {
    const LOUD: bool = false;
}

fn flagged<F: Flag>(x: u32) -> u32 {
    if !F::LOUD {
        return x + 1;
    }
    let text = format!("{}", f64::from(x).sqrt());
    text.len() as u32
}

pub fn run(seed: u32, log: &mut Log) {
    use digest::{Digest as _, crc::Crc};

    let mut r = Residue::<Small>::new(seed * 97);
    r += Small::HALF;
    log.put((total([&r * &r, -r, Residue::ONE]).0, total([seed, 2])));

    let mut m = Matrix([[1, 2, 3], [4, 5, 6]]);
    m[(1, seed as usize % 3)] *= -2;
    log.put(m.transposed().0);

    let mut stack: Stack<u8> = Stack { len: 3, ..Default::default() };
    stack[1] = seed as u8;
    stack.reverse();
    log.put([Crc::of(&*stack), Crc::of("123456789"), <Crc as digest::Digest>::of([1, 2])]);

    let code: Result<Code, ()> = (seed % 4).try_into();
    log.put((code.map(|code| code as u16), seed.is_odd()));
    log.put(flagged::<Small>(seed));

    let t = 5;
    macro_rules! scaled {
        ($($x:expr),+) => {{ let mut sum = 0; $(sum += $x * t;)+ sum }};
    }
    let (sum, t) = (seed, 1000);
    log.put(scaled!(sum + 1, t));
}
