//! The names in Rust's own `core`, `alloc` and `std`, of which the prelude has only a part.
//!
//! rustc may resolve a name to one of these where lowc, left alone, would find something else.

use std::collections::HashMap;
use std::sync::LazyLock;

use crate::low::Mutability;

/// What a member takes as `self`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Receiver {
    None,
    Value,
    Borrowed(Mutability),
}

/// A function or a constant of a type or a trait.
pub struct Member {
    /// Names of types or traits, with spaces between. A slice is `slice`, and an array `array`.
    owners: &'static str,
    pub is_of_trait: bool,
    pub receiver: Receiver,
    /// Whether every rustc that lowc supports lets a program use it.
    pub is_settled: bool,
}

impl Member {
    pub fn owners(&self) -> impl Iterator<Item = &'static str> {
        self.owners.split_whitespace()
    }
}

/// By name. The items of modules count as the members of nothing.
static TABLE: LazyLock<HashMap<&str, Vec<Member>>> = LazyLock::new(|| {
    let mut table: HashMap<_, Vec<_>> = HashMap::new();
    let entries = include_str!("../../../prelude/real.txt").split(';');
    for (head, words) in entries.filter_map(|entry| entry.split_once(" =")) {
        let (kind, owners) = head.trim().split_once(' ').unwrap_or_default();
        for word in words.split_whitespace() {
            let name = word.trim_start_matches([':', '&', '*']).trim_end_matches('?');
            let receiver = match word.as_bytes()[0] {
                b':' => Receiver::None,
                b'&' => Receiver::Borrowed(Mutability::Shared),
                b'*' => Receiver::Borrowed(Mutability::Mutable),
                _ => Receiver::Value,
            };
            let (is_of_trait, is_settled) = (kind == "trait", !word.ends_with('?'));
            table.entry(name).or_default().push(Member {
                owners,
                is_of_trait,
                receiver,
                is_settled,
            });
        }
    }
    table
});

pub fn members(name: &str) -> &'static [Member] {
    TABLE.get(name).map_or(&[], Vec::as_slice)
}

/// Whether some module has an item of this name.
pub fn has_item(name: &str) -> bool {
    members(name).iter().any(|member| member.owners.is_empty())
}
