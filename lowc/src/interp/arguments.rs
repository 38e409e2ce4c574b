//! Values as text: the arguments of `lowc run`, and its results.

use num_bigint::BigInt;
use syn::{Expr as Syntax, Lit};

use crate::low::{
    AdtId, AdtKind, Expr, ExprKind, Place, PlaceKind, Primitive, Program, Radix, Span, Type,
};

/// The most brackets and signs that may be open in an argument.
const MAX_NESTING: usize = 64;
/// A longer array of equal elements is shown as `[x; N]`.
const MAX_SPELLED_OUT: u64 = 64;

/// The literal tree of type `ty` that `text` spells, in Rust's syntax or as `hex:00ff`.
pub fn parse(program: &Program, ty: &Type, text: &str) -> Result<Expr, String> {
    let mut depth = 0usize;
    for c in text.chars().filter(|_| !text.starts_with(['"', 'b'])) {
        depth = match c {
            '(' | '[' | '{' => depth + 1,
            ')' | ']' | '}' => depth.saturating_sub(1),
            _ => depth,
        };
        if depth > MAX_NESTING {
            return Err(format!("it nests more than {MAX_NESTING} deep"));
        }
    }
    let text = match text.strip_prefix("hex:") {
        Some(digits)
            if digits.len() % 2 == 0 && digits.bytes().all(|it| it.is_ascii_hexdigit()) =>
        {
            let bytes =
                (0..digits.len()).step_by(2).map(|at| format!("\\x{}", &digits[at..at + 2]));
            format!("b\"{}\"", bytes.collect::<String>())
        }
        Some(_) => return Err("`hex:` takes pairs of hexadecimal digits".to_owned()),
        None => text.to_owned(),
    };
    let syntax = syn::parse_str(&text).map_err(|_| expected(program, ty))?;
    convert(program, ty, &syntax)
}

fn expected(program: &Program, ty: &Type) -> String {
    match ty {
        Type::Bool => "expected `true` or `false`".to_owned(),
        Type::Int(int) => {
            format!("expected an integer from {} to {}", int.min_value(), int.max_value())
        }
        Type::Array(_, len) => {
            format!("expected {len} elements, as `[1, 2]`, `[0; {len}]`, `\"text\"` or `hex:00ff`")
        }
        Type::Slice(_) => {
            "expected elements, as `[1, 2]`, `[0; 16]`, `\"text\"` or `hex:00ff`".to_owned()
        }
        Type::Ref(_, to) | Type::Box(to) => expected(program, to),
        Type::Adt(id) => format!("expected a `{}`, written as in Rust", program.adt(*id).name),
        _ => "expected `()`".to_owned(),
    }
}

pub fn node(kind: ExprKind, ty: &Type) -> Expr {
    Expr::new(kind, ty.clone(), Span::default())
}

/// A reference or a box of type `ty` to `value`, which is an array if `ty` refers to a slice.
pub fn reference(ty: &Type, value: Expr) -> Expr {
    let (mutability, whole) = (crate::low::Mutability::Shared, value.ty.clone());
    let borrow = ExprKind::Borrow(
        mutability,
        Place::new(PlaceKind::Temporary(Box::new(value)), whole.clone(), Span::default()),
    );
    match ty.pointee() {
        Some(Type::Slice(_)) => node(
            ExprKind::Primitive(
                Primitive::Unsize,
                vec![node(borrow, &Type::Ref(mutability, Box::new(whole)))],
            ),
            ty,
        ),
        _ => node(borrow, ty),
    }
}

fn integer(syntax: &Syntax) -> Option<BigInt> {
    match syntax {
        Syntax::Lit(it) => match &it.lit {
            Lit::Int(int) => int.base10_digits().parse().ok(),
            Lit::Byte(byte) => Some(byte.value().into()),
            Lit::Char(c) => Some(u32::from(c.value()).into()),
            _ => None,
        },
        Syntax::Unary(it) if matches!(it.op, syn::UnOp::Neg(_)) => integer(&it.expr).map(|it| -it),
        _ => None,
    }
}

fn convert(program: &Program, ty: &Type, syntax: &Syntax) -> Result<Expr, String> {
    let kind = match (ty, syntax) {
        (_, Syntax::Reference(it)) => return convert(program, ty, &it.expr),
        (Type::Ref(_, to) | Type::Box(to), _) => {
            return Ok(reference(ty, convert(program, to, syntax)?));
        }
        (Type::Unit, Syntax::Tuple(it)) if it.elems.is_empty() => Some(ExprKind::Unit),
        (Type::Bool, Syntax::Lit(syn::ExprLit { lit: Lit::Bool(it), .. })) => {
            Some(ExprKind::Bool(it.value))
        }
        (Type::Int(int), _) => integer(syntax)
            .filter(|it| int.contains(it))
            .map(|it| ExprKind::Int(it, Radix::Decimal)),
        (Type::Array(element, _) | Type::Slice(element), _) => {
            let array = elements(program, element, syntax)?
                .filter(|it| it.ty == *ty || matches!(ty, Type::Slice(_)));
            return array.ok_or_else(|| expected(program, ty));
        }
        (Type::Adt(id), _) => construct(program, *id, syntax)?,
        _ => None,
    };
    kind.map(|kind| node(kind, ty)).ok_or_else(|| expected(program, ty))
}

fn elements(program: &Program, element: &Type, syntax: &Syntax) -> Result<Option<Expr>, String> {
    let is_byte = element.int().is_some_and(|int| int.bits == 8 && !int.signed);
    let bytes = |bytes: Vec<u8>| {
        bytes
            .into_iter()
            .map(|it| node(ExprKind::Int(it.into(), Radix::Decimal), element))
            .collect()
    };
    let array = |kind, len| node(kind, &Type::Array(Box::new(element.clone()), len));
    let all: Vec<Expr> = match syntax {
        Syntax::Repeat(it) => {
            let value = ExprKind::Repeat(Box::new(convert(program, element, &it.expr)?));
            return Ok(integer(&it.len)
                .and_then(|len| u64::try_from(len).ok())
                .map(|len| array(value, len)));
        }
        Syntax::Array(it) => {
            it.elems.iter().map(|it| convert(program, element, it)).collect::<Result<_, _>>()?
        }
        Syntax::Lit(syn::ExprLit { lit: Lit::Str(it), .. }) if is_byte => {
            bytes(it.value().into_bytes())
        }
        Syntax::Lit(syn::ExprLit { lit: Lit::ByteStr(it), .. }) if is_byte => bytes(it.value()),
        _ => return Ok(None),
    };
    let len = all.len() as u64;
    Ok(Some(array(ExprKind::Array(all), len)))
}

fn construct(program: &Program, id: AdtId, syntax: &Syntax) -> Result<Option<ExprKind>, String> {
    fn numbered<'a>(all: impl IntoIterator<Item = &'a Syntax>) -> Vec<(String, &'a Syntax)> {
        all.into_iter().enumerate().map(|(i, it)| (i.to_string(), it)).collect()
    }
    let (path, given) = match syntax {
        Syntax::Tuple(it) => (None, numbered(&it.elems)),
        Syntax::Path(it) => (Some(&it.path), Vec::new()),
        Syntax::Call(it) => (
            if let Syntax::Path(it) = &*it.func { Some(&it.path) } else { None },
            numbered(&it.args),
        ),
        Syntax::Struct(it) => {
            let name = |member: &syn::Member| match member {
                syn::Member::Named(name) => name.to_string(),
                syn::Member::Unnamed(index) => index.index.to_string(),
            };
            (
                Some(&it.path),
                it.fields.iter().map(|field| (name(&field.member), &field.expr)).collect(),
            )
        }
        _ => return Ok(None),
    };
    let (adt, name) = (
        program.adt(id),
        path.and_then(|path| path.segments.last()).map(|last| last.ident.to_string()),
    );
    let found = adt
        .variants
        .iter()
        .position(|variant| adt.kind != AdtKind::Enum || Some(&variant.name) == name.as_ref());
    let Some(variant) = found.filter(|&at| adt.variants[at].fields.len() == given.len()) else {
        return Ok(None);
    };
    let field = |field: &crate::low::Field| match given.iter().find(|(name, _)| *name == field.name)
    {
        Some((_, value)) => convert(program, &field.ty, value),
        None => Err(format!("the field `{}` is missing", field.name)),
    };
    Ok(Some(ExprKind::Construct(
        variant,
        adt.variants[variant].fields.iter().map(field).collect::<Result<_, _>>()?,
    )))
}

/// A literal tree, as Rust's `Debug` would show it.
pub fn show(program: &Program, value: &Expr) -> String {
    let list = |all: &[Expr]| all.iter().map(|it| show(program, it)).collect::<Vec<_>>();
    match (&value.kind, &value.ty) {
        (ExprKind::Bool(it), _) => it.to_string(),
        (ExprKind::Int(it, _), _) => it.to_string(),
        (ExprKind::Array(all), _) => format!("[{}]", list(all).join(", ")),
        (ExprKind::Repeat(one), Type::Array(_, len @ ..=MAX_SPELLED_OUT)) => {
            format!("[{}]", vec![show(program, one); *len as usize].join(", "))
        }
        (ExprKind::Repeat(one), Type::Array(_, len)) => format!("[{}; {len}]", show(program, one)),
        (ExprKind::Primitive(_, args), _) => show(program, &args[0]),
        (ExprKind::Borrow(_, Place { kind: PlaceKind::Temporary(it), .. }), _) => show(program, it),
        (ExprKind::Construct(variant, fields), Type::Adt(id)) => {
            let (adt, fields) = (program.adt(*id), list(fields));
            let variant = &adt.variants[*variant];
            let name = match adt.kind {
                AdtKind::Tuple => "",
                AdtKind::Struct => &adt.name.ident,
                AdtKind::Enum => &variant.name,
            };
            let named = variant
                .fields
                .iter()
                .zip(&fields)
                .map(|(field, value)| format!("{}: {value}", field.name));
            match variant.fields.first() {
                None => name.to_owned(),
                Some(first) if first.name == "0" => format!("{name}({})", fields.join(", ")),
                Some(_) => format!("{name} {{ {} }}", named.collect::<Vec<_>>().join(", ")),
            }
        }
        _ => "()".to_owned(),
    }
}
