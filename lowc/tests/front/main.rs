//! Tests of lowc from the outside: the language, its refusals, the examples and the command.

mod command;
mod crates;
mod examples;
mod language;
mod limits;
#[cfg(unix)]
mod manual;
mod real;
mod refusals;
mod run;
mod support;
mod sweep;
