//! Files that have no name until they are complete, so that a failure or a kill leaves nothing.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use anyhow::{Context, Result, anyhow, bail};
use tempfile::{Builder, PathPersistError};

use crate::report::Usage;

/// Who may read a new file.
#[derive(Clone, Copy)]
pub enum Access {
    Owner = 0o600,
    /// As far as the umask allows.
    Anyone = 0o666,
}

/// A file on its way to `path`. Dropping it discards it.
pub struct Staged {
    file: File,
    path: PathBuf,
    #[cfg_attr(not(unix), expect(dead_code))]
    access: Access,
    replace: bool,
}

impl Staged {
    /// Fails at once if the path is taken. A symbolic link there is replaced, never followed.
    pub fn new(path: &Path, access: Access, replace: bool) -> Result<Self> {
        let failure = || format!("cannot create {}", path.display());
        match path.symlink_metadata() {
            Ok(found) if !found.is_file() && !found.is_symlink() => {
                bail!("{} exists, and is not a regular file", path.display())
            }
            Ok(_) if !replace => return Err(taken(path)),
            Err(error) if error.kind() != ErrorKind::NotFound => {
                return Err(error).with_context(failure);
            }
            _ => {}
        }
        let file = nameless_near(path, access).with_context(failure)?;
        Ok(Self { file, path: path.into(), access, replace })
    }

    /// For a path that the user typed, where a symbolic link means its target.
    pub fn at_users_path(path: &Path, access: Access, replace: bool) -> Result<Self> {
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            bail!(Usage(format!("{} names a folder: add a file's name", path.display())));
        }
        let target = path.canonicalize().ok().filter(|_| path.is_symlink());
        Self::new(target.as_deref().unwrap_or(path), access, replace)
    }

    /// Flushes the file to disk, and gives it its name in one step.
    pub fn publish(self, modified: Option<SystemTime>) -> Result<()> {
        self.publish_if(modified, || Ok(()))
    }

    /// The same, if `wanted` passes after the flush, which may take long.
    pub fn publish_if(
        mut self,
        modified: Option<SystemTime>,
        wanted: impl FnOnce() -> io::Result<()>,
    ) -> Result<()> {
        let settled = settle(&self.file, modified).and_then(|()| wanted());
        match settled.and_then(|()| self.try_publish(modified)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists && !self.replace => {
                Err(taken(&self.path))
            }
            outcome => outcome.with_context(|| format!("cannot store {}", self.path.display())),
        }
    }

    fn try_publish(&mut self, modified: Option<SystemTime>) -> io::Result<()> {
        fs::create_dir_all(self.folder())?;
        match self.publish_by_link() {
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                self.publish_by_copy(modified)?
            }
            outcome => outcome?,
        }
        // Not every system can flush a folder, and the file is in place either way.
        let _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(())
    }

    fn publish_by_link(&self) -> io::Result<()> {
        if !self.replace {
            return link(&self.file, &self.path);
        }
        // A link cannot replace a file, but a rename can.
        let linked = temporary_name().make_in(self.folder(), |path| link(&self.file, path))?;
        Ok(linked.into_temp_path().persist(&self.path)?)
    }

    /// For systems that cannot name a nameless file. The copy is of a file already known whole.
    fn publish_by_copy(&mut self, modified: Option<SystemTime>) -> io::Result<()> {
        let builder = &mut temporary_name();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(self.access as u32));
        let mut copy = builder.tempfile_in(self.folder())?;
        self.file.rewind()?;
        io::copy(&mut self.file, copy.as_file_mut())?;
        settle(copy.as_file(), modified)?;
        let copy = copy.into_temp_path();
        if self.replace { copy.persist(&self.path) } else { copy.persist_noclobber(&self.path) }
            .map_err(|PathPersistError { error, .. }| error)
    }

    fn folder(&self) -> &Path {
        self.path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
    }
}

impl Write for Staged {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Fails if no file could be stored in `folder`. It creates nothing.
pub fn check_folder(folder: &Path) -> io::Result<()> {
    nameless_near(&folder.join("file"), Access::Owner).map(drop)
}

/// Missing folders are made only once there is a file to put in them. So this uses the nearest one
/// that exists, and asks it whether its file system can hold the names that are to come.
fn nameless_near(path: &Path, access: Access) -> io::Result<File> {
    let nearest = path.ancestors().skip(1).find(|folder| folder.symlink_metadata().is_ok());
    let missing = path.ancestors().take_while(|&part| Some(part) != nearest);
    let nearest = nearest.unwrap_or(Path::new("."));
    for name in missing.filter_map(Path::file_name) {
        if let Err(error) = nearest.join(name).symlink_metadata()
            && error.kind() == ErrorKind::InvalidFilename
        {
            return Err(error);
        }
    }
    nameless(nearest, access)
}

fn taken(path: &Path) -> anyhow::Error {
    anyhow!("{} already exists (--force replaces it)", path.display())
}

fn temporary_name() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".pneutube-");
    builder
}

fn settle(file: &File, modified: Option<SystemTime>) -> io::Result<()> {
    if let Some(time) = modified {
        file.set_modified(time)?;
    }
    file.sync_all()
}

#[cfg(target_os = "linux")]
fn nameless(folder: &Path, access: Access) -> io::Result<File> {
    use rustix::fs::{Mode, OFlags, open};
    let flags = OFlags::TMPFILE | OFlags::RDWR | OFlags::CLOEXEC;
    match open(folder, flags, Mode::from_raw_mode(access as u32)) {
        Ok(file) => Ok(file.into()),
        Err(_) => tempfile::tempfile_in(folder),
    }
}

#[cfg(target_os = "linux")]
fn link(file: &File, path: &Path) -> io::Result<()> {
    use rustix::fs::{AtFlags, CWD, linkat};
    let source = format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file));
    Ok(linkat(CWD, source, CWD, path, AtFlags::SYMLINK_FOLLOW)?)
}

#[cfg(not(target_os = "linux"))]
fn nameless(folder: &Path, _: Access) -> io::Result<File> {
    tempfile::tempfile_in(folder)
}

#[cfg(not(target_os = "linux"))]
fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Both ways of publishing, against a file that appears while ours is being written.
    #[test]
    fn a_late_rival_is_replaced_only_on_request() {
        for (by_copy, replace) in [(false, false), (false, true), (true, false), (true, true)] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("file");
            let mut staged = Staged::new(&path, Access::Owner, replace).unwrap();
            staged.write_all(b"ours").unwrap();
            assert_eq!(folder.path().read_dir().unwrap().count(), 0);
            fs::write(&path, "rival").unwrap();

            let time = Some(SystemTime::UNIX_EPOCH);
            let stored = match by_copy {
                true => staged.publish_by_copy(time).is_ok(),
                false => staged.publish(time).is_ok(),
            };
            assert_eq!(stored, replace);
            assert_eq!(fs::read_to_string(&path).unwrap(), if replace { "ours" } else { "rival" });
            assert_eq!(path.metadata().unwrap().modified().ok() == time, replace);
            assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        }
    }
}
