//! Names instances, and recognizes lowstar's vectors and CPU tokens.

use crate::front::Context;
use crate::front::load::LOWSTAR;
use crate::front::names::{DefId, DefKind, Provenance};
use crate::front::types::{Head, Ty};
use crate::low::{Cpu, Mutability, Name, Vector};

pub fn snake_case(name: &str) -> String {
    let (mut out, mut previous) = (String::new(), '_');
    for c in name.chars() {
        if c.is_uppercase() && (previous.is_lowercase() || previous.is_ascii_digit()) {
            out.push('_');
        }
        out.extend(c.to_lowercase());
        previous = c;
    }
    out
}

impl Context {
    fn lowstar_name(&self, ty: &Ty) -> Option<&str> {
        let Head::Adt(def) = ty.head() else { return None };
        Some(&*self.items[def].name).filter(|_| self.items[def].krate == LOWSTAR)
    }

    pub(super) fn cpu(&self, token: &Ty) -> Option<Cpu> {
        Cpu::named(self.lowstar_name(token)?)
    }

    /// The C face of a model, if its CPU has such a vector.
    pub(super) fn vector(&self, ty: &Ty) -> Option<Vector> {
        let (model, [token, lanes]) = (self.lowstar_name(ty)?, ty.args()) else { return None };
        let (cpu, Head::Const(lanes)) = (self.cpu(token)?, lanes.head()) else { return None };
        Some(Vector { c_name: format!("lowstar_{}", cpu.vector(model, lanes)?), cpu })
    }

    pub(super) fn type_name(&self, ty: &Ty) -> Name {
        let arguments = || ty.args().iter().map(|arg| self.argument_name(arg)).collect();
        let plain =
            |ident: &str, arguments| Name { ident: ident.to_owned(), arguments, ..Name::default() };
        match (ty.head(), self.vector(ty)) {
            (_, Some(vector)) => plain(vector.c_name.trim_start_matches("lowstar_"), Vec::new()),
            (Head::Adt(def) | Head::Function(def), _) => Name {
                module: self.items.module_path(def),
                ..plain(&self.items[def].name, arguments())
            },
            (Head::Tuple, _) if ty.args().is_empty() => plain("unit", Vec::new()),
            (Head::Tuple, _) => plain("tuple", arguments()),
            (Head::Array, _) => plain("array", arguments()),
            (Head::Slice, _) => plain("slice", arguments()),
            (Head::Ref(Mutability::Shared), _) if ty.arg(0).head() == Head::Slice => {
                self.type_name(&ty.arg(0))
            }
            (Head::Ref(Mutability::Shared), _) => plain("ref", arguments()),
            (Head::Ref(Mutability::Mutable), _) => plain("mut", arguments()),
            (Head::FnPointer, _) => {
                let types = [ty.arg(0).args(), &[ty.arg(1)]].concat();
                let names: Vec<String> = types.iter().map(|ty| self.argument_name(ty)).collect();
                plain(&format!("fn_{}", names.join("_")), Vec::new())
            }
            (Head::Never, _) => plain("never", Vec::new()),
            (Head::Closure(..), _) => plain("closure", Vec::new()),
            _ => plain(&ty.show(&self.items).replace('-', "minus"), Vec::new()),
        }
    }

    fn argument_name(&self, ty: &Ty) -> String {
        const LONGEST: usize = 48;
        let Name { ident, arguments, .. } = self.type_name(ty);
        [vec![ident], arguments].concat().join("_").chars().take(LONGEST).collect()
    }

    /// The name of a function or a constant, and its C face if it is a vector primitive.
    pub(super) fn item_name(&mut self, id: DefId, args: &[Ty]) -> (Name, Option<Vector>) {
        let container = self.items.container(id).filter(|_| !self.items[id].name.is_empty());
        let owner = container.map(|block| self.impl_self(block).substitute(args));
        let def = &self.items[id];
        let vector =
            owner.as_ref().and_then(|owner| self.vector(owner)).filter(|_| def.krate == LOWSTAR);
        // What the owner's name says already is left out.
        let said = match (&owner, &vector) {
            (Some(_), Some(_)) => args.len(),
            (Some(owner), _) => usize::from(args.first() == Some(owner) && owner.args().is_empty()),
            _ => 0,
        };
        let name = Name {
            module: self.items.module_path(id),
            owner: owner.map(|owner| self.type_name(&owner).ident),
            ident: def.name.clone(),
            arguments: args[said..].iter().map(|arg| self.argument_name(arg)).collect(),
        };
        let vector = vector.filter(|_| {
            def.provenance == Provenance::Written && matches!(def.kind, DefKind::Function(_))
        });
        (
            name,
            vector.map(|vector| Vector {
                c_name: format!("{}_{}", vector.c_name, def.name),
                ..vector
            }),
        )
    }
}
