//! A call's backtrace, as [`Request::stack`](crate::wire::Request::stack) has it. The command turns
//! offsets into lines, and only for the few that it reports.

use std::ffi::{CStr, c_char, c_int};

use crate::loader::{Call, backtrace, global, place};
use crate::shared;

const MAX_FRAMES: usize = 24;

pub fn capture(call: &Call) -> String {
    // SAFETY: `python` calls only what a process with these symbols has.
    let frames = unsafe { python() }.filter(|frames| !frames.is_empty());
    let frames = frames.unwrap_or_else(|| native(call.caller));
    format!("{}\n{}", call.name.to_string_lossy(), frames.join("\n"))
}

fn native(caller: usize) -> Vec<String> {
    let mut addresses = [0; MAX_FRAMES + 16];
    // SAFETY: the length is the array's.
    let len = unsafe { backtrace(addresses.as_mut_ptr(), addresses.len() as c_int) };
    let theirs = addresses[..len as usize].iter().skip_while(|&&address| address != caller);
    theirs.take(MAX_FRAMES).map(|&address| line(address)).collect()
}

fn line(address: usize) -> String {
    if let Some(line) = shared().frames.get(&address) {
        return line.clone();
    }
    // The byte before a return address is in the call.
    let line = place(address.wrapping_sub(1)).map_or(format!("?\t{address:x}\t"), |place| {
        let file = match place.file.is_empty() {
            true => std::env::current_exe(),
            false => std::path::absolute(&*place.file.to_string_lossy()),
        };
        let symbol = place.symbol.unwrap_or_default().to_string_lossy();
        format!("{}\t{:x}\t{symbol}", file.unwrap_or_default().display(), place.offset)
    });
    shared().frames.insert(address, line.clone());
    line
}

/// This thread's frames in CPython 3.9 or later, whose native ones say nothing of the program.
unsafe fn python() -> Option<Vec<String>> {
    let (back, drop) = (global(c"PyFrame_GetBack")?, global(c"Py_DecRef")?);
    let (repr, utf8) = (global(c"PyObject_Repr")?, global(c"PyUnicode_AsUTF8")?);
    let (lock, unlock) = (global(c"PyGILState_Ensure")?, global(c"PyGILState_Release")?);
    let (top, keep, clear) =
        (global(c"PyEval_GetFrame")?, global(c"Py_IncRef")?, global(c"PyErr_Clear")?);
    if call!(global(c"Py_IsInitialized")?, fn() -> c_int) == 0
        || call!(global(c"PyGILState_GetThisThreadState")?, fn() -> usize) == 0
    {
        return None;
    }
    let (state, mut frames) = (call!(lock, fn() -> c_int), Vec::new());
    let mut frame = call!(top, fn() -> usize);
    call!(keep, fn(usize) -> (), frame);
    while frame != 0 && frames.len() < MAX_FRAMES {
        let object = call!(repr, fn(usize) -> usize, frame);
        let text = if object == 0 {
            std::ptr::null()
        } else {
            call!(utf8, fn(usize) -> *const c_char, object)
        };
        if text.is_null() {
            call!(clear, fn() -> ());
        } else {
            // "<frame at 0x7f00, file 'a.py', line 1, code f>"
            let text = CStr::from_ptr(text).to_string_lossy();
            frames.extend(text.split_once(", ").map(|(_, rest)| format!("python\t{rest}")));
        }
        let next = call!(back, fn(usize) -> usize, frame);
        [object, frame].into_iter().for_each(|object| call!(drop, fn(usize) -> (), object));
        frame = next;
    }
    call!(drop, fn(usize) -> (), frame);
    call!(unlock, fn(c_int) -> (), state);
    Some(frames)
}
