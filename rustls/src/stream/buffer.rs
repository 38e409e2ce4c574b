//! Byte queues whose memory comes from a per-thread pool, so that a busy stream allocates nothing
//! and an idle one holds nothing.

use std::cell::RefCell;
use std::mem;

use flagstone_record::MAX_CONTENT_LEN;

/// Four full records, which is what one system call moves.
const CAPACITY: usize = 4 * (MAX_CONTENT_LEN + 64);
/// The most spare blocks that a thread keeps.
const POOL_LEN: usize = 8;

thread_local! {
    static POOL: RefCell<Vec<Box<[u8]>>> = const { RefCell::new(Vec::new()) };
}

/// The queue is `block[start..end]`. The rest of the block holds stale bytes, perhaps from another
/// connection, so it is lent out only to be overwritten.
#[derive(Default)]
pub struct Buffer {
    block: Box<[u8]>,
    start: usize,
    end: usize,
}

impl Buffer {
    /// A queue of what the handshake left over, in a block of just that size.
    pub fn holding(bytes: Vec<u8>) -> Self {
        Self { start: 0, end: bytes.len(), block: bytes.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.start == self.end
    }

    pub fn filled(&self) -> &[u8] {
        &self.block[self.start..self.end]
    }

    pub fn filled_mut(&mut self) -> &mut [u8] {
        &mut self.block[self.start..self.end]
    }

    /// The room behind the queue, which must hold less than one record.
    pub fn spare(&mut self) -> &mut [u8] {
        let len = self.end - self.start;
        if self.block.len() < CAPACITY {
            let mut block = take_block();
            block[..len].copy_from_slice(self.filled());
            self.block = block;
        } else if self.start > 0 {
            self.block.copy_within(self.start..self.end, 0);
        }
        (self.start, self.end) = (0, len);
        &mut self.block[len..]
    }

    /// Takes the first `len` bytes of [`spare`](Self::spare) into the queue.
    pub fn extend(&mut self, len: usize) {
        self.end += len;
        self.release_if_empty();
    }

    /// Drops `len` bytes from the front.
    pub fn consume(&mut self, len: usize) {
        self.start += len;
        self.release_if_empty();
    }

    pub fn clear(&mut self) {
        self.consume(self.end - self.start);
    }

    fn release_if_empty(&mut self) {
        if self.is_empty() {
            (self.start, self.end) = (0, 0);
            give_back(mem::take(&mut self.block));
        }
    }
}

fn take_block() -> Box<[u8]> {
    let pooled = POOL.try_with(|pool| pool.borrow_mut().pop()).ok().flatten();
    pooled.unwrap_or_else(|| vec![0; CAPACITY].into())
}

fn give_back(block: Box<[u8]>) {
    if block.len() == CAPACITY {
        // While a thread exits there is no pool, and the block is simply freed.
        let _ = POOL.try_with(|pool| {
            let mut pool = pool.borrow_mut();
            if pool.len() < POOL_LEN {
                pool.push(block);
            }
        });
    }
}
