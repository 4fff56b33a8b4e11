//! Joins a model's file with the files that it uses and extends.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;

use super::ast::{Claim, Declaration, Expectation, Function, Name, Setting};
use super::library::{built_in, built_in_models};
use super::lint::lint;
use super::parse::parse;
use super::source::{Checked, Mistake};
use super::{Source, Span};
use crate::error::Error;
use crate::files::read_text;

pub(super) const MAX_MODEL_BYTES: u64 = 1 << 20;
pub(super) const MAX_FILES: usize = 64;

/// Where the files named by `use` and `extends` come from, before the built-in ones.
#[derive(Clone, Copy)]
pub(super) enum Lookup<'a> {
    Disk,
    /// The disk, but for the files that are open in an editor.
    Edited(&'a [Rc<Source>]),
    /// The sources embedded in a trace. The disk is never touched.
    Embedded(&'a [Source]),
}

/// What a file declares, together with what it takes from others.
#[derive(Clone, Default)]
pub(super) struct Definitions {
    pub settings: Vec<Setting>,
    pub functions: Vec<Function>,
    pub claims: Vec<Claim>,
    /// Those of the file itself: an expectation is not inherited.
    pub expectations: Vec<Expectation>,
    /// The declarations that were replaced or dropped on the way here. No `use` brings one back.
    superseded: BTreeSet<Origin>,
}

impl Definitions {
    /// Whether there is neither a rule nor an `expect` line.
    pub fn is_part(&self) -> bool {
        self.expectations.is_empty() && self.functions.iter().all(|f| f.name.text != "rule")
    }
}

/// Where a declaration stands: the first source with its file's text, and its offset there. Going
/// by the text makes one file of all its names, links and copies, on the disk and in a trace.
type Origin = (usize, u32);

pub(super) struct Loader<'a> {
    lookup: Lookup<'a>,
    pub sources: Vec<Source>,
    /// The same as a trace or a shard stores them.
    pub stored: Vec<Source>,
    /// One entry per source; `None` while that source is being loaded.
    loaded: Vec<Option<Definitions>>,
    /// For each source, the first with the same text.
    originals: Vec<usize>,
    pub warnings: Vec<(Span, String)>,
    /// Whether some source has a declaration that format 1 lacks.
    pub is_extended: bool,
}

impl<'a> Loader<'a> {
    pub fn new(lookup: Lookup<'a>) -> Loader<'a> {
        Loader {
            lookup,
            sources: Vec::new(),
            stored: Vec::new(),
            loaded: Vec::new(),
            originals: Vec::new(),
            warnings: Vec::new(),
            is_extended: false,
        }
    }

    pub fn load(&mut self, source: Source) -> Result<Definitions, Error> {
        self.read(source).map_err(|mistake| mistake.render(&self.sources))
    }

    pub fn read(&mut self, source: Source) -> Checked<Definitions> {
        let file = self.sources.len();
        let declarations = if source.text.len() as u64 > MAX_MODEL_BYTES {
            let message = format!("{} is larger than {MAX_MODEL_BYTES} bytes", source.name);
            Err(Mistake::new(Span { file: file as u32, start: 0, end: 0 }, message))
        } else {
            parse(&source.text, file as u32)
        };
        self.originals
            .push(self.sources.iter().take_while(|known| known.text != source.text).count());
        self.sources.push(source);
        self.loaded.push(None);
        let declarations = declarations?;

        self.is_extended |= !declarations.iter().all(Declaration::is_in_format_1);
        self.stored.push(without_cuts(&self.sources[file], &declarations));
        if built_in(&self.sources[file].name).is_none() {
            self.warnings.extend(lint(&self.sources[file].text, file as u32, &declarations));
        }

        let (mut inherited, mut used, mut written) = (None, Vec::new(), BTreeSet::new());
        for declaration in &declarations {
            match declaration {
                Declaration::Extends(name) if inherited.is_some() => {
                    return Err(Mistake::new(name.span, "a model extends at most one other"));
                }
                Declaration::Extends(name) => inherited = Some(self.import(file, name)?),
                // A repeated `use` adds nothing, but would read and copy its file again.
                Declaration::Use(name) if written.insert(&name.text) => {
                    used.push(self.import(file, name)?)
                }
                _ => {}
            }
        }
        let definitions = self.join(inherited.unwrap_or_default(), used, declarations)?;
        self.loaded[file] = Some(definitions.clone());
        Ok(definitions)
    }

    fn import(&mut self, importer: usize, written: &Name) -> Checked<Definitions> {
        let source = (self.find(&self.sources[importer].name, &written.text))
            .map_err(|error| Mistake::new(written.span, error.to_string()))?;
        let Some(source) = source else {
            let known = built_in_models().into_iter().map(|(name, _)| name);
            let mut mistake = Mistake::unknown(written.span, "model", &written.text, known);
            mistake.help.get_or_insert("name a file beside this one, or a built-in model".into());
            return Err(mistake);
        };
        match self.sources.iter().position(|known| known.name == source.name) {
            Some(index) => self.loaded[index].clone().map_or_else(
                || {
                    let open = (index..self.sources.len()).filter(|i| self.loaded[*i].is_none());
                    let names: Vec<_> =
                        open.chain([index]).map(|i| &self.sources[i].name[..]).collect();
                    let message = format!("these files form a cycle: {}", names.join(" → "));
                    Err(Mistake::new(written.span, message)
                        .help("move what they share to a third file"))
                },
                Ok,
            ),
            None if self.sources.len() >= MAX_FILES => {
                Err(Mistake::new(written.span, format!("a model has at most {MAX_FILES} files")))
            }
            None => self.read(source),
        }
    }

    /// A file beside the importer, or else a built-in model.
    pub fn find(&self, importer: &str, written: &str) -> Result<Option<Source>, Error> {
        let name = written.strip_suffix(".swarm").unwrap_or(written);
        let embedded = |name: &str| match self.lookup {
            Lookup::Embedded(sources) => {
                let is_named = |source: &&Source| portable(&source.name) == portable(name);
                sources.iter().find(is_named).cloned()
            }
            Lookup::Disk | Lookup::Edited(_) => None,
        };
        let library = embedded(name).or_else(|| built_in_source(name));
        if built_in(importer).is_some() {
            return Ok(library);
        }
        let path = beside(importer, &format!("{name}.swarm"));
        // A file named after a built-in model may extend that model.
        if library.is_some() && path == beside("", importer) {
            return Ok(library);
        }
        match self.lookup {
            Lookup::Edited(open) if let Some(source) = opened(open, &path) => {
                Ok(Some(Source { name: path, text: source.text.clone() }))
            }
            Lookup::Disk | Lookup::Edited(_) if Path::new(&path).is_file() => {
                file_source(Path::new(&path)).map(Some)
            }
            // The second path finds what Windows stored with its own separator.
            _ => Ok(embedded(&path)
                .or_else(|| embedded(&beside(&portable(importer), &format!("{name}.swarm"))))
                .or(library)),
        }
    }

    fn join(
        &mut self,
        mut joined: Definitions,
        used: Vec<Definitions>,
        own: Vec<Declaration>,
    ) -> Checked<Definitions> {
        joined.superseded.extend(used.iter().flat_map(|library| &library.superseded));
        let mut fresh = Definitions::default();
        for mut library in used {
            self.remove_superseded(&mut library, &joined.superseded);
            self.add(&mut fresh, &joined, library)?;
        }
        let mut declared = Definitions::default();
        joined.expectations.clear();
        for declaration in own {
            match declaration {
                Declaration::Use(_) | Declaration::Extends(_) => {}
                Declaration::Setting(setting) => declared.settings.push(setting),
                Declaration::Function(function) => declared.functions.push(function),
                Declaration::Claim(claim) => declared.claims.push(claim),
                Declaration::Expect(expectation) => joined.expectations.push(expectation),
                Declaration::Drop(name) => {
                    let known = joined.claims.iter().map(|claim| &claim.name.text[..]);
                    let Some(index) = known.clone().position(|claim| claim == name.text) else {
                        return Err(Mistake::unknown(
                            name.span,
                            "inherited claim",
                            &name.text,
                            known,
                        ));
                    };
                    joined.superseded.insert(self.origin(joined.claims.remove(index).name()));
                }
            }
        }
        // A file's own claims come before those it uses, and so lead the report.
        let mut all = Definitions::default();
        self.add(&mut all, &Definitions::default(), declared)?;
        self.add(&mut all, &Definitions::default(), fresh)?;
        let mut superseded = std::mem::take(&mut joined.superseded);
        self.replace(&mut joined.settings, all.settings, &mut superseded);
        self.replace(&mut joined.functions, all.functions, &mut superseded);
        self.replace(&mut joined.claims, all.claims, &mut superseded);
        self.remove_superseded(&mut joined, &superseded);
        Ok(Definitions { superseded, ..joined })
    }

    fn origin(&self, name: &Name) -> Origin {
        (self.originals[name.span.file as usize], name.span.start)
    }

    fn remove_superseded(&self, from: &mut Definitions, superseded: &BTreeSet<Origin>) {
        let stands = |name: &Name| !superseded.contains(&self.origin(name));
        from.settings.retain(|item| stands(item.name()));
        from.functions.retain(|item| stands(item.name()));
        from.claims.retain(|item| stands(item.name()));
    }

    fn replace<T: Named>(
        &mut self,
        inherited: &mut Vec<T>,
        own: Vec<T>,
        superseded: &mut BTreeSet<Origin>,
    ) {
        let joining = self.loaded.iter().rposition(Option::is_none);
        for item in own {
            let name = item.name().clone();
            match inherited.iter_mut().find(|old| old.name().text == name.text) {
                Some(old) => {
                    let old = std::mem::replace(old, item);
                    let was_in_force = superseded.insert(self.origin(old.name()));
                    if was_in_force && joining != Some(name.span.file as usize) {
                        let place = self.place(old.name().span);
                        let text = format!(
                            "this `{}` comes by `use`, and replaces the one at {place}",
                            name.text
                        );
                        self.warnings.push((name.span, text));
                    }
                }
                None => inherited.push(item),
            }
            superseded.remove(&self.origin(&name));
        }
    }

    fn add(&self, to: &mut Definitions, inherited: &Definitions, more: Definitions) -> Checked<()> {
        self.add_each(&mut to.settings, &inherited.settings, more.settings)?;
        self.add_each(&mut to.functions, &inherited.functions, more.functions)?;
        self.add_each(&mut to.claims, &inherited.claims, more.claims)
    }

    fn add_each<T: Named>(&self, to: &mut Vec<T>, inherited: &[T], more: Vec<T>) -> Checked<()> {
        const MAX_DECLARATIONS: usize = 2000;
        for item in more {
            let name = item.name();
            let is_same = |other: &T| self.origin(other.name()) == self.origin(name);
            match to.iter().find(|other| other.name().text == name.text) {
                // Reached again through another file.
                Some(other) if is_same(other) => {}
                None if inherited.iter().any(is_same) => {}
                Some(other) => return Err(self.twice(name, other.name().span)),
                None if to.len() >= MAX_DECLARATIONS => {
                    let message =
                        format!("a model has at most {MAX_DECLARATIONS} functions or claims");
                    return Err(Mistake::new(name.span, message));
                }
                None => to.push(item),
            }
        }
        Ok(())
    }

    fn place(&self, span: Span) -> String {
        self.sources[span.file as usize].place(span)
    }

    fn twice(&self, name: &Name, other: Span) -> Mistake {
        let place = self.place(other);
        Mistake::new(name.span, format!("`{}` is also defined at {place}", name.text))
            .help("only what comes from `extends` can be replaced")
    }
}

trait Named {
    fn name(&self) -> &Name;
}

impl Named for Setting {
    fn name(&self) -> &Name {
        &self.name
    }
}

impl Named for Function {
    fn name(&self) -> &Name {
        &self.name
    }
}

impl Named for Claim {
    fn name(&self) -> &Name {
        &self.name
    }
}

/// Only `prove` reads a `cut`. Blanking it lets every release replay a model's traces, and keeps
/// all other text where it is.
fn without_cuts(source: &Source, declarations: &[Declaration]) -> Source {
    let mut text = source.text.clone();
    for declaration in declarations {
        if let Declaration::Setting(Setting { name, words, .. }) = declaration
            && name.text == "cut"
        {
            let range = name.span.start as usize..words.last().unwrap_or(name).span.end as usize;
            let blanks: String = text[range.clone()]
                .bytes()
                .map(|byte| if byte == b'\n' { '\n' } else { ' ' })
                .collect();
            text.replace_range(range, &blanks);
        }
    }
    Source { name: source.name.clone(), text }
}

/// The open text of the file at `path`, which the editor may have reached through other links.
pub(super) fn opened<'a>(open: &'a [Rc<Source>], path: &str) -> Option<&'a Rc<Source>> {
    open.iter().find(|source| source.name == path).or_else(|| {
        let real = resolved(Path::new(path))?;
        open.iter().find(|source| resolved(Path::new(&source.name)).as_ref() == Some(&real))
    })
}

/// An absolute path without its links. A file that has not been saved yet goes by its folder.
fn resolved(path: &Path) -> Option<PathBuf> {
    let folder = path.parent().filter(|folder| folder.is_absolute())?;
    path.canonicalize().ok().or_else(|| Some(folder.canonicalize().ok()?.join(path.file_name()?)))
}

fn portable(name: &str) -> String {
    name.replace('\\', "/")
}

/// The path `written` from the folder of `importer`, in one spelling on every system.
fn beside(importer: &str, written: &str) -> String {
    let mut path = PathBuf::new();
    for component in
        Path::new(importer).parent().unwrap_or(Path::new("")).join(written).components()
    {
        match component {
            Component::CurDir => {}
            Component::ParentDir if path.file_name().is_some() => drop(path.pop()),
            other => path.push(other),
        }
    }
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

pub(super) fn built_in_source(name: &str) -> Option<Source> {
    built_in(name).map(|text| Source { name: name.to_owned(), text: text.replace("\r\n", "\n") })
}

pub(super) fn file_source(path: &Path) -> Result<Source, Error> {
    let text = read_text(path, MAX_MODEL_BYTES)?;
    let name = beside("", &path.to_string_lossy());
    // The name of a file must not pass for that of a built-in model.
    let name = if built_in(&name).is_some() { format!("./{name}") } else { name };
    Ok(Source { name, text })
}
