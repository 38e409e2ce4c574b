//! Chooses the functions and constants that C will see, and lowers them.

use std::collections::HashSet;

use super::{finish, naming};
use crate::front::limits::MAX_ERRORS;
use crate::front::load::{ROOT, syntax};
use crate::front::names::{DefId, DefKind, Export, Namespace, Provenance, Visibility};
use crate::front::types::{Head, Infer, Ty, has};
use crate::front::{Context, Result};
use crate::low::{Diagnostic, ExprKind, FunctionId, Place, PlaceKind, Program, Span, Type};

/// An instance of the API, and its path.
struct Root {
    id: DefId,
    args: Vec<Ty>,
    path: Vec<String>,
}

#[derive(Default)]
struct Api {
    roots: Vec<Root>,
    /// The public types, with their paths.
    types: Vec<(Ty, Vec<String>)>,
    /// The public functions that C cannot have.
    left_out: Vec<String>,
}

fn symbol(path: &[String]) -> String {
    let (last, owners) = path.split_last().map_or(("", path), |(last, owners)| (last, owners));
    owners.iter().map(|owner| naming::snake_case(owner) + "_").collect::<String>() + last
}

/// Adds the errors that are at new places.
fn merge(errors: &mut Vec<Diagnostic>, found: Vec<Diagnostic>) {
    for error in found {
        if errors.iter().all(|known| known.span != error.span) {
            errors.push(error);
        }
    }
}

impl Context {
    /// The program of the whole API, or of the one function at `only`.
    pub fn specialize(&mut self, only: Option<&str>) -> Result<Program, Vec<Diagnostic>> {
        let module = self.items.root(ROOT);
        let Api { mut roots, types, left_out } = self.api(module);
        if let Some(path) = only {
            roots = vec![self.named_root(module, roots, path).map_err(|error| vec![error])?];
        }
        let (mut functions, mut errors) = (Vec::new(), Vec::<Diagnostic>::new());
        for root in roots {
            match self.root(root) {
                Ok(function) => functions.extend(function),
                Err(found) => merge(&mut errors, found),
            }
            if errors.len() >= MAX_ERRORS {
                break;
            }
        }
        if errors.is_empty() && only.is_none() {
            functions.extend(self.extra_roots(types)?);
        }
        merge(&mut errors, self.complete_dispatchers().err().unwrap_or_default());
        if let Some(last) = errors.get_mut(MAX_ERRORS - 1) {
            last.notes.push((Span::default(), format!("lowc stops at {MAX_ERRORS} errors")));
            errors.truncate(MAX_ERRORS);
        }
        if !errors.is_empty() {
            return Err(errors);
        }
        let program = finish::finish(&self.low.program, &functions).map_err(|error| vec![error])?;
        Ok(Program {
            name: self.items[module].name.clone(),
            krate: self.items[module].name.clone(),
            left_out,
            docs: self.items[module].docs(),
            ..program
        })
    }

    /// The functions of the API that are outside the subset, each with the reason.
    pub fn refused_roots(&mut self) -> Vec<(String, String)> {
        let module = self.items.root(ROOT);
        let roots = self.api(module).roots.into_iter();
        roots
            .filter_map(|root| {
                Some((symbol(&root.path), self.root(root).err()?.swap_remove(0).message))
            })
            .collect()
    }

    /// The destructors of what the API hands out, and the private functions that have contracts or
    /// keep invariants.
    fn extra_roots(
        &mut self,
        types: Vec<(Ty, Vec<String>)>,
    ) -> Result<Vec<FunctionId>, Vec<Diagnostic>> {
        let mut functions = Vec::new();
        for (ty, path) in types {
            if let Some(Type::Adt(adt)) = self.low.types.get(&ty) {
                self.low.program.adts[adt.0].exported = true;
            }
            if let Head::Adt(def) = ty.head()
                && self.low.types.contains_key(&ty)
                && self.needs_drop(&ty)
            {
                let function = self.destructor(&ty, None, self.items[def].span);
                self.reach(function)?;
                self.low.program.functions[function.0].export =
                    Some(symbol(&[path, vec!["drop".to_owned()]].concat()));
                functions.push(function);
            }
        }
        if !self.low.ghost {
            return Ok(functions);
        }
        let promising = self.items.with_promises(ROOT).into_iter().map(|id| (id, Vec::new()));
        let mut private = Vec::from_iter(promising);
        for ty in self.types_with_invariants() {
            private.extend(self.members(&ty, &[]).into_iter().map(|root| (root.id, root.args)));
        }
        for (id, args) in private {
            let is_function = matches!(self.items[id].kind, DefKind::Function(_));
            if is_function && self.parameters(id).len() == args.len() && !self.returns_opaque(id) {
                functions.push(self.instance(id, args, None).map_err(|error| vec![error])?);
                self.reach(functions[functions.len() - 1])?;
            }
        }
        Ok(functions)
    }

    fn root(
        &mut self,
        Root { id, args, path }: Root,
    ) -> Result<Option<FunctionId>, Vec<Diagnostic>> {
        let span = self.items[id].span;
        if let DefKind::Const(_) = self.items[id].kind {
            // A constant of a type that C lacks is no reason to refuse the functions.
            let value = self.constant(id, args, None, span).map(|value| value.kind);
            if let Ok(ExprKind::Read(Place { kind: PlaceKind::Const(id), .. })) = value {
                self.low.program.consts[id.0].exported = true;
            }
            return Ok(None);
        }
        let function = self.instance(id, args, None).map_err(|error| vec![error])?;
        self.reach(function)?;
        self.check_no_pointer(function).map_err(|error| vec![error])?;
        self.low.program.functions[function.0].export.get_or_insert(symbol(&path));
        Ok(Some(function))
    }

    fn named_root(&mut self, module: DefId, mut api: Vec<Root>, path: &str) -> Result<Root> {
        let is_function =
            |cx: &Context, id: DefId| matches!(cx.items[id].kind, DefKind::Function(_));
        let private = syn::parse_str(path)
            .ok()
            .and_then(|path| self.items.resolve_path(module, &path, Namespace::Value));
        let private = private.filter(|&id| is_function(self, id) && self.parameters(id).is_empty());
        let private = private.map(|id| Root {
            id,
            args: Vec::new(),
            path: path.split("::").map(str::to_owned).collect(),
        });
        api.retain(|root| is_function(self, root.id));
        let names: Vec<String> = api.iter().take(20).map(|root| root.path.join("::")).collect();
        let public =
            api.into_iter().find(|root| root.path.join("::") == path || symbol(&root.path) == path);
        public.or(private).ok_or_else(|| {
            let message = format!("there is no function `{path}` without generic parameters");
            Diagnostic::new(
                Span::default(),
                format!("{message}; the API has: {}", names.join(", ")),
            )
        })
    }

    fn is_hidden(&self, id: DefId) -> bool {
        let hides = |meta: &syn::Meta| {
            meta.path().is_ident("doc")
                && syntax::arguments(meta).iter().any(|word| word.path().is_ident("hidden"))
        };
        self.items.ancestors(id).any(|id| self.items[id].attributes.iter().any(hides))
    }

    fn api(&mut self, module: DefId) -> Api {
        let (mut api, mut seen) = (Api::default(), HashSet::new());
        for Export { id, path } in self.items.exports(module) {
            match self.items[id].kind {
                _ if self.is_hidden(id) => {}
                DefKind::Function(_) | DefKind::Const(_) => {
                    api.roots.push(Root { id, args: Vec::new(), path })
                }
                DefKind::Trait => api.left_out.push(format!("the trait `{}`", path.join("::"))),
                DefKind::Adt { .. } | DefKind::Alias(_) => {
                    let args = self.written_arguments(
                        id,
                        id,
                        Vec::new(),
                        &syn::PathArguments::None,
                        false,
                    );
                    let ty = match self.items[id].kind {
                        DefKind::Alias(_) => self.type_of(id).substitute(&args),
                        _ => Ty::new(Head::Adt(id), args),
                    };
                    let impls = self.items.trait_impls.values().chain([&self.items.foreign_impls]);
                    let has_traits =
                        impls.filter_map(|all| all.get(&Some(ty.head()))).flatten().any(|&id| {
                            self.items[id].provenance == Provenance::Written
                                && self.items[id].krate == ROOT
                        });
                    if has_traits || ty.has(has::HOLE) {
                        let kind = if has_traits { "trait methods" } else { "methods" };
                        api.left_out.push(format!("the {kind} of `{}`", path.join("::")));
                    }
                    if let Ok(ty) = self.concrete(&ty, self.items[id].span)
                        && seen.insert(ty.clone())
                    {
                        api.roots.extend(self.members(&ty, &path));
                        api.types.push((ty, path));
                    }
                }
                _ => {}
            }
        }
        api.roots.retain(|Root { id, args, path }| {
            let is_concrete = self.parameters(*id).len() == args.len()
                && !matches!(self.signature(*id).output.head(), Head::Hole | Head::Unbounded);
            api.left_out.extend((!is_concrete).then(|| format!("`{}`", path.join("::"))));
            is_concrete
        });
        api
    }

    /// The public members of a type.
    fn members(&mut self, ty: &Ty, path: &[String]) -> Vec<Root> {
        let own = matches!(ty.head(), Head::Adt(def) if !self.items[def].is_builtin());
        let blocks = self
            .items
            .inherent_impls
            .get(&Some(ty.head()))
            .filter(|_| own)
            .cloned()
            .unwrap_or_default();
        let mut roots = Vec::new();
        for block in blocks {
            let mut infer = Infer::new(self, Span::default());
            let Some(args) = infer.match_impl(block, std::slice::from_ref(ty)) else { continue };
            if !infer.bounds_may_hold(block, &args) {
                continue;
            }
            let args: Vec<Ty> = args.iter().map(|arg| infer.resolve(arg)).collect();
            let mut members: Vec<DefId> = self.items[block].members.values().copied().collect();
            members.sort();
            members.retain(|&id| {
                self.items[id].visibility == Visibility::Public && !self.is_hidden(id)
            });
            roots.extend(members.into_iter().map(|id| Root {
                id,
                args: args.clone(),
                path: [path, &[self.items[id].name.clone()]].concat(),
            }));
        }
        roots
    }
}
