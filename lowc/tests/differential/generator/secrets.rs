//! Programs in which `data` is secret, and `a` and `b` steer what happens to it.

use super::Generator;

const WIDTHS: [u32; 5] = [8, 16, 32, 64, 128];

impl Generator {
    pub(super) fn secret_items(&mut self) -> String {
        let state: String = WIDTHS
            .iter()
            .map(|bits| format!("let mut s{bits} = [U{bits}::classify(a as u{bits}); 3];\n"))
            .collect();
        let body: String =
            (0..self.rng.usize(4..10)).map(|_| self.secret_statement(2) + "\n").collect();
        let fold: String = WIDTHS.iter().map(|bits| format!(" ^ s{bits}[i % 3].as_u8()")).collect();
        format!(
            "use lowstar::prelude::*;\n\
             pub fn main(a: u64, b: u64, data: &mut [u8]) -> u64 {{\n\
             let data = lowstar::declassify_into(data);\n\
             if data.is_empty() {{ return 0; }}\n\
             let i = a as usize % 16;\n\
             {state}{body}\
             for i in 0..data.len() {{ data[i] = data[i]{fold}; }}\n\
             b\n}}\n"
        )
    }

    fn secret_statement(&mut self, depth: u32) -> String {
        let bits = self.pick(&WIDTHS);
        match self.rng.u32(..if depth == 0 { 4 } else { 7 }) {
            0 => format!("data[i % data.len()] = {};", self.secret(8, 2)),
            1 if self.one_in(4) => format!("lowstar::wipe(&mut s{bits}[..i % 4]);"),
            1..=3 => {
                format!("s{bits}[{}] = {};", self.pick(&["0", "1", "i % 3"]), self.secret(bits, 3))
            }
            4 => format!("for i in 0..b as usize % 5 {{ {} }}", self.secret_statement(depth - 1)),
            _ => format!(
                "if (a ^ i as u64) >> {} & 1 == 0 {{ {} }} else {{ {} }}",
                self.rng.u32(..4),
                self.secret_statement(depth - 1),
                self.secret_statement(depth - 1)
            ),
        }
    }

    fn secret(&mut self, bits: u32, depth: u32) -> String {
        let (below, other) = (depth.saturating_sub(1), self.pick(&WIDTHS));
        let convert =
            |text: String, from| if from == bits { text } else { format!("{text}.as_u{bits}()") };
        match self.rng.u32(..if depth == 0 { 3 } else { 12 }) {
            0 => convert(format!("data[(i + {}) % data.len()]", self.rng.u32(..9)), 8),
            1 | 2 => format!("s{bits}[{}]", self.pick(&["0", "2", "i % 3"])),
            3 => format!(
                "({} {} {})",
                self.secret(bits, below),
                self.pick(&["^", "&", "|"]),
                self.secret(bits, below)
            ),
            4 | 5 => format!(
                "{}.wrapping_{}({})",
                self.secret(bits, below),
                self.pick(&["add", "sub", "mul"]),
                self.secret(bits, below)
            ),
            6 => format!(
                "(!{} {} (b as u32 % {bits}))",
                self.secret(bits, below),
                self.pick(&["<<", ">>"])
            ),
            7 => format!(
                "U{bits}::from_le_bytes({}.to_be_bytes()).rotate_left(b as u32)",
                self.secret(bits, below)
            ),
            8 => convert(
                format!(
                    "Mask::is_zero({}).select({}, s64[1])",
                    self.secret(64, below),
                    self.secret(64, below)
                ),
                64,
            ),
            9 => convert(
                format!(
                    "({}.as_u128() * {}.as_u128() + s8[0].as_u128() >> 37)",
                    self.secret(64, below),
                    self.secret(64, below)
                ),
                128,
            ),
            _ => convert(self.secret(other, below), other),
        }
    }
}
