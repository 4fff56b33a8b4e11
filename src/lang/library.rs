//! The models that are compiled into the binary.

use include_dir::{Dir, include_dir};

static MODELS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/models");

pub(super) fn built_in(name: &str) -> Option<&'static str> {
    MODELS.get_file(format!("{name}.swarm"))?.contents_utf8()
}

/// Every built-in file as its name and text: the top folder first, each folder by name.
pub(crate) fn built_in_models() -> Vec<(&'static str, &'static str)> {
    let files = MODELS.files().chain(MODELS.dirs().flat_map(Dir::files));
    let mut models: Vec<_> = files
        .filter_map(|file| {
            Some((file.path().to_str()?.strip_suffix(".swarm")?, file.contents_utf8()?))
        })
        .collect();
    models.sort_by_key(|(name, _)| (name.contains('/'), *name));
    models
}
