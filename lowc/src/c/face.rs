//! What a header adds for C's sake: warnings about ignored results, and pointers to any type.

use super::Unit;
use super::body::Body;
use super::names::identifier;
use super::text::Text;
use crate::cstar::Type;

/// `LIB_` stands for the library's prefix.
const MUST_USE: &str = "\
/* Marks a result that it is a mistake to ignore. Define it as empty to get no warning. */
#ifndef LIB_MUST_USE
#if defined(__GNUC__) || defined(__clang__)
#define LIB_MUST_USE __attribute__((__warn_unused_result__))
#else
#define LIB_MUST_USE
#endif
#endif";

const ANY_BYTES: &str = "\
/* Takes what a parameter of type `void *` would. */
#ifdef __cplusplus
#define LIB_ANY_BYTES(pointer) static_cast<uint8_t *>(static_cast<void *>(pointer))
#else
#define LIB_ANY_BYTES(pointer) ((uint8_t *)(void *){pointer})
#endif";

impl Unit<'_> {
    fn prefixed(&self, text: &str) -> String {
        text.replace("LIB_", &format!("{}_", identifier(&self.program.low.name).to_uppercase()))
    }

    fn must_use(&self, id: usize) -> bool {
        self.program.low.functions[id].face.must_use
            && self.program.functions[id].result != Type::Void
    }

    /// Where in C the parameter that takes any pointer stands, in a function of the API.
    fn any_pointer(&self, id: usize) -> Option<usize> {
        let (source, function) = (&self.program.low.functions[id], &self.program.functions[id]);
        let index = source.face.any_bytes.filter(|_| source.export.is_some())?;
        let name = &source.local(source.parameters[index]).name;
        function.params.iter().position(|it| function.vars[it.0].name == *name)
    }

    pub fn define_face_macros(&self, exports: &[usize], out: &mut Text) {
        for (text, is_used) in [
            (MUST_USE, exports.iter().any(|&id| self.must_use(id))),
            (ANY_BYTES, exports.iter().any(|&id| self.any_pointer(id).is_some())),
        ] {
            if is_used {
                out.blank();
                out.raw(&self.prefixed(text));
            }
        }
    }

    pub fn mark_must_use(&self, id: usize, out: &mut Text) {
        if self.must_use(id) {
            out.line(&self.prefixed("LIB_MUST_USE"));
        }
    }

    /// A function's name, in brackets if a macro has the same one.
    pub fn declared_name(&self, id: usize) -> String {
        let name = &self.names.functions[&id];
        if self.any_pointer(id).is_some() { format!("({name})") } else { name.clone() }
    }

    /// A macro converts the pointer, so that the function's own type stays that of a byte slice.
    pub fn take_any_pointer(&self, id: usize, body: &Body, out: &mut Text) {
        let Some(index) = self.any_pointer(id) else { return };
        let (name, params) = (&self.names.functions[&id], &self.program.functions[id].params);
        let mut params = Vec::from_iter(params.iter().map(|&it| body.name_of(it).to_owned()));
        let head = format!("{name}({})", params.join(", "));
        params[index] = format!("{}({})", self.prefixed("LIB_ANY_BYTES"), params[index]);
        out.define(&head, &format!("{name}({})", params.join(", ")));
    }
}
