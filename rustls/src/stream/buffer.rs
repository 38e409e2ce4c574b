//! Byte queues that hold memory in proportion to what is in them. It comes from a per-thread pool,
//! so that a busy stream allocates nothing, and it goes back with no plaintext in it.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::mem;

/// Blocks come in multiples of this.
const STEP: usize = 256;
/// Four full records: the most that a queue takes, and that one system call moves.
pub const CAPACITY: usize = 65 * 1024;
/// The most room that a growing queue takes ahead of need.
pub const HEADROOM: usize = 2048;
/// The most spare blocks that a thread keeps, and the most bytes in them.
const POOL_LEN: usize = 32;
const POOL_BYTES: usize = 8 * CAPACITY;

thread_local! {
    static POOL: RefCell<VecDeque<Box<[u8]>>> = const { RefCell::new(VecDeque::new()) };
}

/// The queue is `block[start..end]`. The rest of the block holds stale ciphertext, perhaps from
/// another connection, so it is lent out only to be overwritten.
#[derive(Default)]
pub struct Buffer {
    block: Box<[u8]>,
    start: usize,
    end: usize,
    /// This much of the front of the queue has been decrypted, and must be wiped when it leaves.
    opened: usize,
}

impl Buffer {
    /// A queue of what the handshake left over, in a block of just that size.
    pub fn holding(bytes: Vec<u8>) -> Self {
        Self { start: 0, end: bytes.len(), block: bytes.into(), opened: 0 }
    }

    pub fn len(&self) -> usize {
        self.end - self.start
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

    /// Notes that the first `len` bytes may be plaintext.
    pub fn mark_opened(&mut self, len: usize) {
        self.opened = len;
    }

    /// Lends `source` the room to bring the queue up to `limit` bytes. It returns how much of that
    /// it filled, and must leave no plaintext there.
    ///
    /// The room is in a fresh block, and the shorter of the old and the new bytes move to join the
    /// others. So bytes that come in bulk are not copied, and a trickle does not pin a large block.
    pub fn fill<R>(&mut self, limit: usize, source: impl FnOnce(&mut [u8]) -> (usize, R)) -> R {
        let (held, mut fresh) = (self.len(), take_block(CAPACITY));
        let (len, result) = source(fresh.get_mut(held..limit.min(CAPACITY)).unwrap_or_default());
        if len > held {
            self.move_to(fresh);
        } else {
            if self.block.len() - self.end < len {
                self.move_to(take_block(CAPACITY.min(held + len + held.min(HEADROOM))));
            }
            if len > 0 {
                self.block[self.end..][..len].copy_from_slice(&fresh[held..][..len]);
            }
            give_back(fresh);
        }
        self.end += len;
        result
    }

    /// Drops `len` bytes from the front.
    pub fn consume(&mut self, len: usize) {
        let opened = len.min(self.opened);
        lowstar::wipe(&mut self.block[self.start..][..opened]);
        self.opened -= opened;
        self.start += len;
        if self.is_empty() {
            (self.start, self.end) = (0, 0);
            give_back(mem::take(&mut self.block));
        }
    }

    pub fn clear(&mut self) {
        self.consume(self.len());
    }

    /// Moves to a smaller block, if this one is full-sized or wastes over `slack` bytes.
    pub fn trim(&mut self, slack: usize) {
        let slack = if self.block.len() == CAPACITY { slack.min(HEADROOM) } else { slack };
        // A long queue from the handshake would be copied again and again.
        let fit = self.len().next_multiple_of(STEP);
        if fit <= CAPACITY && self.block.len() > fit + slack {
            self.move_to(take_block(self.len()));
        }
    }

    fn move_to(&mut self, mut block: Box<[u8]>) {
        let (len, opened) = (self.len(), self.opened);
        block[..len].copy_from_slice(self.filled());
        self.clear();
        (self.block, self.end, self.opened) = (block, len, opened);
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        lowstar::wipe(&mut self.block[self.start..][..self.opened]);
    }
}

fn take_block(len: usize) -> Box<[u8]> {
    let len = len.next_multiple_of(STEP);
    let pooled = POOL.try_with(|pool| {
        let mut pool = pool.borrow_mut();
        let index = pool.iter().rposition(|block| block.len() == len)?;
        pool.remove(index)
    });
    pooled.ok().flatten().unwrap_or_else(|| vec![0; len].into())
}

fn give_back(block: Box<[u8]>) {
    if block.is_empty() || block.len() > CAPACITY || !block.len().is_multiple_of(STEP) {
        return;
    }
    // While a thread exits there is no pool, and the block is simply freed.
    let _ = POOL.try_with(|pool| {
        let mut pool = pool.borrow_mut();
        pool.push_back(block);
        while pool.len() > POOL_LEN || pool.iter().map(|it| it.len()).sum::<usize>() > POOL_BYTES {
            pool.pop_front();
        }
    });
}

/// All the bytes in this thread's pool.
#[cfg(test)]
pub fn pooled_bytes() -> Vec<u8> {
    POOL.with_borrow(|pool| pool.iter().flatten().copied().collect())
}
