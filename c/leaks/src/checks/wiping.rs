//! Checks that no key outlives its owner.

use std::hint::black_box;

use super::controls::CarelessKey;
use super::remains::survives_drop;
use super::subject::{Finding, Subject};

const SECRET: [u8; 32] = *b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdef";

pub fn check(subject: &dyn Subject) -> Finding {
    let keys = subject.keys_that_survive(black_box(&SECRET));
    match keys.iter().find(|(_, survives)| *survives) {
        Some((name, _)) => Err(format!("{name} was not wiped")),
        None => Ok(format!("wiped {}", Vec::from_iter(keys.iter().map(|key| key.0)).join(", "))),
    }
}

pub fn catch_control() -> Finding {
    if survives_drop(black_box(&SECRET), |bytes| CarelessKey(*bytes)) {
        Ok("caught [CarelessKey]".into())
    } else {
        Err("missed the control CarelessKey: is this a release build?".into())
    }
}
