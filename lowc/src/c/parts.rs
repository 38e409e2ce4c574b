//! Divides the C file into parts: one for each module and CPU, and last the API.

use std::collections::{BTreeMap, BTreeSet};

use super::plan::{Cpus, Plan};
use crate::cstar::Program;
use crate::low::Name;

/// A crate, and one of its outermost modules if the item is in any.
pub type Home<'a> = &'a [String];

pub struct Part<'a> {
    /// Empty for the API.
    pub home: Home<'a>,
    pub cpus: Cpus,
    /// Callees first.
    pub functions: Vec<usize>,
}

pub fn home(name: &Name) -> Home<'_> {
    &name.module[..name.module.len().min(2)]
}

impl Part<'_> {
    pub fn title(&self) -> String {
        let cpus: Vec<String> = self.cpus.iter().map(|cpu| cpu.0.to_uppercase()).collect();
        match (self.home.join("::"), cpus.join(" and ")) {
            (home, _) if home.is_empty() => "The API".to_owned(),
            (home, cpus) if cpus.is_empty() => home,
            (home, cpus) => format!("{home}, for {cpus}"),
        }
    }
}

/// A module comes after those that it calls, as far as they do not call each other.
pub fn divide<'a>(program: &Program<'a>, plan: &Plan) -> Vec<Part<'a>> {
    let (sources, order) = (&program.low.functions, &plan.order.callees_first);
    let (exports, others): (Vec<usize>, Vec<usize>) =
        order.iter().partition(|&&id| sources[id].export.is_some());
    // What lowc makes up has no module, and goes with its first caller.
    let home_of = |id: usize| {
        let callers = std::iter::successors(Some(id), |&id| Some(sources[id].caller?.0.0));
        callers.map(|id| home(&sources[id].name)).find(|it| !it.is_empty()).unwrap_or_default()
    };
    let mut modules: BTreeMap<Home, BTreeMap<Cpus, Vec<usize>>> = BTreeMap::new();
    let mut needs: BTreeMap<Home, BTreeSet<Home>> = BTreeMap::new();
    for id in others {
        let (own, cpus) = (home_of(id), plan.functions[id].common());
        modules.entry(own).or_default().entry(cpus).or_default().push(id);
        let callees = plan.callees[id].iter().filter(|&&callee| sources[callee].vector.is_none());
        needs.entry(own).or_default().extend(callees.map(|&callee| home_of(callee)));
    }
    let api = |functions| Part { home: &[], cpus: Cpus::new(), functions };
    // One module of one's own needs no signposts.
    if modules.keys().filter(|home| home.first().is_some_and(|it| it != "core")).count() < 2
        && modules.values().all(|parts| parts.len() < 2)
    {
        return vec![api(order.clone())];
    }
    let mut parts = Vec::new();
    loop {
        let unmet = |home: &Home| {
            needs[home].iter().filter(|it| *it != home && modules.contains_key(*it)).count()
        };
        // Crates are kept whole, and ordered in the same way.
        let is_waiting = |home: &Home| {
            let own = modules.keys().filter(|it| it.first() == home.first());
            own.flat_map(|it| &needs[it])
                .any(|it| it.first() != home.first() && modules.contains_key(it))
        };
        let last = parts.last().map(|part: &Part| part.home.first());
        let rank = |home: &Home| (is_waiting(home), Some(home.first()) != last, unmet(home));
        let Some(home) = modules.keys().copied().min_by_key(rank) else { break };
        let own = modules.remove(home).into_iter().flatten();
        parts.extend(own.map(|(cpus, functions)| Part { home, cpus, functions }));
    }
    parts.push(api(exports));
    parts
}
