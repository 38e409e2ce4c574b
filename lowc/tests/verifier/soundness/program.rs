//! Random programs with loops, slices and a call, written once for lowc and once to run.

use fastrand::Rng;

use super::expression::{I16, Scope, U8, U32, U64, USIZE};

pub const PARAMETERS: &str = "a: u8, b: u32, c: u64, d: i16, n: usize, xs: &mut [u8]";

/// What the programs of a file share.
pub const PAIR: &str = "pub struct Pair { x: u32, y: u32 }";

const HELPER: &str = "(b: u32, xs: &mut [u8], pair: &mut Pair) -> u32";

/// A function whose promise is left open, and a helper that it may call.
pub struct Program {
    seed: u64,
    precondition: String,
    body: String,
    helper_precondition: String,
    helper_promise: String,
    helper_body: String,
}

impl Program {
    pub fn new(seed: u64) -> Self {
        let parameters = [("n", USIZE), ("d", I16), ("a", U8), ("c", U64), ("b", U32)];
        let variables = parameters.map(|(name, ty)| (name.into(), ty)).into();
        let scope = &mut Scope { rng: Rng::with_seed(seed), variables };
        let precondition = format!(
            "xs.len() >= {} && xs.len() <= 12 && n {} xs.len() && {}",
            scope.pick(&[3, 4, 4, 4, 5, 5]),
            scope.pick(&["<", "<", "<="]),
            scope.pick(&["true", "n > 0", "n > 0", "d >= 0", "b < 65536", "c >> 32 == 0"]),
        );
        let statements = block(scope, 2);
        let (value, index) = (scope.value(U64, 2), scope.rng.u32(..3));
        let body = format!(
            "let mut sum = 0u32;\nlet mut t = [a; 4];\nlet mut pair = Pair {{ x: b, y: 0 }};\n{statements}\
             {value} ^ ((sum ^ pair.x ^ pair.y) as u64) ^ ((t[{index}] as u64) << 8) ^ (xs[{index}] as u64)"
        );

        let (limit, over) = (scope.rng.u32(2..200), scope.pick(&[0, 0, 0, 0, 0, 1]));
        Self {
            seed,
            precondition,
            body,
            helper_precondition: format!("xs.len() >= 3 && b <= {}", scope.pick(&[254, 255, 255])),
            // It says nothing of xs[1] or pair.y, which a caller must therefore forget.
            helper_promise: format!("out < {limit} && xs[0] == b as u8"),
            helper_body: format!(
                "xs[0] = b as u8;\nxs[1] ^= 1;\nif b > 9 {{ pair.y = b; }}\nb % {}",
                limit + over
            ),
        }
    }

    pub fn helper_name(&self) -> String {
        format!("helper_{}", self.seed)
    }

    /// The function under this name. `promise` speaks of its result as `r`.
    pub fn with_promise(&self, name: &str, promise: &str) -> String {
        let body = self.body.replace("helper", &self.helper_name());
        format!(
            "pub fn {name}({PARAMETERS}) -> u64 {{\nrequires!({});\nensures!(|r| {promise});\n{body}\n}}\n",
            self.precondition
        )
    }

    pub fn helper(&self) -> String {
        let Self { helper_precondition, helper_promise, helper_body, .. } = self;
        format!(
            "fn {}{HELPER} {{\nrequires!({helper_precondition});\n\
             ensures!(|out| {helper_promise});\n{helper_body}\n}}\n",
            self.helper_name()
        )
    }

    /// Both functions with assertions for contracts, and `admits` for the precondition.
    pub fn runnable(&self) -> String {
        let Self { precondition, body, helper_precondition, helper_promise, helper_body, .. } =
            self;
        format!(
            "use std::assert as invariant;\nuse super::*;\n\
             pub fn admits({PARAMETERS}) -> bool {{ {precondition} }}\n\
             pub fn entry({PARAMETERS}) -> u64 {{ {body} }}\n\
             fn helper{HELPER} {{ assert!({helper_precondition}); let out = {{ {helper_body} }};\n\
             assert!({helper_promise}); out }}\n"
        )
    }
}

fn block(scope: &mut Scope, depth: u32) -> String {
    (0..scope.rng.u32(1..=depth + 2)).map(|_| statement(scope, depth) + "\n").collect()
}

/// A block whose variables end with it. It may see a loop's counter.
fn inner_block(scope: &mut Scope, depth: u32, counter: Option<&str>) -> String {
    let outer = scope.variables.len();
    scope.variables.extend(counter.map(|name| (name.into(), USIZE)));
    let text = block(scope, depth - 1);
    scope.variables.truncate(outer);
    text
}

fn statement(scope: &mut Scope, depth: u32) -> String {
    let (byte, word, test) = (scope.value(U8, 1), scope.value(U32, 2), scope.condition(1));
    let (index, place) = (scope.index(), scope.variable(USIZE));
    let name = format!("v{}", scope.variables.len());
    match scope.rng.u32(..if depth == 0 { 14 } else { 19 }) {
        0..=3 => {
            let ty = scope.any_type();
            let value = scope.value(ty, 2);
            scope.variables.push((name.clone(), ty));
            format!("let {name}: {} = {value};", ty.0)
        }
        4 => format!("sum = sum.wrapping_add({word});"),
        5 => format!("xs[{index}] = {byte};"),
        6 => format!("t[{place} % {}] ^= {byte};", scope.pick(&[3, 4, 4, 4, 5])),
        7 => format!(
            "let fill = {byte};\nxs[{}].fill(fill);",
            scope.pick(&["..n", "n..", "1..n", "1..3"])
        ),
        8 => scope
            .pick(&[
                "t.copy_from_slice(&xs[..4]);",
                "xs[1..3].copy_from_slice(&t[2..]);",
                "sum ^= u32::from_le_bytes(t);",
                "{ let (low, high) = xs.split_at_mut(2); high[0] ^= low[1]; low[0] = high[0]; }",
            ])
            .into(),
        9 => format!("*(if {test} {{ &mut t[0] }} else {{ &mut t[1] }}) = {byte};"),
        10 => format!("sum ^= helper({byte} as u32, xs, &mut pair);"),
        11 => format!("if {test} {{ return {word} as u64; }}"),
        12 => format!(
            "if let Some(fits) = {word}.checked_{}(b) {{ pair.x = fits {} b; }}",
            scope.pick(&["add", "add", "sub"]),
            scope.pick(&["-", "-", "-", "+"]),
        ),
        13 => format!(
            "for i in 0..n {{\ninvariant!(forall(0..i, |j| xs[j] <= {}));\nxs[i] &= 127;\n}}\n\
             if n > 1 {{ t[3] = xs[{}] + 128; }}",
            scope.pick(&[126, 127, 127, 127]),
            scope.pick(&["1", "n - 1", "2"]),
        ),
        14 | 15 => {
            let (yes, no) = (inner_block(scope, depth, None), inner_block(scope, depth, None));
            format!("if {test} {{\n{yes}}} else {{\n{no}}}")
        }
        16 => {
            let jump = scope.pick(&["break", "continue"]);
            let body = inner_block(scope, depth, Some(&name));
            format!("for {name} in 0..3usize {{\nif {test} {{ {jump}; }}\n{body}}}")
        }
        17 => {
            let (end, step) =
                (scope.pick(&["n", "xs.len()", "n + 1"]), scope.pick(&[254, 255, 255]));
            let body = inner_block(scope, depth, Some(&name));
            format!(
                "let mut total = 0usize;\nfor {name} in 0..{end} {{\n\
                 invariant!(total <= {step} * {name});\ntotal += xs[{name}] as usize;\n\
                 {{\n{body}}}\n}}\nsum ^= total as u32;"
            )
        }
        _ => {
            let (stride, over) = (scope.rng.u32(1..4), scope.pick(&[0, 0, 0, 1]));
            let body = inner_block(scope, depth, Some(&name));
            format!(
                "let mut {name} = 0usize;\nwhile {name} < n {{\n\
                 invariant!({name} < n + {stride});\n{{\n{body}}}\n{name} += {stride};\n}}\n\
                 sum ^= t[({name} - n + {over}) % 8 + 4 - {stride}] as u32;"
            )
        }
    }
}
