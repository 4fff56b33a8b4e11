//! Writes a result file.

use std::path::Path;

use crate::Error;

/// Writes `contents` to `path`, creating its folder.
pub(crate) fn write_file(path: &Path, contents: &str) -> Result<(), Error> {
    (path.parent().map_or(Ok(()), std::fs::create_dir_all))
        .and_then(|()| std::fs::write(path, contents))
        .map_err(|error| Error::new(format!("cannot write {}: {error}", path.display())))
}
