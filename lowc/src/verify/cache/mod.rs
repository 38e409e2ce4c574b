//! Remembers each proof under a hash of all that it depends on.
//!
//! That is the verifier, the solver, the width of `usize`, the function, and all that it leads to,
//! but for the bodies of the callees that it knows by their contracts. Names are left out, so the
//! instances of a generic function that mean the same share one proof, even with no folder.

mod encode;

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::exec::{Proof, Termination};
use super::plan::{Plan, Role};
use crate::low::{FunctionId, Mutability, Type};
use encode::{Bytes, Digest, Piece};

pub(super) struct Cache<'p> {
    plan: &'p Plan<'p>,
    folder: Option<&'p Path>,
    solver: String,
    pieces: Vec<OnceLock<[Piece; 2]>>,
}

/// What names one proof.
pub(super) struct Key {
    pub digest: Digest,
    /// The functions in the digest, the root first. An entry names them by their places here.
    functions: Vec<FunctionId>,
    /// Those whose bodies are in it.
    bodies: BTreeSet<FunctionId>,
}

impl<'p> Cache<'p> {
    pub fn new(plan: &'p Plan<'p>, folder: Option<&'p Path>, solver: String) -> Cache<'p> {
        Cache { plan, folder, solver, pieces: plan.ids().map(|_| OnceLock::new()).collect() }
    }

    pub fn key(&self, root: FunctionId) -> Key {
        let (plan, mut bytes) = (self.plan, Bytes::default());
        bytes.put((env!("CARGO_PKG_VERSION"), env!("LOWC_VERIFIER"), &self.solver));
        bytes.put((plan.pointer_bits, plan.reveals(root), plan.stray_name(root)));
        let (mut functions, mut bodies) = (vec![root], BTreeSet::new());
        let mut places = FxHashMap::from_iter([(root, 0)]);
        // Each function is visited once as real code, and once as ghost code.
        let mut visits = vec![(root, false)];
        let mut seen = BTreeSet::from([(root, false)]);
        while let Some((id, in_ghost)) = visits.pop() {
            let function = plan.program.function(id);
            let pieces = self.pieces[id.0].get_or_init(|| encode::pieces(plan.program, function));
            let has_body = id == root || self.may_run_body(id, in_ghost);
            bodies.extend(has_body.then_some(id));
            bytes.put((places[&id], has_body, plan.treatment(root, id)));
            let in_ghost = in_ghost || matches!(plan.role(id), Role::Spec { .. } | Role::Lemma);
            for piece in &pieces[..1 + usize::from(has_body)] {
                bytes.0.extend(piece.digest);
                for &(callee, is_ghostly) in &piece.calls {
                    bytes.put(*places.entry(callee).or_insert_with(|| {
                        functions.push(callee);
                        functions.len() - 1
                    }));
                    let visit = (callee, in_ghost || is_ghostly);
                    visits.extend(seen.insert(visit).then_some(visit));
                }
            }
        }
        Key { digest: bytes.digest(), functions, bodies }
    }

    /// A callee with a contract is still run to see which fields of a struct, or of ghost state, it writes.
    fn may_run_body(&self, id: FunctionId, in_ghost: bool) -> bool {
        let function = self.plan.program.function(id);
        let is_open_struct = |local: &_| {
            matches!(&function.local(*local).ty,
                Type::Ref(Mutability::Mutable, target) if matches!(**target, Type::Adt(_)))
        };
        match self.plan.role(id) {
            Role::Lemma => false,
            Role::Contract => {
                in_ghost || self.plan.stores(id) || function.parameters.iter().any(is_open_struct)
            }
            _ => true,
        }
    }

    fn path(&self, key: &Key) -> Option<PathBuf> {
        Some(self.folder?.join(String::from_iter(key.digest.map(|byte| format!("{byte:02x}")))))
    }

    /// The proof that the folder holds, unless it is missing or damaged.
    pub fn load(&self, key: &Key) -> Option<Proof> {
        key.proof(&std::fs::read_to_string(self.path(key)?).ok()?)
    }

    pub fn store(&self, key: &Key, entry: &str) -> io::Result<()> {
        let Some((folder, path)) = self.folder.zip(self.path(key)) else { return Ok(()) };
        std::fs::create_dir_all(folder)?;
        let mut file = tempfile::NamedTempFile::new_in(folder)?;
        file.write_all(entry.as_bytes())?;
        file.persist(path)?;
        Ok(())
    }
}

impl Key {
    /// What to remember of `proof`: nothing, unless it is complete and read only what is in the key.
    pub fn entry(&self, proof: &Proof) -> Option<String> {
        let Proof { obligations, inlined, bodies, termination, error } = proof;
        let Termination { doubts, callees, formulas } = termination;
        (error.is_none() && doubts.is_empty() && bodies.is_subset(&self.bodies)).then_some(())?;
        let mut entry = format!("{obligations}\n");
        for set in [inlined, callees, formulas] {
            for id in set {
                entry += &format!("{} ", self.functions.iter().position(|own| own == id)?);
            }
            entry.push('\n');
        }
        Some(entry + "proved\n")
    }

    /// The inverse of `entry`, for this key or any with the same digest.
    pub fn proof(&self, entry: &str) -> Option<Proof> {
        let [count, inlined, callees, formulas, "proved"] = Vec::from_iter(entry.lines())[..]
        else {
            return None;
        };
        let set = |line: &str| -> Option<BTreeSet<FunctionId>> {
            let function = |at: &str| self.functions.get(at.parse::<usize>().ok()?).copied();
            line.split_whitespace().map(function).collect()
        };
        let (callees, formulas) = (set(callees)?, set(formulas)?);
        Some(Proof {
            obligations: count.parse().ok()?,
            inlined: set(inlined)?,
            bodies: BTreeSet::new(),
            termination: Termination { doubts: BTreeSet::new(), callees, formulas },
            error: None,
        })
    }
}
