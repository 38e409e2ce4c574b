//! Makes drops explicit.
//!
//! Lowering leaves a marker wherever an owned local is declared, moved from, refilled or goes out
//! of scope. Once all moves are known, each moved part gets a flag, and each marker becomes code.
//! [`drop_flags`](super::drop_flags) then removes the flags whose values are known.

use std::collections::{BTreeMap, HashMap};

use super::value::{Shape, Value};
use super::{Flow, Lowering, boolean, drop_flags, integer, naming, unit_statement};
use crate::front::types::{Head, Ty};
use crate::front::typing::tree::{Kind, Node};
use crate::front::{Result, refusals};
use crate::low::{
    Block, Counted, Diagnostic, Expr, ExprKind, FunctionId, Local, LocalId, Loop, LoopKind,
    Mutability, Place, PlaceKind, Primitive, Span, Statement, Type, VisitorMut,
};

/// Calls of functions from this number on are markers.
const MARKERS: usize = usize::MAX / 2;

/// The way from a local to one of its parts: a variant and a field, or `None` to enter a box.
type Path = Vec<Option<(usize, usize)>>;

enum Marker {
    Declare(LocalId, bool),
    Set(LocalId, Path, bool),
    Drop(Box<Value>),
}

#[derive(Default)]
pub struct Ownership {
    /// The locations that each open scope will drop.
    scopes: Vec<Vec<Value>>,
    /// For each owned local, the parts that may be empty, and in the end their flags.
    moved: BTreeMap<LocalId, BTreeMap<Path, LocalId>>,
    markers: Vec<Marker>,
    /// The scopes of temporaries that outlive their `let`: `None` for one inside a branch.
    extended: HashMap<*const Node, Option<usize>>,
}

impl Ownership {
    pub fn innermost(&self) -> usize {
        self.scopes.len().saturating_sub(1)
    }

    /// The owned local that a place is part of.
    fn path(&self, place: &Place) -> Option<(LocalId, Path)> {
        let (base, step) = match &place.kind {
            PlaceKind::Local(local) => {
                return self.moved.contains_key(local).then(|| (*local, Vec::new()));
            }
            PlaceKind::Field { base, variant, field } => (&**base, Some((*variant, *field))),
            PlaceKind::Deref(pointer) => match &pointer.kind {
                ExprKind::Read(owner) if matches!(owner.ty, Type::Box(_)) => (owner, None),
                _ => return None,
            },
            _ => return None,
        };
        let (local, mut path) = self.path(base)?;
        path.push(step);
        Some((local, path))
    }
}

impl Lowering<'_> {
    pub(super) fn needs_drop(&mut self, ty: &Ty) -> bool {
        !self.ghost && self.cx.needs_drop(ty)
    }

    fn mark(&mut self, marker: Marker) {
        self.emit(
            ExprKind::Call(FunctionId(MARKERS + self.drops.markers.len()), Vec::new()),
            Span::default(),
        );
        self.drops.markers.push(marker);
    }

    /// Runs `lower`, and then drops what it came to own.
    pub(super) fn scope(&mut self, lower: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let depth = self.drops.scopes.len();
        self.drops.scopes.push(Vec::new());
        let result = lower(self).and_then(|value| Ok(self.unwind(depth, value)?));
        self.drops.scopes.truncate(depth);
        result
    }

    /// Drops what the scopes from `depth` inwards own, once `value` is safe.
    pub(super) fn unwind(&mut self, depth: usize, mut value: Value) -> Result<Value> {
        let owned: Vec<Value> = self.drops.scopes[depth..].iter().flatten().cloned().collect();
        if owned.is_empty() || self.ghost {
            return Ok(value);
        }
        if matches!(value.shape, Shape::Parts(..)) && self.cx.needs_drop(&value.ty) {
            value = Value::new(self.expression(value.clone())?, value.ty);
        }
        let value = self.freeze(value, "result")?;
        owned.into_iter().rev().for_each(|location| self.mark(Marker::Drop(Box::new(location))));
        Ok(value)
    }

    /// Drops what one scope owns, ahead of its end.
    pub(super) fn drop_early(&mut self, scope: usize) {
        for location in self.drops.scopes[scope].clone().into_iter().rev() {
            self.mark(Marker::Drop(Box::new(location.clone())));
            self.set(&location, false);
        }
    }

    pub(super) fn own(&mut self, local: LocalId, ty: &Ty, filled: bool, home: usize) {
        if !self.needs_drop(ty) {
            return;
        }
        self.drops.moved.entry(local).or_default().extend((!filled).then_some((Vec::new(), local)));
        let Local { ty: low, span, .. } = self.locals[local.0].clone();
        self.drops.scopes[home]
            .push(Value::at(Place::new(PlaceKind::Local(local), low, span), ty.clone()));
        self.mark(Marker::Declare(local, filled));
    }

    pub(super) fn owned_temporary(&mut self, value: Value, home: usize) -> Result<Value> {
        let (name, span) = (naming::snake_case(&self.cx.type_name(&value.ty).ident), value.span);
        self.temporaries.insert(LocalId(self.locals.len()));
        self.variable(&name, value, true, home, span)
    }

    /// The scope that owns the temporary for `node`.
    pub(super) fn home_of(&self, node: &Node) -> Result<usize> {
        let home = self.drops.extended.get(&std::ptr::from_ref(node)).copied();
        home.unwrap_or(Some(self.drops.innermost())).ok_or_else(|| {
            refusals::item(
                self.span(node.span),
                "a borrow that keeps a temporary with a destructor alive past its branch",
            )
            .help("give the value a `let` of its own")
        })
    }

    /// Finds the temporaries that a `let` keeps alive to the end of its block.
    pub(super) fn extend_temporaries(&mut self, value: &Node, borrowed: bool, home: usize) {
        let mut waiting = vec![(value, borrowed, Some(home))];
        while let Some((node, borrowed, home)) = waiting.pop() {
            if borrowed {
                self.drops.extended.insert(node, home);
            }
            match &node.kind {
                Kind::Borrow(_, inner) => waiting.push((inner, true, home)),
                Kind::Field(inner, _) | Kind::Index(inner, _) | Kind::Deref(inner) if borrowed => {
                    waiting.push((inner, true, home))
                }
                Kind::Block(Some(_), _, Some(inner)) => waiting.push((inner, false, None)),
                Kind::Unsize(inner) | Kind::Cast(inner) | Kind::Block(_, _, Some(inner)) => {
                    waiting.push((inner, false, home))
                }
                Kind::Construct { .. } | Kind::Array(_) => {
                    waiting.extend(node.children().into_iter().map(|part| (part, false, home)))
                }
                Kind::If(_, then, Some(otherwise)) => {
                    waiting.extend([(&**then, false, None), (otherwise, false, None)])
                }
                Kind::Match(_, arms) => {
                    waiting.extend(arms.iter().map(|arm| (&arm.body, false, None)))
                }
                _ => {}
            }
        }
    }

    fn set(&mut self, location: &Value, filled: bool) {
        let Some((local, path)) = location.place().and_then(|place| self.drops.path(place)) else {
            return;
        };
        if !filled {
            self.drops
                .moved
                .entry(local)
                .or_default()
                .extend([(Vec::new(), local), (path.clone(), local)]);
        }
        self.mark(Marker::Set(local, path, filled));
    }

    /// Notes that the value has left a location. Only the prelude takes one from behind a reference.
    pub(super) fn moved(&mut self, location: &Value) -> Result<()> {
        if !self.needs_drop(&location.ty) {
            return Ok(());
        } else if !self.is_library()
            && location.place().and_then(|place| self.drops.path(place)).is_none()
        {
            return Err(refusals::item(
                location.span,
                "moving a value with a destructor out of an array",
            )
            .help("borrow it, or hold the values in a tuple"));
        }
        self.set(location, false);
        Ok(())
    }

    /// Drops the old value of a location that is about to be assigned.
    pub(super) fn vacate(&mut self, mut location: Value) -> Value {
        if self.needs_drop(&location.ty) {
            location = self.pin(location, Mutability::Mutable, "target");
            self.mark(Marker::Drop(Box::new(location.clone())));
        }
        location
    }

    pub(super) fn refilled(&mut self, location: &Value) {
        if self.needs_drop(&location.ty) {
            self.set(location, true);
        }
    }

    /// The body of the function that drops a whole value.
    pub(super) fn destructor(&mut self, ty: &Ty, span: Span) -> Flow {
        let (_, pointer) =
            self.declare("value", &ty.clone().reference(Mutability::Mutable), false, span)?;
        self.parameters = 1;
        let location = self.pointee(pointer.clone())?;
        if self.cx.has_drop_impl(ty) {
            self.call_core("Drop", "drop", vec![ty.clone()], vec![pointer], span)?;
        }
        self.drop_parts(&location, Self::drop_whole)
    }

    fn drop_whole(&mut self, location: &Value) -> Flow {
        let (ty, span) = (location.ty.clone(), location.span);
        if !self.needs_drop(&ty) {
            return Ok(Value::unit(span));
        } else if self.cx.boxed(&ty).is_some() || !matches!(ty.head(), Head::Adt(_)) {
            return self.drop_parts(location, Self::drop_whole);
        }
        let pointer = location.clone().reference(Mutability::Mutable);
        if !self.cx.contents(&ty).iter().any(|part| self.needs_drop(part)) {
            return self.call_core("Drop", "drop", vec![ty], vec![pointer], span);
        }
        let (function, pointer) =
            (self.cx.destructor(&ty, Some((self.id, span)), span), self.expression(pointer)?);
        Ok(self.emit(ExprKind::Call(function, vec![pointer]), span))
    }

    /// Calls `drop` on each part of a value, and frees it if it is a box.
    fn drop_parts(&mut self, location: &Value, drop: fn(&mut Self, &Value) -> Flow) -> Flow {
        let (ty, span) = (&location.ty, location.span);
        if self.cx.boxed(ty).is_some() {
            let contents = self.pointee(location.clone())?;
            drop(self, &contents)?;
            let pointer = self.expression(location.clone())?;
            return Ok(self.emit(ExprKind::Primitive(Primitive::BoxFree, vec![pointer]), span));
        } else if matches!(ty.head(), Head::Array | Head::Slice) {
            let (start, end) =
                (integer(0, Type::USIZE, span), self.length(location.clone(), span)?);
            let (counter, index) = self.declare("i", &Ty::usize(), false, span)?;
            let index = self.expression(index)?;
            let element = self.element(location.clone(), index, span)?;
            let body = Block {
                statements: self.branch(|this| drop(this, &element))?.statements,
                tail: None,
            };
            let kind = LoopKind::For(Counted {
                counter,
                start,
                end,
                inclusive: false,
                step: 1,
                reverse: false,
            });
            let (invariants, decreases) = Default::default();
            let each =
                Loop { label: self.label(), kind, invariants, decreases, is_library: true, body };
            return Ok(self.emit(ExprKind::Loop(Box::new(each)), span));
        }
        for variant in 0..self.cx.variant_count(ty) {
            let fields = self.cx.fields(ty, variant, span)?;
            let fields: Vec<usize> =
                (0..fields.len()).filter(|&index| self.needs_drop(&fields[index])).collect();
            let holds = if fields.is_empty() {
                boolean(false, span)
            } else {
                self.is_variant(location, variant, span)?
            };
            let each = |this: &mut Self| {
                for field in fields {
                    let part = this.field(location.clone(), variant, field, span)?;
                    drop(this, &part)?;
                }
                Ok(Value::unit(span))
            };
            self.decide(holds, each, |_| Ok(Value::unit(span)), span)?;
        }
        Ok(Value::unit(span))
    }

    /// Drops as much of a value as its flags say is there.
    fn drop_remaining(&mut self, location: &Value) -> Flow {
        let Some((local, path)) = location.place().and_then(|place| self.drops.path(place)) else {
            return self.drop_whole(location);
        };
        let (flags, span) = (&self.drops.moved[&local], location.span);
        let open = flags.keys().any(|part| part.len() > path.len() && part.starts_with(&path));
        let flag = (0..=path.len()).rev().find_map(|len| flags.get(&path[..len]));
        let filled = flag.map_or(boolean(true, span), |&flag| {
            Place::new(PlaceKind::Local(flag), Type::Bool, span).read()
        });
        let drop = |this: &mut Self| {
            if open {
                this.drop_parts(location, Self::drop_remaining)
            } else {
                this.drop_whole(location)
            }
        };
        self.decide(filled, drop, |_| Ok(Value::unit(span)), span)
    }

    pub(super) fn elaborate_drops(&mut self, body: &mut Block) -> Result<()> {
        if self.drops.markers.is_empty() {
            return Ok(());
        }
        let first_flag = self.locals.len();
        for (local, parts) in &mut self.drops.moved {
            for flag in parts.values_mut() {
                let Local { name, span, .. } = &self.locals[local.0];
                self.locals.push(Local {
                    name: format!("{name}_live"),
                    ty: Type::Bool,
                    mutable: true,
                    span: *span,
                });
                *flag = LocalId(self.locals.len() - 1);
            }
        }
        let flags = first_flag..self.locals.len();
        let mut expander = Expander {
            markers: std::mem::take(&mut self.drops.markers),
            lowering: self,
            error: None,
        };
        expander.block(body);
        expander.error.map_or(Ok(()), Err)?;
        drop_flags::fold(body, flags);
        Ok(())
    }

    fn expand(&mut self, marker: &Marker) -> Result<Vec<Statement>> {
        let span = Span::default();
        Ok(match marker {
            Marker::Declare(local, filled) => self.drops.moved[local]
                .values()
                .map(|&flag| Statement::Let(flag, Some(boolean(*filled, span))))
                .collect(),
            Marker::Set(local, path, filled) => {
                let flags =
                    self.drops.moved[local].iter().filter(|(part, _)| part.starts_with(path));
                let places =
                    flags.map(|(_, &flag)| Place::new(PlaceKind::Local(flag), Type::Bool, span));
                places
                    .map(|flag| {
                        unit_statement(
                            ExprKind::Assign(flag, Box::new(boolean(*filled, span))),
                            span,
                        )
                    })
                    .collect()
            }
            Marker::Drop(location) => self.branch(|this| this.drop_remaining(location))?.statements,
        })
    }
}

struct Expander<'l, 'a> {
    lowering: &'l mut Lowering<'a>,
    markers: Vec<Marker>,
    error: Option<Diagnostic>,
}

impl VisitorMut for Expander<'_, '_> {
    fn block(&mut self, block: &mut Block) {
        block.walk_mut(self);
        for statement in std::mem::take(&mut block.statements) {
            match statement {
                Statement::Expr(Expr { kind: ExprKind::Call(id, _), .. }) if id.0 >= MARKERS => {
                    match self.lowering.expand(&self.markers[id.0 - MARKERS]) {
                        Ok(expanded) => block.statements.extend(expanded),
                        Err(error) => self.error = Some(error),
                    }
                }
                _ => block.statements.push(statement),
            }
        }
    }
}
