//! The order of a call graph.

/// The functions that some roots reach.
pub struct CallOrder {
    /// Each function comes after those that it calls, unless they are `recursive`.
    pub callees_first: Vec<usize>,
    /// Marks at least one function on every cycle.
    pub recursive: Vec<bool>,
}

impl CallOrder {
    pub fn of(callees: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> CallOrder {
        let mut order =
            CallOrder { callees_first: Vec::new(), recursive: vec![false; callees.len()] };
        let (mut seen, mut done) = (vec![false; callees.len()], vec![false; callees.len()]);
        for root in roots {
            if std::mem::replace(&mut seen[root], true) {
                continue;
            }
            let mut path = vec![(root, callees[root].iter())];
            while let Some((function, rest)) = path.last_mut() {
                match rest.next() {
                    Some(&callee) if seen[callee] => order.recursive[callee] |= !done[callee],
                    Some(&callee) => {
                        seen[callee] = true;
                        path.push((callee, callees[callee].iter()));
                    }
                    None => {
                        done[*function] = true;
                        order.callees_first.push(*function);
                        path.pop();
                    }
                }
            }
        }
        order
    }
}
