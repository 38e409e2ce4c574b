//! Random integer expressions, rich in what the verifier rewrites: masks, shifts, carries and casts.

use fastrand::Rng;

/// A type's name, and the bits of its greatest value.
#[derive(Clone, Copy, PartialEq)]
pub struct Type(pub &'static str, pub u32);

pub const U8: Type = Type("u8", 8);
pub const U32: Type = Type("u32", 32);
pub const U64: Type = Type("u64", 64);
pub const I16: Type = Type("i16", 15);
pub const USIZE: Type = Type("usize", 31);

/// The variables in reach, and the source of choices.
pub struct Scope {
    pub rng: Rng,
    pub variables: Vec<(String, Type)>,
}

impl Scope {
    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    pub fn any_type(&mut self) -> Type {
        self.pick(&[U8, U32, U32, U64, U64, I16])
    }

    /// A positive constant, usually next to a power of two.
    pub fn constant(&mut self, ty: Type) -> String {
        let power = 1u64 << self.rng.u32(1..ty.1);
        let small = self.rng.u64(1..20);
        let value = self.pick(&[power - 1, power - 1, power, power, power + 1, small]);
        format!("{value}{}", ty.0)
    }

    pub fn variable(&mut self, ty: Type) -> String {
        // Later variables are likelier, so that statements build on each other.
        let len = self.variables.len();
        let at = self.rng.usize(..len).max(self.rng.usize(..len));
        match &self.variables[at] {
            (name, own) if *own == ty => name.clone(),
            (name, _) => format!("({name} as {})", ty.0),
        }
    }

    /// An index into `xs`, which is in bounds more often than not.
    pub fn index(&mut self) -> String {
        let x = self.variable(USIZE);
        match self.rng.u32(..12) {
            0 => "n".into(),
            1 => "n - 1".into(),
            2 => format!("{x} % 5"),
            3 => format!("{x} % xs.len()"),
            4 => "xs.len() - 1".into(),
            5 => "xs.len() / 2".into(),
            6 | 7 => format!("{}", self.rng.u32(..4)),
            _ => format!("{x} & 3"),
        }
    }

    pub fn condition(&mut self, depth: u32) -> String {
        let ty = self.any_type();
        let (x, y) = (self.value(ty, depth), self.operand(ty, depth));
        let test = format!("{x} {} {y}", self.pick(&["<", "<=", "==", "!=", ">", ">="]));
        match self.rng.u32(..6) {
            0 => format!("({test} && {})", self.condition(0)),
            1 => format!("(!({test}) || {})", self.condition(0)),
            _ => test,
        }
    }

    fn operand(&mut self, ty: Type, depth: u32) -> String {
        if self.rng.bool() { self.constant(ty) } else { self.value(ty, depth) }
    }

    /// Never a constant, whose overflow rustc would refuse to compile.
    pub fn value(&mut self, ty: Type, depth: u32) -> String {
        let Some(depth) = depth.checked_sub(1) else { return self.variable(ty) };
        let Type(name, bits) = ty;
        let (x, y, k) = (self.value(ty, depth), self.operand(ty, depth), self.constant(ty));
        let shift = self.rng.u32(1..bits);
        let mask = (1u64 << shift) - 1;
        // Checked arithmetic just fits its type, or sometimes just fails to.
        let slack = u32::from(self.rng.u32(..8) == 0);
        match self.rng.u32(..24) {
            0..=2 => format!("{x}.wrapping_{}({y})", self.pick(&["add", "add", "sub", "mul"])),
            3 | 4 => format!("({x} {} {y})", self.pick(&["&", "|", "^"])),
            5 | 6 => format!("({x} {} {k})", self.pick(&["/", "%"])),
            7 | 8 => format!("({x} {} {shift})", self.pick(&["<<", ">>", ">>"])),
            9 => format!("({x} & {mask})"),
            10 => format!("(({x} & {mask}) | ({y} << {}))", shift - slack),
            11 => format!(
                "(({x} << {shift}) {} ({x} >> {}))",
                self.pick(&["|", "^"]),
                bits - shift - slack
            ),
            12 => format!("{x}.rotate_{}({shift})", self.pick(&["left", "right"])),
            13 => format!("(({x} >> 1) + ({y} >> 1) + {})", 1 + slack),
            14 => format!("(({x} | {k}) - ({y} & {k}) - {slack})"),
            15 => format!("(({x} & {mask}) * ({y} >> {}))", shift - slack),
            16 => {
                let (operator, divisor) = (self.pick(&["/", "%"]), self.variable(ty));
                format!("({x} {operator} (({divisor} & 15) + {}))", 1 - slack)
            }
            17 => format!("({x} >> ({} % {}))", self.variable(U32), bits + slack),
            18 => format!("(if {} {{ {x} }} else {{ {y} }})", self.condition(depth)),
            19 => format!("{x}.{}({y})", self.pick(&["min", "max"])),
            20 => format!("(!{x})"),
            21 => format!("(xs[{}] as {name})", self.index()),
            22 => format!("({x}.to_le_bytes()[{}] as {name})", self.rng.u32(..bits.div_ceil(8))),
            _ => {
                let other = self.any_type();
                format!("({} as {name})", self.value(other, depth + 1))
            }
        }
    }
}
