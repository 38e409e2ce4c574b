//! The body of one function: its scopes and its variables' names.

mod exprs;
mod operators;
mod stmts;

use std::collections::{HashMap, HashSet};

use super::Unit;
use super::names::{identifier, numbered, shortened, snake};
use super::reserved::is_reserved;
use super::text::Text;
use crate::cstar::{Expr, Function, Op, TEMPORARY, Type, Usage, VarId, each_expr};
use crate::low::Label;

pub struct Body<'a> {
    unit: &'a Unit<'a>,
    function: &'a Function,
    usage: Usage,
    names: Vec<String>,
    /// The variables in scope, each with the name that it wished for.
    scope: Vec<(VarId, String)>,
    wishes: HashMap<String, usize>,
    /// The variables in scope, and the functions that this one calls.
    visible: HashSet<String>,
    /// The names that the author gave, which temporaries leave alone.
    authored: HashSet<&'a str>,
    /// For each array that is lent to a function, the name of the last parameter that takes it.
    roles: HashMap<VarId, &'a str>,
    /// The loops, and as `None` the switches, that are open.
    breakable: Vec<Option<Label>>,
    /// The labels that a `goto` has named: of a loop or a block, and whether it continues.
    gotos: HashMap<(Label, bool), String>,
    /// The objects that a constant points to, by the addresses of their nodes.
    pub referents: HashMap<*const Expr, String>,
    /// Whether the function is declared to return `const char *`.
    pub returns_text: bool,
}

impl<'a> Body<'a> {
    /// Names the parameters. Everything else is named as it is declared.
    pub fn new(unit: &'a Unit<'a>, function: &'a Function) -> Self {
        let (mut visible, mut roles) = (HashSet::new(), HashMap::new());
        each_expr(&function.body, &mut |node| {
            if let Op::Call(id, _) = node.op {
                visible.extend(unit.names.functions.get(&id.0).cloned());
                let callee = &unit.program.functions[id.0];
                for (arg, param) in node.args.iter().zip(&callee.params) {
                    let (array, param) =
                        (arg.args.first().and_then(Expr::as_var), &callee.vars[param.0]);
                    let role = param.name.strip_suffix("_in").unwrap_or(&param.name);
                    if arg.op == Op::Address && !param.synthetic && !["self", "out"].contains(&role)
                    {
                        roles.extend(array.map(|array| (array, role)));
                    }
                }
            }
        });
        let mut body = Body {
            unit,
            function,
            usage: Usage::of(function),
            names: vec![String::new(); function.vars.len()],
            scope: Vec::new(),
            wishes: HashMap::new(),
            visible,
            roles,
            authored: function
                .vars
                .iter()
                .filter(|var| !var.synthetic)
                .map(|var| &var.name[..])
                .collect(),
            breakable: Vec::new(),
            gotos: HashMap::new(),
            referents: HashMap::new(),
            returns_text: false,
        };
        function.params.iter().for_each(|&id| body.name(id, "unused"));
        body
    }

    pub fn name_of(&self, id: VarId) -> &str {
        &self.names[id.0]
    }

    /// A name for a temporary: that of its source, of the parameter that takes it, or of its type.
    fn describe(&self, id: VarId, ty: &Type, value: Option<&Expr>) -> String {
        let low = self.unit.program.low;
        let field = value.and_then(|value| match (&value.op, &value.args.first()?.ty) {
            (Op::Field(variant, field), Type::Adt(id)) => {
                Some(&low.adt(*id).variants[*variant].fields[*field].name[..])
            }
            _ => None,
        });
        let role = self.roles.get(&id).filter(|_| ty.array_len().is_some()).map(|&role| {
            if self.authored.contains(role) { format!("next_{role}") } else { role.to_owned() }
        });
        let name =
            match (field.filter(|name| name.parse::<usize>().is_err()).or(role.as_deref()), ty) {
                (Some(name), _) => name.to_owned(),
                (_, Type::Adt(id)) if low.adt(*id).vector.is_some() => "vector".to_owned(),
                (_, Type::Adt(id)) => snake(&low.adt(*id).name.ident),
                (_, Type::Array(element, _)) if **element == Type::U8 => "bytes".to_owned(),
                (_, Type::Array(..)) => "array".to_owned(),
                (_, Type::Slice(..)) => "slice".to_owned(),
                _ => match value.map(|value| &value.op) {
                    Some(Op::Call(callee, _)) => {
                        let name = &low.function(*callee).name.ident;
                        if self.visible.contains(name) {
                            format!("the_{name}")
                        } else {
                            name.clone()
                        }
                    }
                    _ => String::new(),
                },
            };
        Some(shortened(identifier(&name)))
            .filter(|name| !name.is_empty())
            .unwrap_or(TEMPORARY.to_owned())
    }

    /// Brings a variable into scope. `fallback` serves if the source gave it no name.
    fn name(&mut self, id: VarId, fallback: &str) {
        let var = &self.function.vars[id.0];
        let mut wish = shortened(identifier(&var.name));
        if wish.is_empty() || (var.synthetic && wish == TEMPORARY) {
            wish = fallback.to_owned();
        }
        if is_reserved(&wish) {
            wish.push('_');
        }
        let is_free = |name: &str| {
            let is_anothers = (var.synthetic || name != var.name) && self.authored.contains(name);
            !is_anothers
                && !is_reserved(name)
                && !self.visible.contains(name)
                && !self.unit.names.unshadowable.contains(name)
        };
        let rivals = self.wishes.get(&wish).copied().unwrap_or(0);
        let counter =
            ["i", "j", "k"].into_iter().find(|name| wish == "i" && var.synthetic && is_free(name));
        let name = match counter {
            Some(name) => name.to_owned(),
            None if is_free(&wish) => wish.clone(),
            None => numbered(&wish, rivals + 1, is_free),
        };
        self.wishes.insert(wish.clone(), rivals + 1);
        self.visible.insert(name.clone());
        self.names[id.0] = name;
        self.scope.push((id, wish));
    }

    /// Runs `write` in a scope of its own.
    fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = self.scope.len();
        write(self);
        for (id, wish) in self.scope.split_off(outer) {
            self.visible.remove(&self.names[id.0]);
            self.wishes.entry(wish).and_modify(|count| *count -= 1);
        }
    }

    /// The parameters, as they stand in brackets.
    pub fn parameters(&self) -> String {
        let declare = |&id: &VarId| {
            let (var, name) = (&self.function.vars[id.0], &self.names[id.0]);
            match (&var.ty, var.extent) {
                (Type::Pointer(mutability, element), Some(len)) => {
                    let array = Type::Array(element.clone(), len);
                    self.unit.declare(&array, *mutability == crate::low::Mutability::Shared, name)
                }
                (ty, _) => self.unit.declare(ty, false, name),
            }
        };
        let all: Vec<String> = self.function.params.iter().map(declare).collect();
        if all.is_empty() { "void".to_owned() } else { all.join(", ") }
    }

    /// Writes the statements. C callers of an export may pass `NULL` for an empty slice.
    pub fn write(&mut self, is_export: bool, out: &mut Text) {
        let function = self.function;
        for &id in function.params.iter().filter(|&&id| self.usage[id].reads == 0) {
            out.line(&format!("(void){};", self.names[id.0]));
        }
        for (pointer, len) in function.slices.iter().filter(|_| is_export) {
            let mut indexings = 0;
            each_expr(&function.body, &mut |node| {
                indexings +=
                    usize::from(node.op == Op::Index && node.args[0].as_var() == Some(*pointer))
            });
            if self.usage[*pointer].reads > indexings {
                let (name, empty) =
                    (&self.names[pointer.0], self.empty(&function.vars[pointer.0].ty).text);
                out.line(&format!("{name} = {} > 0 ? {name} : {empty};", self.names[len.0]));
            }
        }
        self.stmts(&function.body, out);
    }
}
