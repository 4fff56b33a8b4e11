//! The texts that are open in the editor, and where the editor can find any other.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::fs;
use std::rc::Rc;

use lsp_types::{Position, TextDocumentContentChangeEvent};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::{positions, uris};
use crate::lang::editor::Place;
use crate::lang::{Source, built_in_models};

pub(super) struct Document {
    pub uri: String,
    pub version: i32,
    pub source: Rc<Source>,
}

#[derive(Default)]
pub(super) struct Documents {
    /// By their `key`.
    open: BTreeMap<String, Document>,
    /// Holds copies of built-in models, since editors show only files. It ends with the server.
    copies: OnceCell<Option<TempDir>>,
}

/// All spellings of a file's URI are one document, but its other versions are not that document.
fn key(uri: &str) -> String {
    if uris::is_file(uri) { uris::name(uri) } else { uri.to_owned() }
}

impl Documents {
    pub fn set(&mut self, uri: String, version: i32, text: &str) {
        // The parser knows only `\n`. None of this changes a line or a column.
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let text = text.strip_prefix('\u{feff}').map(|rest| format!(" {rest}")).unwrap_or(text);
        let source = Rc::new(Source { name: uris::name(&uri), text });
        self.open.insert(key(&uri), Document { uri, version, source });
    }

    pub fn change(&mut self, uri: &str, version: i32, change: &TextDocumentContentChangeEvent) {
        let Some(Document { source, .. }) = self.open.get(&key(uri)) else { return };
        let old = &source.text;
        let (start, end) = change.range.map_or((0, old.len()), |range| {
            (positions::offset(old, range.start), positions::offset(old, range.end))
        });
        let text = [&old[..start], &change.text, &old[end.max(start)..]].concat();
        self.set(uri.to_owned(), version, &text);
    }

    pub fn close(&mut self, uri: &str) {
        self.open.remove(&key(uri));
    }

    pub fn all(&self) -> impl Iterator<Item = &Document> {
        self.open.values()
    }

    /// The texts that count in place of the disk for this document; the first of a name wins. A
    /// version such as a file's last commit never stands in for that file in another one.
    pub fn sources(&self, document: &Document) -> Vec<Rc<Source>> {
        let (mut all, versions): (Vec<_>, Vec<_>) =
            self.all().partition(|other| uris::is_file(&other.uri));
        if !uris::is_file(&document.uri) {
            all = [vec![document], all, versions].concat();
        }
        all.iter().map(|document| document.source.clone()).collect()
    }

    /// The document and the offset in it that a request is about.
    pub fn cursor(&self, uri: &str, position: Position) -> Option<(&Document, usize)> {
        let document = self.open.get(&key(uri))?;
        Some((document, positions::offset(&document.source.text, position)))
    }

    /// A `Location` of the protocol. Of several documents with that name and text, `from` wins.
    pub fn location(&self, from: &Document, Place { source, range }: &Place) -> Option<Value> {
        let mut open = [from].into_iter().chain(self.open.get(&source.name)).chain(self.all());
        let uri = match open.find(|document| document.source == *source) {
            Some(document) => document.uri.clone(),
            None if built_in_models().iter().any(|model| model.0 == source.name) => {
                self.copy(source)?
            }
            None => uris::of_path(&source.name),
        };
        Some(json!({ "uri": uri, "range": positions::range(&source.text, range) }))
    }

    /// The copy is read-only, because a change to it would change no model.
    fn copy(&self, source: &Source) -> Option<String> {
        let folder = self.copies.get_or_init(|| TempDir::with_prefix("swarmcheck-").ok());
        let path = folder.as_ref()?.path().join(format!("{}.swarm", source.name));
        if !path.exists() {
            fs::create_dir_all(path.parent()?).ok()?;
            fs::write(&path, &source.text).ok()?;
            let mut permissions = path.metadata().ok()?.permissions();
            permissions.set_readonly(true);
            fs::set_permissions(&path, permissions).ok()?;
        }
        Some(uris::of_path(&path.to_str()?.replace(std::path::MAIN_SEPARATOR, "/")))
    }
}
