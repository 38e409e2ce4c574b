//! A socket that notes when bytes last moved, in either direction.

use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::sleep;

/// Left alone, the kernel queues megabytes, and a client that is steadily reading those looks idle.
const MAX_UNSENT: u32 = 64 * 1024;

pub struct Watched<'a> {
    tcp: &'a mut TcpStream,
    progress: Progress,
}

#[derive(Clone)]
pub struct Progress(Arc<Mutex<Instant>>);

impl<'a> Watched<'a> {
    pub fn new(tcp: &'a mut TcpStream) -> io::Result<(Self, Progress)> {
        limit_unsent(tcp, MAX_UNSENT)?;
        let progress = Progress(Arc::new(Mutex::new(Instant::now())));
        Ok((Self { tcp, progress: progress.clone() }, progress))
    }

    /// Lets the kernel take our last records, even if the client is not reading.
    pub fn release(&self) -> io::Result<()> {
        limit_unsent(self.tcp, i32::MAX as u32)
    }
}

#[cfg(target_os = "linux")]
fn limit_unsent(tcp: &TcpStream, len: u32) -> io::Result<()> {
    socket2::SockRef::from(tcp).set_tcp_notsent_lowat(len)
}

#[cfg(not(target_os = "linux"))]
fn limit_unsent(_: &TcpStream, _: u32) -> io::Result<()> {
    Ok(())
}

impl Progress {
    /// Resolves once nothing has moved for `limit`.
    pub async fn stalls_for(&self, limit: Duration) {
        let left = || limit.checked_sub(self.last().elapsed());
        while let Some(left) = left() {
            sleep(left).await;
        }
    }

    fn last(&self) -> MutexGuard<'_, Instant> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let result = ready!(Pin::new(&mut self.tcp).poll_read(cx, out));
        *self.progress.last() = Instant::now();
        Poll::Ready(result)
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        data: &[u8],
    ) -> Poll<io::Result<usize>> {
        let result = ready!(Pin::new(&mut self.tcp).poll_write(cx, data));
        *self.progress.last() = Instant::now();
        Poll::Ready(result)
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_flush(cx)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.tcp).poll_shutdown(cx)
    }
}
