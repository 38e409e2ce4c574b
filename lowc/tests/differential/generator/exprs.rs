//! Expressions of a given type. Any of them may change variables, and so show a wrong order.

use super::types::{Ty, bits};
use super::{Generator, NAMES, Passing, Variable};

impl Generator {
    /// The variables that are neither shadowed nor lent.
    pub(super) fn visible(&self) -> Vec<Variable> {
        let is_visible = |(i, it): &(usize, &Variable)| {
            !self.lent.contains(&it.name)
                && !self.scope[i + 1..].iter().any(|later| later.name == it.name)
        };
        self.scope.iter().enumerate().filter(is_visible).map(|(_, it)| it.clone()).collect()
    }

    /// A variable or a part of one, with the variable's name and the part's type.
    pub(super) fn place(
        &mut self,
        wanted: Option<&Ty>,
        is_written: bool,
        depth: u32,
    ) -> Option<(String, String, Ty)> {
        let variables: Vec<_> =
            self.visible().into_iter().filter(|it| it.is_mutable || !is_written).collect();
        for _ in 0..if variables.is_empty() { 0 } else { 8 } {
            let Variable { name, mut ty, is_reference, .. } = self.pick(&variables);
            let mut text = if is_reference { format!("(*{name})") } else { name.clone() };
            loop {
                if wanted.map_or_else(|| self.one_in(2), |wanted| *wanted == ty) {
                    return Some((text, name, ty));
                }
                let fields = self.fields(&ty);
                (text, ty) = match ty {
                    Ty::Array(element, len @ 1..) => {
                        (format!("{text}[{}]", self.index(len, depth)), *element)
                    }
                    _ if fields.is_empty() => break,
                    _ => {
                        let (field, ty) = self.pick(&fields);
                        (format!("{text}.{field}"), ty)
                    }
                };
            }
        }
        None
    }

    fn index(&mut self, len: usize, depth: u32) -> String {
        match self.rng.u32(..if depth == 0 { 8 } else { 20 }) {
            ..8 => self.rng.usize(..len).to_string(),
            8 => self.small(1),
            9..=12 => format!("{}.min({})", self.small(1), len - 1),
            _ => format!("{} % {len}", self.expr(&Ty::USIZE, depth - 1)),
        }
    }

    /// A `usize` near the lengths of things, of the kind that range analysis reasons about.
    pub(super) fn small(&mut self, depth: u32) -> String {
        let constant = self.rng.usize(1..6);
        match self.rng.u32(..if depth == 0 { 7 } else { 15 }) {
            0 => format!("{}usize", constant - 1),
            1 if !self.lent.contains(&"data".to_owned()) => "data.len()".to_owned(),
            1 | 2 => "LEN".to_owned(),
            3..=5 => {
                let counters: Vec<_> =
                    self.visible().into_iter().filter(|it| it.name.starts_with('k')).collect();
                if counters.is_empty() { self.small(0) } else { self.pick(&counters).name }
            }
            6 => {
                let int = Ty::Int(self.int());
                format!("({} as usize & 7)", self.expr(&int, 0))
            }
            7..=9 => format!(
                "({} {} {constant})",
                self.small(depth - 1),
                self.pick(&["+", "+", "*", "/", "%", "&", ">>", "|"])
            ),
            10 => format!(
                "({} {} {})",
                self.small(depth - 1),
                self.pick(&["+", "+", "+", "*", "-"]),
                self.small(0)
            ),
            11 => format!("({} as u8 as usize)", self.small(depth - 1)),
            _ => format!(
                "{}.{}({})",
                self.small(depth - 1),
                self.pick(&["min", "max", "saturating_sub"]),
                self.small(0)
            ),
        }
    }

    pub(super) fn expr(&mut self, ty: &Ty, depth: u32) -> String {
        let special = match self.rng.u32(..if depth == 0 { 6 } else { 30 }) {
            ..5 => self.place(Some(ty), false, depth).map(|place| place.0),
            5 => None,
            6 | 7 => Some(format!(
                "(if {} {{ {} }} else {{ {} }})",
                self.expr(&Ty::Bool, depth - 1),
                self.expr(ty, depth - 1),
                self.expr(ty, depth - 1)
            )),
            8 | 9 => Some(self.scoped(|this| {
                format!("({{ {} {} }})", this.statement(depth - 1), this.expr(ty, depth - 1))
            })),
            10 => Some(format!(
                "({})",
                self.matching(depth - 1, &mut |this| this.expr(ty, depth - 1))
            )),
            11..=14 => self.call(Some(ty), depth - 1),
            15 => Some(format!(
                "choose({}, ({}, {}))",
                self.expr(&Ty::Bool, 0),
                self.expr(ty, depth - 1),
                self.expr(ty, depth - 1)
            )),
            16 => Some(self.roundabout(ty, depth - 1)),
            17 => Some(format!("Clone::clone(&{{ {} }})", self.expr(ty, depth - 1))),
            18 if matches!(ty, Ty::Int(_)) => {
                Some(format!("({} as {ty})", self.dispatch(depth - 1)))
            }
            _ => None,
        };
        special.unwrap_or_else(|| self.build(ty, depth))
    }

    /// A value that passes through something that C lacks.
    fn roundabout(&mut self, ty: &Ty, depth: u32) -> String {
        let (first, second, test) =
            (self.expr(ty, depth), self.expr(ty, 0), self.expr(&Ty::Bool, 0));
        self.serial += 1;
        match self.rng.u32(..5) {
            0 => format!("[{first}, {second}][{test} as usize]"),
            1 => format!("(*Box::new({first}))"),
            2 => format!(
                "('b{0}: {{ if {test} {{ break 'b{0} {second}; }} {second} }})",
                self.serial
            ),
            3 => format!(
                "({{ let first = {first}; let it = if {test} {{ &first }} else {{ &[first, {second}][1] }}; *it }})"
            ),
            _ => format!("({first}, {second}).{}", self.rng.u32(..2)),
        }
    }

    pub(super) fn call(&mut self, result: Option<&Ty>, depth: u32) -> Option<String> {
        let fitting: Vec<usize> = (0..self.helpers.len())
            .filter(|&id| result.is_none_or(|ty| self.helpers[id].result == *ty))
            .collect();
        if fitting.is_empty() || self.lent.contains(&"data".to_owned()) {
            return None;
        }
        let id = self.pick(&fitting);
        self.scoped(|this| {
            this.lent.push("data".to_owned());
            let mut args = vec!["data".to_owned()];
            for (passing, ty) in this.helpers[id].parameters.clone() {
                let sign = if passing == Passing::Mutable { "&mut " } else { "&" };
                args.push(
                    match this
                        .place(Some(&ty), passing == Passing::Mutable, 0)
                        .filter(|_| passing != Passing::Value)
                    {
                        Some((place, name, _)) => {
                            this.lent.push(name);
                            format!("{sign}{place}")
                        }
                        None if passing == Passing::Value => this.expr(&ty, depth),
                        None => format!("{sign}{{ {} }}", this.expr(&ty, depth)),
                    },
                );
            }
            Some(format!("f{id}({})", args.join(", ")))
        })
    }

    /// A `match`, whose arms `body` writes.
    pub(super) fn matching(
        &mut self,
        depth: u32,
        body: &mut dyn FnMut(&mut Self) -> String,
    ) -> String {
        let (name, ty) = (self.pick(NAMES), self.ty(1));
        let known =
            self.place(None, false, 0).filter(|place| !self.patterns(&place.2, name).is_empty());
        let (subject, ty) =
            known.map_or_else(|| (self.expr(&ty, depth), ty), |(text, _, ty)| (text, ty));
        let mut patterns = self.patterns(&ty, name);
        if patterns.is_empty() {
            let all = ["0", "1 | 3", "2", "4..=6", "5..", "7"]
                .into_iter()
                .filter(|_| self.rng.bool())
                .chain(["_"]);
            patterns = all
                .filter(|it| matches!(ty, Ty::Int(_)) || *it == "_")
                .map(|it| (it.to_owned(), None))
                .collect();
        }
        if self.one_in(4) {
            patterns.insert(
                0,
                (
                    format!(
                        "{} if {}",
                        patterns[0].0.replace(&format!("({name})"), "(_)"),
                        self.expr(&Ty::Bool, 0)
                    ),
                    None,
                ),
            );
        }
        let arm = |(pattern, field): (String, Option<Ty>)| {
            self.scoped(|this| {
                field.iter().for_each(|ty| this.declare(name, ty, false));
                format!("{pattern} => {{ {} }} ", body(this))
            })
        };
        let arms: String = patterns.into_iter().map(arm).collect();
        format!("match ({subject}) {{ {arms}}}")
    }

    fn build(&mut self, ty: &Ty, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let (patterns, fields) = (self.patterns(ty, "@"), self.fields(ty));
        match ty {
            Ty::Int(int) if depth == 0 => match self.place(None, false, 0) {
                Some((place, _, Ty::Int(_) | Ty::Bool)) => format!("({place} as {int})"),
                _ => self.literal(int),
            },
            Ty::Int(int) => self.arithmetic(int, below),
            Ty::Bool => self.test(depth),
            Ty::Array(element, 0) => format!("[{}; 0]", self.expr(element, below)),
            Ty::Array(element, len) if self.one_in(3) => {
                format!("[{}; {len}]", self.expr(element, below))
            }
            Ty::Array(element, len) => format!(
                "[{}]",
                (0..*len).map(|_| self.expr(element, below) + ", ").collect::<String>()
            ),
            Ty::Tuple(all) => format!(
                "({})",
                all.iter().map(|it| self.expr(it, below) + ", ").collect::<String>()
            ),
            _ if patterns.is_empty() => {
                let mut fields = fields;
                self.rng.shuffle(&mut fields);
                format!(
                    "({ty} {{ {}}})",
                    fields
                        .iter()
                        .map(|(name, ty)| format!("{name}: {}, ", self.expr(ty, below)))
                        .collect::<String>()
                )
            }
            _ => match (self.pick(&patterns), ty) {
                ((pattern, Some(field)), _) => pattern.replace('@', &self.expr(&field, below)),
                (_, Ty::Option(inner)) => format!("None::<{inner}>"),
                ((pattern, None), _) => pattern,
            },
        }
    }

    fn test(&mut self, depth: u32) -> String {
        let (below, order) =
            (depth.saturating_sub(1), self.pick(&["==", "!=", "<", "<=", ">", ">="]));
        match self.rng.u32(..if depth == 0 { 5 } else { 10 }) {
            0 | 1 => format!("({} {order} {})", self.small(below), self.small(0)),
            2..=4 => {
                let int = Ty::Int(self.int());
                format!("({} {order} {})", self.expr(&int, below), self.expr(&int, below))
            }
            9 => {
                let ty = self.ty(2);
                format!("({{ {} }} {order} {{ {} }})", self.expr(&ty, below), self.expr(&ty, below))
            }
            5 => format!("(!{})", self.expr(&Ty::Bool, below)),
            _ => {
                let op = self.pick(&["&&", "&&", "||", "||", "&", "|", "^", "==", "<"]);
                format!("({} {op} {})", self.expr(&Ty::Bool, below), self.expr(&Ty::Bool, below))
            }
        }
    }

    fn arithmetic(&mut self, int: &'static str, depth: u32) -> String {
        let (ty, other) = (Ty::Int(int), Ty::Int(self.int()));
        let (a, order) = (self.expr(&ty, depth), self.pick(&["le", "be"]));
        let has_data = !self.lent.contains(&"data".to_owned());
        match self.rng.u32(..24) {
            0..=4 => {
                let method = self.pick(&[
                    "wrapping_add",
                    "wrapping_sub",
                    "wrapping_mul",
                    "min",
                    "max",
                    "saturating_add",
                ]);
                format!("{a}.{method}({})", self.expr(&ty, depth))
            }
            5..=7 => format!("({a} {} {})", self.pick(&["&", "|", "^"]), self.expr(&ty, depth)),
            8 => {
                format!("({a} {} {})", self.pick(&["+", "-", "*", "/", "%"]), self.expr(&ty, depth))
            }
            9 | 10 => format!(
                "(({a} >> {}) {} ({} & 7 | 1))",
                self.rng.u32(..5),
                self.pick(&["+", "*", "/", "%"]),
                self.expr(&ty, depth)
            ),
            11 | 12 => {
                let mask = if self.one_in(12) { 127 } else { bits(int) - 1 };
                format!(
                    "({a} {} ({} & {mask}))",
                    self.pick(&["<<", ">>"]),
                    self.expr(&other, depth)
                )
            }
            13 => format!("({a} {} {})", self.pick(&["<<", ">>"]), self.rng.u32(..bits(int))),
            14 => format!(
                "{a}.{}({})",
                self.pick(&["rotate_left", "rotate_right", "wrapping_shl"]),
                self.expr(&Ty::Int("u32"), depth)
            ),
            15 if int.starts_with('i') => format!("(-{a})"),
            15 | 16 => format!("(!{a})"),
            17 => format!(
                "({a}.{}() as {int})",
                self.pick(&["count_ones", "leading_zeros", "trailing_zeros"])
            ),
            18 => format!("{int}::from_{order}_bytes({a}.to_{}_bytes())", self.pick(&["le", "be"])),
            19 => format!("(TABLE[{}] as {int})", self.index(5, depth + 1)),
            20 if has_data => format!(
                "({{ let at = {}; if at < data.len() {{ data[at] as {int} }} else {{ {a} }} }})",
                self.small(1)
            ),
            21 => format!(
                "{a}.checked_{}({}).unwrap_or(3)",
                self.pick(&["add", "sub", "mul", "div"]),
                self.expr(&ty, depth)
            ),
            _ => format!("({} as {int})", self.expr(&other, depth + u32::from(depth == 0))),
        }
    }
}
