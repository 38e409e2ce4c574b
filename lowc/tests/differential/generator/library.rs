//! What rustc and `core` do behind a program's back: the order within a place, derives, the choice
//! of a method, and iterator adapters.

use super::Generator;
use super::types::Ty;

/// Methods with the names of `core`'s, some of which take precedence, and an iterator with overrides.
pub const ITEMS: &str = "
trait Unsigned: Copy { fn abs(self) -> u64 { 11 } fn signum(&self) -> u64 { 12 } }
trait Signed: Copy { fn is_power_of_two(self) -> u64 { 13 } }
trait Any: Copy { fn count_ones(&self) -> u32 { 99 } fn swap_bytes(self) -> u8 { 14 } }
macro_rules! implement { ($name:ident: $($ty:ty)*) => { $(impl $name for $ty {})* } }
implement!(Unsigned: u8 u16 u32 u64 u128 usize);
implement!(Signed: i8 i16 i32 i64 i128 isize);
implement!(Any: u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);
trait ByValue: Sized { fn pick(self) -> u64 { 21 } }
trait ByShared { fn pick(&self) -> u64 { 22 } }
trait ByMutable { fn pick(&mut self) -> u64 { 23 } }
struct Down(u64);
impl Down { fn position(&self) -> u64 { self.0 } }
impl Iterator for Down {
    type Item = u64;
    fn next(&mut self) -> Option<u64> { self.0 = self.0.checked_sub(1)?; Some(self.0) }
    fn count(self) -> usize { 31 }
    fn last(self) -> Option<u64> { Some(32) }
}
#[derive(Clone, Copy)] struct Loose(u64);
impl PartialEq for Loose {
    fn eq(&self, other: &Loose) -> bool { self.0 <= other.0 }
    fn ne(&self, other: &Loose) -> bool { self.0 & 1 == 0 }
}
impl PartialOrd for Loose {
    fn partial_cmp(&self, other: &Loose) -> Option<core::cmp::Ordering> { (self.0 & 3).partial_cmp(&(other.0 & 5)) }
    fn lt(&self, other: &Loose) -> bool { other.0 & 2 == 0 }
}
#[derive(PartialEq, PartialOrd)] struct Holder(Loose);
fn exchange<T>(a: &mut T, b: &mut T, index: usize) -> usize { core::mem::swap(a, b); index }
";

impl Generator {
    /// The attributes of the newest definition, and its impls.
    pub(super) fn impls(&mut self) -> (&'static str, String) {
        let ty = Ty::Named(self.definitions.len() - 1);
        let derives = self.pick(&[
            "#[derive(Clone, Copy)]",
            "#[derive(Clone)] #[derive(Copy)]",
            "#[derive(Copy)] #[derive(Clone)]",
            "#[derive(Copy)]",
            "#[derive(Copy)]",
        ]);
        let mut impls = String::new();
        if !derives.contains("Clone") {
            let other = self.scoped(|this| {
                this.lent.push("data".to_owned());
                this.expr(&ty, 0)
            });
            impls += &format!("impl Clone for {ty} {{ fn clone(&self) -> {ty} {{ {other} }} }}\n");
        }
        impls += &format!("impl ByMutable for {ty} {{}}\n");
        let receiver = self.pick(&["self", "&self", "&mut self"]);
        for rival in [
            format!("impl ByValue for {ty} {{}}\n"),
            format!("impl ByShared for {}{ty} {{}}\n", self.pick(&["", "&", "&mut "])),
            format!("impl {ty} {{ fn pick({receiver}) -> u64 {{ 24 }} }}\n"),
        ] {
            impls += if self.rng.bool() { &rival } else { "" };
        }
        (derives, impls)
    }

    /// A `u64` that tells which method was chosen.
    pub(super) fn dispatch(&mut self, depth: u32) -> String {
        let (int, [a, b]) = (self.int(), [0, 1].map(|_| self.expr(&Ty::U64, depth)));
        match self.rng.u32(..6) {
            0 | 1 if !self.definitions.is_empty() => {
                let ty = Ty::Named(self.rng.usize(..self.definitions.len()));
                let receiver = self.pick(&["it", "(&mut it)", "Box::new(it)", "(&mut &mut it)"]);
                format!("({{ let mut it = {}; {receiver}.pick() }})", self.expr(&ty, depth))
            }
            0..=2 => {
                let own: &[_] =
                    if int.starts_with('u') { &["abs", "signum"] } else { &["is_power_of_two"] };
                let method = self.pick(&[own, &["count_ones", "swap_bytes"]].concat());
                format!("(({}({a} as {int})).{method}() as u64)", self.pick(&["", "&"]))
            }
            3 => {
                let method = self.pick(&["count() as u64", "last().unwrap()", "position()"]);
                format!("(Down({a} & 3).{method})")
            }
            _ => {
                let op = self.pick(&["==", "!=", "<", "<=", ">"]);
                let outer = self.pick(&["", "&", "&mut ", "Holder"]);
                format!("(({outer}(Loose({a})) {op} {outer}(Loose({b}))) as u64)")
            }
        }
    }

    /// Uses an element through pointers that its indexes change.
    pub(super) fn restless_place(&mut self, depth: u32) -> String {
        let element = Ty::Int(self.int());
        let square = Ty::Array(Box::new(Ty::Array(Box::new(element.clone()), 2)), 2);
        let (u, v, value) =
            (self.expr(&square, 0), self.expr(&square, 0), self.expr(&element, depth));
        let (holder, path, is_writable) = self.pick(&[
            ("&@", "p", false),
            ("&mut @", "p", true),
            ("Box::new(@)", "p", true),
            ("@", "p", true),
            ("(0u8, &mut @)", "p.1", true),
            ("[&@[1], &@[0]]", "p", false),
            ("Box::new(&@)", "(**p)", false),
            ("[Box::new(@[0]), Box::new(@[1])]", "p", true),
        ]);
        let index = |this: &mut Self| {
            let at = this.pick(&["0", "1", "at", "at", "at ^ 1"]);
            match this.rng.u32(..7) {
                0 => at.to_owned(),
                1 => format!("{{ at ^= 1; {at} }}"),
                2 => format!("{{ at += (h & 7 == 0) as usize; {at} }}"),
                3 => format!("exchange(&mut p, &mut q, {at})"),
                4 if is_writable => format!("{{ {path}[0][at & 1] ^= 1; {at} }}"),
                5 => format!("(|| exchange(&mut p, &mut q, {at}))()"),
                _ => format!("{{ (p, q) = (q, p); {at} }}"),
            }
        };
        let place = format!("{path}[{}][{}]", index(self), index(self));
        let action = match self.rng.u32(..if is_writable { 7 } else { 3 }) {
            0 => format!("let it = {place}; h ^= it as u64"),
            1 => format!("let it = &{place}; h ^= *it as u64"),
            2 => format!("let it = {place}.wrapping_sub({place}); h ^= it as u64"),
            3 => format!("{place} = value"),
            4 => format!("{place} ^= {place}"),
            5 => format!("{place} = {place}"),
            _ => format!("*(&mut {place}) |= value"),
        };
        let [p, q] = ["u", "v"].map(|it| holder.replace('@', it));
        let digests = [path.to_owned(), path.replace('p', "q")].map(|it| self.digest(&it, &square));
        format!(
            "{{ let (mut u, mut v, value) = ({u}, {v}, {value}); let (mut p, mut q, mut at) = ({p}, {q}, 0usize);\n\
             {action}; h = h.wrapping_mul(33) ^ {} ^ {}.rotate_left(3) ^ at as u64; }}",
            digests[0], digests[1]
        )
    }

    /// Drains a chain of adapters, whose closures count their calls or do anything at all.
    pub(super) fn pipeline(&mut self, depth: u32) -> String {
        let (items, n) = (self.expr(&Ty::Array(Box::new(Ty::U64), 4), 0), self.small(1));
        let mut chain = self
            .pick(&[
                "lent.by_ref()",
                "items.into_iter()",
                "items.iter().copied()",
                "(0..few).map(|it| it as u64)",
            ])
            .to_owned();
        let outer = (std::mem::take(&mut self.loops), std::mem::replace(&mut self.result, Ty::U64));
        let body = self.scoped(|this| {
            this.declare("item", &Ty::U64, false);
            this.expr(&Ty::U64, depth + 1)
        });
        (self.loops, self.result) = outer;
        chain += &format!(".map(|item| -> u64 {{ {body} }}){}", self.pick(&["", "", ".rev()"]));
        let other = self.pick(&[
            "",
            "",
            "0..few",
            "0..=few",
            "(0..few).rev()",
            "few..",
            "TABLE",
            "TABLE[..few].iter().copied()",
        ]);
        if !other.is_empty() {
            chain += &format!(".zip({other}).map(|(l, r)| l ^ r as u64)");
        }
        chain += self.pick(&["", "", ".skip(few)", ".step_by(2)"]);
        for counter in ["c0", "c1"] {
            let adapter = self.pick(&[
                "",
                ".take(few)",
                ".enumerate().map(|(i, it)| it << i % 8)",
                ".filter(|it| { @ += 1; it & 1 == 0 })",
                ".filter_map(|it| { @ += 1; it.checked_sub(@) })",
                ".take_while(|it| { @ += 1; it & 3 != 1 })",
                ".skip_while(|it| { @ += 1; it & 3 != 1 })",
                ".chain(0..few as u64)",
                ".flat_map(|it| { @ += 1; [it, @] })",
                ".peekable()",
            ]);
            chain += &adapter.replace('@', counter);
        }
        let mix = "sum.rotate_left(7) ^ it";
        let drain = match self.rng.u32(..5) {
            0 if other.is_empty() && !chain.contains(".take(few)") => {
                format!("sum = {chain}.fold(1, |sum: u64, it| {mix});")
            }
            1 => format!("sum = {chain}.find(|it| it & 2 == 0).unwrap_or(5);"),
            2 => {
                format!("let mut all = {chain}; while let Some(it) = all.next() {{ sum = {mix}; }}")
            }
            _ => format!("for it in {chain} {{ sum = {mix}; if it & 7 == 7 {{ break; }} }}"),
        };
        format!(
            "{{ let (items, few) = ({items}, {n}.min(5));\n\
             let (mut lent, mut sum, mut c0, mut c1) = (items.into_iter(), 0u64, 0u64, 0u64);\n\
             {{ {drain} }} h = h.wrapping_mul(35) ^ sum ^ c0 << 8 ^ c1 << 16 ^ lent.len() as u64; }}"
        )
    }
}
