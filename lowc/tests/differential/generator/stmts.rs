//! Statements. Each mixes what it computes into the variable `h`, or changes another.

use super::types::Ty;
use super::{Generator, NAMES};

impl Generator {
    /// Statements in a scope of their own, which ends by using its variables.
    pub(super) fn statements(&mut self, count: usize, depth: u32) -> String {
        let outer = self.scope.len();
        self.scoped(|this| {
            let mut text: String = (0..count).map(|_| this.statement(depth) + "\n").collect();
            for it in this.visible() {
                if this.scope[outer..].iter().any(|own| own.name == it.name) && !this.one_in(6) {
                    text +=
                        &format!("h = h.wrapping_mul(31) ^ {};\n", this.digest(&it.name, &it.ty));
                }
            }
            text
        })
    }

    fn block(&mut self, depth: u32) -> String {
        let count = self.rng.usize(1..3);
        self.statements(count, depth)
    }

    pub(super) fn statement(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let special = match self.rng.u32(..if depth == 0 { 12 } else { 27 }) {
            0..=3 => self.assignment(depth),
            4 => Some(self.jump()),
            5 | 6 => self.call(None, below).map(|call| format!("let _ = {call};")),
            7 | 8 => (!self.lent.contains(&"data".to_owned())).then(|| self.slicing()),
            12 | 13 => {
                Some(format!("if {} {{\n{}}}", self.expr(&Ty::Bool, depth), self.block(below)))
            }
            14 => Some(format!(
                "if {} {{\n{}}} else {{\n{}}}",
                self.expr(&Ty::Bool, depth),
                self.block(below),
                self.block(below)
            )),
            15 => Some(self.matching(below, &mut |this| this.statements(1, below))),
            16..=18 => Some(self.scoped(|this| this.repetition(below))),
            19 => Some(self.counter()),
            20 | 21 => Some(self.restless_place(below)),
            22 => Some(self.pipeline(below)),
            _ => None,
        };
        special.unwrap_or_else(|| {
            let (name, ty, is_mutable) = (self.pick(NAMES), self.ty(2), !self.one_in(3));
            let value = self.expr(&ty, depth + u32::from(depth > 0));
            self.declare(name, &ty, is_mutable);
            format!("let {}{name}: {ty} = {value};", if is_mutable { "mut " } else { "" })
        })
    }

    /// Declares a `usize` that is small, at first.
    fn counter(&mut self) -> String {
        self.serial += 1;
        let (name, value) = (format!("k{}", self.serial), self.small(2));
        self.declare(&name, &Ty::USIZE, true);
        format!("let mut {name} = {value};")
    }

    fn assignment(&mut self, depth: u32) -> Option<String> {
        let (place, name, ty) = self.place(None, true, depth)?;
        let op = match ty {
            _ if name.starts_with('k') => {
                return Some(format!("{place} {} {};", self.pick(&["=", "+="]), self.small(1)));
            }
            Ty::Int(_) if self.one_in(6) => {
                self.pick(&["+=", "-=", "*=", "/=", "%=", "<<=", ">>="])
            }
            Ty::Int(_) | Ty::Bool => self.pick(&["=", "=", "^=", "|=", "&="]),
            Ty::Array(_, 2..) if self.one_in(3) => {
                return Some(format!("{place}.{};", self.pick(&["swap(0, 1)", "reverse()"])));
            }
            _ => "=",
        };
        let value = self.expr(&ty, depth);
        Some(if op.starts_with(['=', '^', '|', '&']) {
            format!("{place} {op} {value};")
        } else {
            format!("{place} {op} {value} & 3 | 1;")
        })
    }

    fn jump(&mut self) -> String {
        let (test, loops, result) =
            (self.expr(&Ty::Bool, 1), self.loops.clone(), self.result.clone());
        if loops.is_empty() || self.one_in(5) {
            return format!("if {test} && h % 4 == 0 {{ return {}; }}", self.expr(&result, 1));
        }
        format!("if {test} {{ {} 'l{}; }}", self.pick(&["break", "continue"]), self.pick(&loops))
    }

    /// Uses `data` under a guard that is enough, or just short of it.
    fn slicing(&mut self) -> String {
        let (start, len, order) =
            (self.small(1), self.small(1), self.pick(&["<", "<", "<=", "<=", "!="]));
        let (guard, action) = self.pick(&[
            ("s", "data[s] ^= h as u8"),
            ("s + 1", "h ^= u16::from_be_bytes([data[s], data[s + 1]]) as u64"),
            ("s + w", "data[s..s + w].fill(h as u8)"),
            ("2 * w", "let (low, high) = data.split_at_mut(w); high[..w].copy_from_slice(low)"),
            ("s + 4", "data[s..][..4].copy_from_slice(&(h as u32).to_le_bytes())"),
            ("s", "for (at, byte) in data[s..].iter().enumerate() { h ^= (*byte as u64) << (at % 64); }"),
            ("w", "for pair in data[..w].chunks_exact_mut(2) { pair[0] = pair[1].wrapping_add(1); }"),
            ("s", "for at in (s..data.len()).step_by(3) { h ^= data[at + w % 2] as u64; }"),
            ("w", "for at in (0..=w).rev() { h = h.rotate_left(5) ^ data[at] as u64; }"),
            ("s / 2", "h ^= data[data.len() - 1 - s / 2] as u64"),
        ]);
        format!(
            "{{ let (s, w) = ({start}, {len}); if {guard} {order} data.len() {{ {action}; }} }}"
        )
    }

    fn repetition(&mut self, depth: u32) -> String {
        self.serial += 1;
        let (label, bound) = (self.serial, format!("{}.min(5)", self.small(1)));
        let (int, turn) = (self.int(), format!("turn{label} += 1;"));
        let (before, head, start) = match self.rng.u32(..6) {
            0 => (
                format!("let mut turn{label} = 0;"),
                format!("while turn{label} < {bound} && {}", self.expr(&Ty::Bool, 0)),
                turn,
            ),
            1 => (
                format!("let mut turn{label} = 0;"),
                "loop".to_owned(),
                format!("{turn} if turn{label} > {bound} {{ break; }}"),
            ),
            kind => {
                let (name, ty, range) = match kind {
                    2 => (
                        self.pick(NAMES).to_owned(),
                        Ty::Int(int),
                        format!("{int}::MAX - 3..={int}::MAX"),
                    ),
                    3 => (
                        self.pick(NAMES).to_owned(),
                        Ty::Int(int),
                        format!("{int}::MIN..{int}::MIN + {bound} as {int}"),
                    ),
                    _ => (
                        format!("k{label}"),
                        Ty::USIZE,
                        format!("{}{}{bound}", self.rng.usize(..2), self.pick(&["..", "..="])),
                    ),
                };
                self.declare(&name, &ty, false);
                let adapter = self.pick(&["", "", ".rev()", ".step_by(2)"]);
                (
                    String::new(),
                    format!("for {name} in ({range}){adapter}"),
                    format!("h = h.wrapping_add({name} as u64);"),
                )
            }
        };
        self.loops.push(label);
        let body = self.block(depth);
        self.loops.pop();
        format!("{before} 'l{label}: {head} {{\n{start}\n{body}}}")
    }
}
