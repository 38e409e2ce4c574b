//! What both interpreters run on: a memory of cells, a trace, and limits.

use std::fmt;

use smallvec::{SmallVec, smallvec};

/// The most cells that may be live at once.
const MAX_CELLS: usize = 1 << 24;
/// The deepest that expressions and calls may nest, taken together.
const MAX_DEPTH: usize = 20_000;
/// The most events in one trace.
const MAX_EVENTS: usize = 20_000_000;

/// One scalar. Signed integers are sign-extended, and a `bool` or a tag is an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cell {
    Unwritten,
    Int(u128),
    Pointer(Pointer),
}

/// A value of any type: its scalars in order. A slice is a pointer and a length.
pub type Value = SmallVec<[Cell; 2]>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pointer {
    block: u32,
    /// Tells a block from the earlier ones that had its number.
    generation: u32,
    offset: usize,
}

impl Pointer {
    /// Where slices of nothing point.
    pub const EMPTY: Pointer = Pointer { block: u32::MAX, generation: 0, offset: 0 };

    /// Whether the runs of `size` cells here and at `other` share a cell.
    pub fn overlaps(self, other: Pointer, size: usize) -> bool {
        self.block == other.block && self.offset.abs_diff(other.offset) < size
    }

    pub fn add(self, cells: usize) -> Pointer {
        Pointer { offset: self.offset.saturating_add(cells), ..self }
    }
}

impl Cell {
    pub fn int(self) -> Result<u128, Stop> {
        match self {
            Cell::Int(int) => Ok(int),
            _ => Err(Stop::Undefined("an integer is read before it is written")),
        }
    }

    pub fn pointer(self) -> Result<Pointer, Stop> {
        match self {
            Cell::Pointer(pointer) => Ok(pointer),
            _ => Err(Stop::Undefined("a pointer is read before it is written")),
        }
    }
}

pub fn int(value: impl Into<u128>) -> Value {
    smallvec![Cell::Int(value.into())]
}

pub fn pointer(pointer: Pointer) -> Value {
    smallvec![Cell::Pointer(pointer)]
}

pub fn slice(pointer: Pointer, len: usize) -> Value {
    smallvec![Cell::Pointer(pointer), Cell::Int(len as u128)]
}

/// Why a run ended early.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// An obligation failed: Rust would panic, and the C would trap.
    Trap(String),
    /// The program did what no accepted program can. This is a fault in lowc.
    Undefined(&'static str),
    Limit(String),
}

impl Stop {
    pub fn trap(why: &str) -> Stop {
        Stop::Trap(why.to_owned())
    }
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Trap(why) => write!(f, "panicked: {why}"),
            Stop::Undefined(why) => write!(f, "met a fault in lowc: {why}"),
            Stop::Limit(limit) => write!(f, "passed the interpreter's limit of {limit}"),
        }
    }
}

/// What an attacker who watches the program counter and the cache can see.
///
/// As in the paper, reading a variable is not an event; going through a pointer or an index is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event<'a> {
    Read(Access<'a>),
    Write(Access<'a>),
    Branch(bool),
    /// A `match` took the arm with this index.
    Arm(usize),
}

/// Some cells of a buffer, which is known by its variable's name and the depth of its frame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Access<'a> {
    buffer: &'a str,
    frame: usize,
    cells: std::ops::Range<usize>,
}

impl fmt::Display for Event<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (verb, Access { buffer, frame, cells }) = match self {
            Event::Read(access) => ("read", access),
            Event::Write(access) => ("write", access),
            Event::Branch(taken) => return write!(f, "branch {taken}"),
            Event::Arm(index) => return write!(f, "branch to arm {index}"),
        };
        write!(f, "{verb} {buffer}")?;
        if *frame > 0 {
            write!(f, "@{frame}")?;
        }
        match cells.len() {
            1 => write!(f, "[{}]", cells.start),
            _ => write!(f, "[{cells:?}]"),
        }
    }
}

struct Block<'a> {
    name: &'a str,
    frame: usize,
    generation: u32,
    cells: Vec<Cell>,
}

pub struct Machine<'a> {
    blocks: Vec<Block<'a>>,
    unused: Vec<u32>,
    live_cells: usize,
    steps: u64,
    max_steps: u64,
    depth: usize,
    /// How many calls are under way.
    pub frame: usize,
    /// How many boxes have not been freed.
    pub boxes: usize,
    pub trace: Option<Vec<Event<'a>>>,
}

impl<'a> Machine<'a> {
    pub fn new(max_steps: u64) -> Self {
        Machine {
            blocks: Vec::new(),
            unused: Vec::new(),
            live_cells: 0,
            steps: 0,
            max_steps,
            depth: 0,
            frame: 0,
            boxes: 0,
            trace: None,
        }
    }

    /// Counts one step, nested in those that have not yet called [`Machine::leave`].
    pub fn enter(&mut self) -> Result<(), Stop> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Stop::Limit(format!("{MAX_DEPTH} nested calls and expressions")));
        }
        self.spend(1)
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.steps = self.steps.saturating_add(steps as u64);
        if self.steps > self.max_steps {
            return Err(Stop::Limit(format!("{} steps", self.max_steps)));
        }
        if self.trace.as_ref().is_some_and(|trace| trace.len() > MAX_EVENTS) {
            return Err(Stop::Limit(format!("{MAX_EVENTS} events in a trace")));
        }
        Ok(())
    }

    fn make_room(&mut self, cells: usize) -> Result<(), Stop> {
        if self.live_cells.saturating_add(cells) > MAX_CELLS {
            return Err(Stop::Limit(format!("{MAX_CELLS} scalars in memory")));
        }
        self.spend(cells / 16)
    }

    pub fn repeat(&mut self, element: &[Cell], count: usize) -> Result<Value, Stop> {
        self.make_room(element.len().saturating_mul(count))?;
        Ok(element.repeat(count).into())
    }

    fn block(&mut self, name: &'a str, frame: usize, size: usize) -> Result<Pointer, Stop> {
        self.make_room(size)?;
        self.live_cells += size;
        let number = self.unused.pop().unwrap_or_else(|| {
            self.blocks.push(Block { name, frame, generation: 0, cells: Vec::new() });
            self.blocks.len() as u32 - 1
        });
        let block = &mut self.blocks[number as usize];
        (block.name, block.frame) = (name, frame);
        block.cells.resize(size, Cell::Unwritten);
        Ok(Pointer { block: number, generation: block.generation, offset: 0 })
    }

    /// A buffer in the current frame.
    pub fn allocate(&mut self, name: &'a str, size: usize) -> Result<Pointer, Stop> {
        self.block(name, self.frame, size)
    }

    /// A buffer that outlives every frame.
    pub fn global(&mut self, name: &'a str, value: &[Cell]) -> Result<Pointer, Stop> {
        let at = self.block(name, 0, value.len())?;
        self.store(at, value)?;
        Ok(at)
    }

    pub fn allocate_box(&mut self, size: usize) -> Result<Pointer, Stop> {
        self.boxes += 1;
        self.block("heap", 0, size)
    }

    pub fn free_box(&mut self, at: Pointer) -> Result<(), Stop> {
        self.boxes = self.boxes.saturating_sub(1);
        self.free(at)
    }

    pub fn free(&mut self, at: Pointer) -> Result<(), Stop> {
        let block = self.live_block(at)?;
        let size = block.cells.len();
        block.generation = block.generation.wrapping_add(1);
        block.cells.clear();
        block.cells.shrink_to(64);
        self.live_cells -= size;
        self.unused.push(at.block);
        Ok(())
    }

    fn live_block(&mut self, at: Pointer) -> Result<&mut Block<'a>, Stop> {
        let block = self.blocks.get_mut(at.block as usize);
        block
            .filter(|block| block.generation == at.generation)
            .ok_or(Stop::Undefined("a buffer is used after its end"))
    }

    fn cells(&mut self, at: Pointer, size: usize) -> Result<&mut [Cell], Stop> {
        if size == 0 {
            return Ok(&mut []);
        }
        self.spend(size / 16)?;
        let cells = self.live_block(at)?.cells.get_mut(at.offset..at.add(size).offset);
        cells.ok_or(Stop::Undefined("a buffer is used out of bounds"))
    }

    /// Reads with no event.
    pub fn load(&mut self, at: Pointer, size: usize) -> Result<Value, Stop> {
        Ok(Value::from_slice(self.cells(at, size)?))
    }

    /// Writes with no event.
    pub fn store(&mut self, at: Pointer, value: &[Cell]) -> Result<(), Stop> {
        self.cells(at, value.len())?.copy_from_slice(value);
        Ok(())
    }

    pub fn read(&mut self, at: Pointer, size: usize) -> Result<Value, Stop> {
        self.access(Event::Read, at, size)?;
        self.load(at, size)
    }

    pub fn write(&mut self, at: Pointer, value: &[Cell]) -> Result<(), Stop> {
        self.access(Event::Write, at, value.len())?;
        self.store(at, value)
    }

    pub fn fill(&mut self, at: Pointer, element: &[Cell], count: usize) -> Result<(), Stop> {
        let value = self.repeat(element, count)?;
        self.write(at, &value)
    }

    fn access(
        &mut self,
        event: fn(Access<'a>) -> Event<'a>,
        at: Pointer,
        size: usize,
    ) -> Result<(), Stop> {
        if self.trace.is_some() && size > 0 {
            let &mut Block { name: buffer, frame, .. } = self.live_block(at)?;
            self.record(event(Access { buffer, frame, cells: at.offset..at.add(size).offset }));
        }
        Ok(())
    }

    pub fn record(&mut self, event: Event<'a>) {
        if let Some(trace) = &mut self.trace {
            trace.push(event);
        }
    }

    /// Records a branch, and hands its condition back.
    pub fn branch(&mut self, taken: bool) -> bool {
        self.record(Event::Branch(taken));
        taken
    }
}
