//! What lowc says of Rust that is outside the subset, and what it suggests instead.

use super::Result;
use super::limits::{MAX_INSTANTIATION_DEPTH, MAX_TYPE_SIZE};
use super::load::syntax::path_text;
use super::names::{Def, Items};
use super::types::Bound;
use crate::low::{Diagnostic, Span};

const SUBSET: &str =
    "the subset has the part of `core` that docs/lowc.md lists; write the rest out";

pub fn item(span: Span, what: &str) -> Diagnostic {
    let error = Diagnostic::new(span, format!("{what} is not in the subset"));
    match what {
        "a `static mut`" => error.help("keep the state in a struct that callers pass by `&mut`"),
        "a union" => error.help("use an enum, which becomes a tagged union"),
        "a foreign function" => error.help("call it from C, and pass its result in"),
        _ => error,
    }
}

pub fn floating_point(span: Span) -> Diagnostic {
    item(span, "floating point").help("use integers, in fixed point if need be")
}

pub fn expression(span: Span, expr: &syn::Expr) -> Diagnostic {
    match expr {
        syn::Expr::RawAddr(_) => item(span, "a raw pointer").help("use a reference or a slice"),
        syn::Expr::Async(_) | syn::Expr::Await(_) => {
            item(span, "`async`").help("keep the state in a struct")
        }
        _ => item(span, "this kind of expression"),
    }
}

pub fn written_type(span: Span, ty: &syn::Type) -> Diagnostic {
    match ty {
        syn::Type::Ptr(_) => item(span, "a raw pointer").help("use a reference or a slice"),
        syn::Type::TraitObject(_) => {
            item(span, "`dyn`").help("use a generic parameter, or an enum")
        }
        syn::Type::BareFn(_) => {
            item(span, "an `unsafe` or `extern` function pointer").help("use a plain `fn(..)`")
        }
        syn::Type::ImplTrait(_) => item(span, "`impl Trait` here").help("name the type"),
        _ => item(span, "this kind of type"),
    }
}

pub fn unknown_path(span: Span, path: &syn::Path) -> Diagnostic {
    let text = path_text(path);
    let error = item(span, &format!("`{text}`"));
    match text.split("::").next().unwrap_or_default() {
        "f32" | "f64" => floating_point(span),
        _ if text.split("::").any(|it| it == "ptr") => {
            error.help("use indexes and slices in place of raw pointers")
        }
        "Vec" | "String" => {
            error.help("use an array or a slice, or `vec![x; n].into_boxed_slice()` for the heap")
        }
        "Rc" | "Arc" | "Cell" | "RefCell" | "Mutex" => {
            error.help("give the value one owner, and lend it by reference")
        }
        _ => error.help(
            "lowc has the part of `core` that docs/lowc.md lists, and runs no procedural macros",
        ),
    }
}

pub fn unknown_macro(span: Span, name: &str) -> Diagnostic {
    let error = item(span, &format!("`{name}!`"));
    match name {
        "print" | "println" | "eprint" | "eprintln" | "dbg" | "format" | "write" | "writeln" => {
            error.help("return the values, and let the caller print them")
        }
        _ => error.help("lowc expands `macro_rules!` macros, assertions and panics"),
    }
}

pub fn no_member(span: Span, ty: &str, name: &str) -> Diagnostic {
    let error = item(span, &format!("`{name}` of `{ty}`"));
    match name {
        "collect" | "to_owned" | "to_string" => {
            error.help("write into an array or a slice with a `for` loop")
        }
        "as_ptr" | "as_mut_ptr" => error.help("use indexes and slices in place of raw pointers"),
        _ if name.starts_with("sort") => {
            error.help("use `sort_unstable`, on pairs of a key and a value if need be")
        }
        _ if ty.starts_with("Vec<") => error.help("a `Vec` cannot grow: make it with `vec![x; n]`"),
        _ => error.help(SUBSET),
    }
}

pub fn foreign_trait(span: Span, name: &str, of_trait: &syn::Path) -> Diagnostic {
    item(span, &format!("the trait `{}`", path_text(of_trait)))
        .label(format!("`{name}` is one of its methods"))
        .help("call an inherent method instead")
}

pub fn overridden(span: Span, method: &Def, ty: &str) -> Diagnostic {
    item(span, &format!("passing `{ty}`, which overrides `{}`, to `core`", method.name))
        .note(method.span, "`core` may call this, and lowc would not")
        .help("remove the override, or make it an inherent method under another name")
}

pub fn unsure_method(span: Span, name: &str) -> Diagnostic {
    Diagnostic::new(span, format!("lowc cannot tell which `{name}` rustc calls here"))
        .help(format!("name the trait, as in `Trait::{name}(x)`, or rename the method"))
}

pub fn missing_impl(span: Span, items: &Items, bound: &Bound) -> Diagnostic {
    let args: Vec<String> = bound.args.iter().map(|arg| arg.show(items)).collect();
    let rest = if args.len() > 1 { format!("<{}>", args[1..].join(", ")) } else { String::new() };
    item(span, &format!("`impl {}{rest} for {}`", items[bound.of_trait].name, args[0])).help(SUBSET)
}

pub fn cannot_infer(span: Span) -> Diagnostic {
    Diagnostic::new(span, "lowc cannot infer this type").help("add a type annotation")
}

/// For a type that no annotation would settle.
pub fn unresolved_type(span: Span, ty: &str) -> Diagnostic {
    Diagnostic::new(span, format!("lowc cannot tell which impl gives the type `{ty}`"))
        .help("name the type itself")
}

pub fn mismatch(span: Span, found: &str, expected: &str) -> Diagnostic {
    Diagnostic::new(span, "lowc cannot follow this conversion")
        .label(format!("expected `{expected}`, found `{found}`"))
        .help("rustc converts it here, or takes an impl that lowc lacks; write the conversion out")
}

pub fn huge_type(span: Span) -> Diagnostic {
    Diagnostic::limit(span, format!("this type has more than {MAX_TYPE_SIZE} parts"))
        .help("name it with a struct, and let no generic function call itself at a larger type")
}

/// Refuses a function whose body is not all that it does.
pub fn check_function(def: &Def, block: Option<&Def>, signature: &syn::Signature) -> Result<()> {
    const INERT: &str = "allow automatically_derived by_mut cold deny deprecated doc expect \
        export_name forbid inline \
        link_section must_use no_mangle track_caller transparent unsafe warn";
    if signature.asyncness.is_some() {
        return Err(item(def.span, "`async`").help("keep the state in a struct"));
    }
    let names = block
        .into_iter()
        .chain([def])
        .flat_map(|it| &it.attributes)
        .map(|meta| path_text(meta.path()));
    let mut active = names.filter(|name| {
        !INERT.split(' ').any(|inert| inert == name)
            && !name.starts_with("rustfmt::")
            && !name.starts_with("clippy::")
            && !name.starts_with("diagnostic::")
    });
    match active.next().filter(|_| !def.is_builtin()) {
        Some(name) => Err(item(def.span, &format!("the attribute `#[{name}]`"))
            .help("lowc runs no procedural macros")),
        None => Ok(()),
    }
}

pub fn too_deep(span: Span, what: &str) -> Diagnostic {
    Diagnostic::limit(span, format!("{what} more than {MAX_INSTANTIATION_DEPTH} deep"))
}

pub fn stored_closure(span: Span) -> Diagnostic {
    Diagnostic::new(span, "lowc cannot inline this closure")
        .label("it would have to exist at run time")
        .help("pass it straight to the function that calls it, or choose with an enum and `match`")
}
