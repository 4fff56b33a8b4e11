//! Writes result files whole or not at all, and never over a file that is not ours.

use std::collections::HashSet;
use std::fs::{self, File, OpenOptions, Permissions};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

use crate::error::Error;

/// Every writer embeds this near the top of its file. Only such a file may be replaced.
pub(crate) const MARK: &str = "written by swarmcheck";

/// How far into a file the mark may be.
const MARK_WITHIN: u64 = 1024;

/// Writes `contents` to `path`, creating its folder.
pub(crate) fn write_file(path: &Path, contents: &str) -> Result<(), Error> {
    write_all(&[(path, contents)])
}

/// Writes several files. None appears until every one has been checked and written aside.
pub(crate) fn write_files(files: &[(PathBuf, String)]) -> Result<(), Error> {
    write_all(&files.iter().map(|(path, text)| (path.as_path(), text.as_str())).collect::<Vec<_>>())
}

/// Creates `dir` and tries writing in it, so that a long run does not fail at its end.
pub(crate) fn ensure_folder(dir: &Path) -> Result<(), Error> {
    let mut folders = NewFolders::default();
    folders.create(dir).and_then(|()| temporary_in(dir)).map_err(|error| {
        Error::new(format!("cannot write in {}: {error}; choose another folder", dir.display()))
    })?;
    folders.keep();
    Ok(())
}

fn write_all(files: &[(&Path, &str)]) -> Result<(), Error> {
    let refuse = |path: &Path, error: io::Error| {
        Error::new(format!("cannot write {}: {error}", path.display()))
    };
    let mut seen = HashSet::new();
    let mut destinations = Vec::new();
    for (path, _) in files {
        if !seen.insert(path) {
            return Err(refuse(path, io::Error::other("two results have this name")));
        }
        destinations.push(Destination::of(path).map_err(|error| refuse(path, error))?);
    }
    // Declared first so that it is dropped last, when the temporary files have left the folders.
    let mut folders = NewFolders::default();
    let mut staged = Vec::new();
    for ((path, contents), destination) in files.iter().zip(destinations) {
        let file = destination.stage(path, contents, &mut folders);
        staged.push(file.map_err(|error| refuse(path, error))?);
    }
    for ((path, contents), file) in files.iter().zip(staged) {
        file.finish(path, contents).map_err(|error| refuse(path, error))?;
    }
    folders.keep();
    Ok(())
}

enum Destination {
    New,
    /// An earlier result, at the end of any symbolic links.
    Ours(PathBuf, Permissions),
    /// A device or a pipe, which is written to and not replaced.
    Stream,
}

impl Destination {
    fn of(path: &Path) -> io::Result<Destination> {
        let refuse = |why: &str| Err(io::Error::other(why));
        let metadata = match path.metadata() {
            Ok(metadata) => metadata,
            Err(_) if path.is_symlink() => return refuse("it is a link that leads nowhere"),
            Err(error)
                if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
            {
                return Ok(Destination::New);
            }
            Err(error) => return Err(error),
        };
        // These look like plain files when the shell has redirected them to one.
        let descriptors = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
        if metadata.is_dir() {
            refuse("it is a folder; name a file in it")
        } else if !metadata.is_file() || descriptors.iter().any(|name| path.starts_with(name)) {
            Ok(Destination::Stream)
        } else if !is_marked(path)? {
            refuse("it exists and swarmcheck did not write it; move it or choose another name")
        } else if metadata.permissions().readonly() {
            refuse("it is read-only; move it or choose another name")
        } else {
            Ok(Destination::Ours(path.canonicalize()?, metadata.permissions()))
        }
    }

    fn stage(self, path: &Path, contents: &str, folders: &mut NewFolders) -> io::Result<Staged> {
        let mut beside = |path: &Path| -> io::Result<TempPath> {
            let folder = path.parent().unwrap_or(Path::new(""));
            folders.create(folder)?;
            let mut file = temporary_in(folder)?;
            file.as_file_mut().write_all(contents.as_bytes())?;
            file.as_file().sync_all()?;
            Ok(file.into_temp_path())
        };
        Ok(match self {
            Destination::New => Staged::New(beside(path)?),
            Destination::Ours(target, permissions) => {
                let file = beside(&target)?;
                fs::set_permissions(&file, permissions)?;
                Staged::Replacement(file, target)
            }
            Destination::Stream => Staged::Stream,
        })
    }
}

/// A result that only has to be put in its place.
enum Staged {
    New(TempPath),
    Replacement(TempPath, PathBuf),
    Stream,
}

impl Staged {
    fn finish(self, path: &Path, contents: &str) -> io::Result<()> {
        match self {
            Staged::New(file) => Ok(file.persist_noclobber(path)?),
            Staged::Replacement(file, target) => Ok(file.persist(target)?),
            Staged::Stream => {
                let mut stream: Box<dyn Write> = if path == Path::new("/dev/stdout") {
                    // Opening it again would not share its place in a redirected file.
                    Box::new(io::stdout())
                } else {
                    Box::new(OpenOptions::new().append(true).open(path)?)
                };
                match stream.write_all(contents.as_bytes()).and_then(|()| stream.flush()) {
                    Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
                    result => result,
                }
            }
        }
    }
}

fn is_marked(path: &Path) -> io::Result<bool> {
    let mut head = Vec::new();
    File::open(path)?.take(MARK_WITHIN).read_to_end(&mut head)?;
    Ok(String::from_utf8_lossy(&head).contains(MARK))
}

fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    // Opened by hand, because the crate's own temporary files are private to their owner.
    tempfile::Builder::new().prefix(".swarmcheck-").make_in(folder, |path| File::create_new(path))
}

/// The folders that a write has created. They are removed again unless it succeeds.
#[derive(Default)]
struct NewFolders(Vec<PathBuf>);

impl NewFolders {
    fn create(&mut self, dir: &Path) -> io::Result<()> {
        let named = dir.ancestors().filter(|folder| !folder.as_os_str().is_empty());
        for folder in named.take_while(|f| !f.is_dir()).collect::<Vec<_>>().into_iter().rev() {
            match fs::create_dir(folder) {
                Ok(()) => self.0.push(folder.to_owned()),
                Err(_) if folder.is_dir() => {}
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {
                    return Err(io::Error::other(format!("{} is not a folder", folder.display())));
                }
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for NewFolders {
    fn drop(&mut self) {
        for folder in self.0.iter().rev() {
            // This fails, rightly, on a folder that has something in it by now.
            let _ = fs::remove_dir(folder);
        }
    }
}
