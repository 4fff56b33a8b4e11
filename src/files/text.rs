//! Reads a text file.

use std::path::Path;

use crate::Error;

/// The file's text with `\n` line ends. A file of more than `max_bytes` is refused.
pub(crate) fn read_text(path: &Path, max_bytes: u64) -> Result<String, Error> {
    let text = std::fs::read_to_string(path)
        .map_err(|error| Error::new(format!("cannot read {}: {error}", path.display())))?;
    if text.len() as u64 > max_bytes {
        return Err(Error::new(format!("{} is larger than {max_bytes} bytes", path.display())));
    }
    Ok(text.replace("\r\n", "\n"))
}
