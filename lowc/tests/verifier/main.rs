//! `lowc verify` is tested by what it refuses.

mod examples;
mod pitfalls;
mod seeded;
mod soundness;
mod tools;
#[path = "../common/workspace.rs"]
mod workspace;
