//! Calls one function on literal arguments, and reads back all that it gave and changed.

use super::arguments::{parse, show};
use super::layout::Layout;
use super::literal::Reader;
use super::machine::{Cell, Event, Machine, Stop, Value, int, pointer};
use super::{ints, low};
use crate::diagnostic::printable;
use crate::front::on_large_stack;
use crate::low::{
    Diagnostic, Expr, ExprKind, Function, FunctionId, Mutability, Place, PlaceKind, Program, Span,
    Type,
};

/// The most steps in one run: some tens of seconds.
const MAX_STEPS: u64 = 500_000_000;

/// What `lowc run` prints.
pub struct Run {
    /// One line for each read, write and branch, if they were asked for.
    pub trace: Vec<String>,
    /// The result, then a line for each `&mut` argument. Or else the panic.
    pub outcome: Result<String, Diagnostic>,
}

/// Runs the function called `name`. An error is a mistake in the request.
pub fn run(program: &Program, name: &str, args: &[String], trace: bool) -> Result<Run, String> {
    let id = find(program, name).map_err(|error| printable(&error))?;
    let function = program.function(id);
    let parameters = function.parameters.iter().map(|&id| function.local(id));
    if args.len() != function.parameters.len() {
        let names: Vec<&str> = parameters.map(|it| &it.name[..]).collect();
        return Err(format!(
            "`{}` takes {} argument(s) ({}), not {}",
            function.name,
            names.len(),
            names.join(", "),
            args.len()
        ));
    }
    let work = || {
        let parsed = parameters.zip(args).map(|(it, text)| {
            parse(program, &it.ty, text).map_err(|why| format!("argument `{}`: {why}", it.name))
        });
        let seen = observe_low(program, id, &parsed.collect::<Result<Vec<_>, _>>()?, trace);
        let error = |stop| {
            Diagnostic::new(
                seen.stopped_at.unwrap_or(function.span),
                format!("`{}` {stop}", function.name),
            )
        };
        Ok(Run {
            trace: seen.trace.iter().map(Event::to_string).collect(),
            outcome: seen.outcome.map_err(error),
        })
    };
    on_large_stack(work)
}

fn find(program: &Program, name: &str) -> Result<FunctionId, String> {
    let all = || program.functions.iter().enumerate().filter(|(_, it)| !it.ghost);
    let exported = all().find(|(_, it)| it.export.as_deref() == Some(name));
    let named: Vec<_> = all().filter(|(_, it)| it.name.to_string() == name).collect();
    match (exported, &named[..]) {
        (Some((id, _)), _) | (None, &[(id, _)]) => Ok(FunctionId(id)),
        (None, []) => {
            let exports: Vec<&str> = all().filter_map(|(_, it)| it.export.as_deref()).collect();
            Err(format!("the API reaches no function `{name}`; it has: {}", exports.join(", ")))
        }
        _ => Err(format!("{} private functions are called `{name}`", named.len())),
    }
}

/// All that one call did.
pub struct Observation<'a> {
    pub outcome: Result<String, Stop>,
    pub trace: Vec<Event<'a>>,
    pub stopped_at: Option<Span>,
}

pub(super) fn machine<'a>(trace: bool) -> Machine<'a> {
    let mut machine = Machine::new(MAX_STEPS);
    machine.trace = trace.then(Vec::new);
    machine
}

pub fn observe_low<'a>(
    program: &'a Program,
    id: FunctionId,
    args: &[Expr],
    trace: bool,
) -> Observation<'a> {
    let (mut run, function) =
        (low::Interpreter::new(program, machine(trace)), program.function(id));
    let outcome = arguments(&mut run.machine, function, &mut run.layout, args).and_then(|values| {
        let result = run.call(id, values.clone(), false)?;
        results(&mut run.machine, function, &mut run.layout, &values, &result)
    });
    Observation {
        outcome,
        trace: run.machine.trace.unwrap_or_default(),
        stopped_at: run.stopped_at,
    }
}

pub(super) fn arguments<'a>(
    machine: &mut Machine<'a>,
    function: &'a Function,
    layout: &mut Layout,
    args: &[Expr],
) -> Result<Vec<Value>, Stop> {
    let names = function.parameters.iter().map(|&id| &function.local(id).name);
    names.zip(args).map(|(name, arg)| cells(machine, layout, name, arg)).collect()
}

/// Lays out a literal tree. What it refers to goes in buffers called `name`.
fn cells<'a>(
    machine: &mut Machine<'a>,
    layout: &mut Layout,
    name: &'a str,
    value: &Expr,
) -> Result<Value, Stop> {
    let mut all = |parts: &[Expr]| -> Result<Value, Stop> {
        let parts: Result<Vec<Value>, Stop> =
            parts.iter().map(|part| cells(machine, layout, name, part)).collect();
        Ok(parts?.into_iter().flatten().collect())
    };
    Ok(match (&value.kind, &value.ty) {
        (ExprKind::Bool(it), _) => int(*it),
        (ExprKind::Int(it, _), _) => int(ints::from_big(it)),
        (ExprKind::Array(parts), _) => all(parts)?,
        (ExprKind::Repeat(one), Type::Array(_, len)) => {
            let one = all(std::slice::from_ref(one))?;
            machine.repeat(&one, *len as usize)?
        }
        (ExprKind::Construct(variant, fields), Type::Adt(id)) => {
            let fields = all(fields)?;
            layout.construct(*id, *variant, fields)
        }
        (ExprKind::Borrow(_, Place { kind: PlaceKind::Temporary(to), .. }), ty) => {
            let contents = all(std::slice::from_ref(to))?;
            if layout.size(ty) == 0 {
                Value::new()
            } else {
                pointer(machine.global(name, &contents)?)
            }
        }
        (ExprKind::Primitive(_, whole), _) => {
            let Some(Type::Array(_, len)) = whole[0].ty.pointee() else { return Ok(Value::new()) };
            let at = all(whole)?
                .first()
                .copied()
                .unwrap_or(Cell::Pointer(super::machine::Pointer::EMPTY));
            Value::from_slice(&[at, Cell::Int((*len).into())])
        }
        _ => Value::new(),
    })
}

pub(super) fn results<'a>(
    machine: &mut Machine<'a>,
    function: &Function,
    layout: &mut Layout<'a>,
    args: &[Value],
    result: &[Cell],
) -> Result<String, Stop> {
    let program = layout.program;
    let mut reader = Reader { machine, layout, span: function.span };
    let mut text = show(program, &reader.literal(&function.result, result)?);
    for (parameter, arg) in function.parameters.iter().map(|&id| function.local(id)).zip(args) {
        if let Type::Ref(Mutability::Mutable, _) = parameter.ty {
            text += &format!(
                "\n{} = {}",
                parameter.name,
                show(program, &reader.literal(&parameter.ty, arg)?)
            );
        }
    }
    Ok(text)
}
