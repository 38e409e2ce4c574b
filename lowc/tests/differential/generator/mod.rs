//! Random programs in the subset, which rustc accepts and which finish quickly, or panic.
//!
//! Each is one function `(a: u64, b: u64, data: &mut [u8]) -> u64`, with private types and helpers.

mod exprs;
mod library;
mod secrets;
mod stmts;
mod types;

use fastrand::Rng;
use types::{Definition, Ty};

/// What a file of programs starts with.
pub fn prelude() -> String {
    format!("#![allow(warnings, arithmetic_overflow, unconditional_panic)]\n{}", library::ITEMS)
}

/// Few, so that they shadow each other, and mostly ones that C or lowc has a use for.
const NAMES: &[&str] = &[
    "x", "y", "i", "n", "tmp", "int", "class", "switch", "errno", "out", "x2", "data_len",
    "size_t", "_x",
];

#[derive(Clone)]
struct Variable {
    name: String,
    ty: Ty,
    is_mutable: bool,
    /// Whether it is a reference, which each use follows.
    is_reference: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Passing {
    Value,
    Shared,
    Mutable,
}

#[derive(Clone)]
struct Helper {
    parameters: Vec<(Passing, Ty)>,
    result: Ty,
}

struct Generator {
    rng: Rng,
    definitions: Vec<Definition>,
    helpers: Vec<Helper>,
    scope: Vec<Variable>,
    /// The variables that are borrowed, and so out of reach.
    lent: Vec<String>,
    /// The labels of the loops around this point.
    loops: Vec<usize>,
    result: Ty,
    /// Makes labels and loop counters unique.
    serial: usize,
}

/// The program with this seed, whose function is `secret_N` if `data` is secret and else `public_N`.
pub fn program(seed: u64) -> String {
    let mut generator = Generator {
        rng: Rng::with_seed(seed),
        definitions: Vec::new(),
        helpers: Vec::new(),
        scope: Vec::new(),
        lent: Vec::new(),
        loops: Vec::new(),
        result: Ty::U64,
        serial: 0,
    };
    let (name, items) = match seed % 8 {
        0 => (format!("secret_{seed}"), generator.secret_items()),
        _ => (format!("public_{seed}"), generator.items()),
    };
    format!(
        "pub fn {name}(a: u64, b: u64, data: &mut [u8]) -> u64 {{ m{seed}::main(a, b, data) }}\nmod m{seed} {{\n{items}}}\n"
    )
}

impl Generator {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.rng.usize(..all.len())].clone()
    }

    fn one_in(&mut self, n: u32) -> bool {
        self.rng.u32(..n) == 0
    }

    fn declare(&mut self, name: &str, ty: &Ty, is_mutable: bool) {
        self.scope.push(Variable {
            name: name.to_owned(),
            ty: ty.clone(),
            is_mutable,
            is_reference: false,
        });
    }

    fn scoped<T>(&mut self, generate: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (self.scope.len(), self.lent.len());
        let text = generate(self);
        self.scope.truncate(outer.0);
        self.lent.truncate(outer.1);
        text
    }

    fn items(&mut self) -> String {
        let mut items = "use super::*;\nfn choose<T: Copy>(first: bool, both: (T, T)) -> T { if first { both.0 } else { both.1 } }\n".to_owned();
        for _ in 0..self.rng.usize(..3) {
            items += &self.definition();
        }
        let table: Vec<String> = (0..5).map(|_| self.literal("u16")).collect();
        items += &format!(
            "const TABLE: [u16; 5] = [{}];\nconst LEN: usize = {};\n",
            table.join(", "),
            self.rng.usize(..7)
        );
        for _ in 0..self.rng.usize(..3) {
            items += &self.helper();
        }
        self.result = Ty::U64;
        ["a", "b"].into_iter().for_each(|name| self.declare(name, &Ty::U64, true));
        let count = self.rng.usize(2..6);
        let body = self.statements(count, 2);
        format!(
            "{items}pub fn main(mut a: u64, mut b: u64, data: &mut [u8]) -> u64 {{\nlet mut h = 1u64;\n{body}h ^ a ^ b\n}}\n"
        )
    }

    /// A function that may call the earlier ones.
    fn helper(&mut self) -> String {
        let passings = [Passing::Value, Passing::Value, Passing::Shared, Passing::Mutable];
        let parameters: Vec<_> =
            (0..self.rng.usize(1..4)).map(|_| (self.pick(&passings), self.ty(2))).collect();
        self.result = self.ty(2);
        let mut declared = vec!["data: &mut [u8]".to_owned()];
        for (i, (passing, ty)) in parameters.iter().enumerate() {
            let (is_mutable, is_reference) =
                (*passing != Passing::Shared, *passing != Passing::Value);
            self.scope.push(Variable {
                name: format!("p{i}"),
                ty: ty.clone(),
                is_mutable,
                is_reference,
            });
            declared.push(match passing {
                Passing::Value => format!("mut p{i}: {ty}"),
                Passing::Shared => format!("p{i}: &{ty}"),
                Passing::Mutable => format!("p{i}: &mut {ty}"),
            });
        }
        let (result, count) = (self.result.clone(), self.rng.usize(..3));
        let (body, value) = (self.statements(count, 1), self.expr(&result, 2));
        self.scope.clear();
        let head = format!("fn f{}({}) -> {result}", self.helpers.len(), declared.join(", "));
        self.helpers.push(Helper { parameters, result });
        format!(
            "{head} {{\nlet mut h = 2u64;\n{body}if let Some(last) = data.last_mut() {{ *last ^= h as u8; }}\n{value}\n}}\n"
        )
    }
}
