//! Joins a model's file with the files that it uses and extends.

use std::path::{Component, Path, PathBuf};

use super::ast::{Claim, Declaration, Expectation, Function, Name};
use super::library::{built_in, built_in_models};
use super::parse::parse;
use super::source::{Checked, Mistake};
use super::{Source, Span};
use crate::Error;
use crate::files::read_text;

pub(super) const MAX_MODEL_BYTES: u64 = 1 << 20;
const MAX_FILES: usize = 64;

/// Where the files named by `use` and `extends` come from, before the built-in ones.
#[derive(Clone, Copy)]
pub(super) enum Shelf<'a> {
    Disk,
    /// The sources embedded in a trace. The disk is never touched.
    Embedded(&'a [Source]),
}

/// What a file declares, together with what it takes from others.
#[derive(Clone, Default)]
pub(super) struct Definitions {
    pub settings: Vec<(Name, Vec<Name>)>,
    pub functions: Vec<Function>,
    pub claims: Vec<Claim>,
    /// Those of the file itself: an expectation is not inherited.
    pub expectations: Vec<Expectation>,
}

pub(super) struct Loader<'a> {
    shelf: Shelf<'a>,
    pub sources: Vec<Source>,
    /// One entry per source; `None` while that source is being loaded.
    loaded: Vec<Option<Definitions>>,
}

impl<'a> Loader<'a> {
    pub fn new(shelf: Shelf<'a>) -> Loader<'a> {
        Loader { shelf, sources: Vec::new(), loaded: Vec::new() }
    }

    pub fn load(&mut self, source: Source) -> Result<Definitions, Error> {
        if source.text.len() as u64 > MAX_MODEL_BYTES {
            return Err(Error::new(format!(
                "{} is larger than {MAX_MODEL_BYTES} bytes",
                source.name
            )));
        }
        let file = self.sources.len();
        let declarations = parse(&source.text, file as u32);
        self.sources.push(source);
        self.loaded.push(None);
        let declarations = declarations.map_err(|mistake| mistake.render(&self.sources))?;

        let (mut inherited, mut used) = (None, Vec::new());
        for declaration in &declarations {
            match declaration {
                Declaration::Extends(name) if inherited.is_some() => {
                    let mistake = Mistake::new(name.span, "a model extends at most one other");
                    return Err(mistake.render(&self.sources));
                }
                Declaration::Extends(name) => inherited = Some(self.import(file, name)?),
                Declaration::Use(name) => used.push(self.import(file, name)?),
                _ => {}
            }
        }
        let definitions = (self.join(inherited.unwrap_or_default(), used, declarations))
            .map_err(|mistake| mistake.render(&self.sources))?;
        self.loaded[file] = Some(definitions.clone());
        Ok(definitions)
    }

    fn import(&mut self, importer: usize, written: &Name) -> Result<Definitions, Error> {
        let source = self.find(&self.sources[importer].name, &written.text)?;
        let refuse = |mistake: Mistake| Err(mistake.render(&self.sources));
        let Some(source) = source else {
            let known = built_in_models().into_iter().map(|(name, _)| name);
            let mut mistake = Mistake::unknown(written.span, "model", &written.text, known);
            mistake.help.get_or_insert("name a file beside this one, or a built-in model".into());
            return refuse(mistake);
        };
        match self.sources.iter().position(|known| known.name == source.name) {
            Some(index) => self.loaded[index].clone().map_or_else(
                || {
                    let open = (index..self.sources.len()).filter(|i| self.loaded[*i].is_none());
                    let names: Vec<_> =
                        open.chain([index]).map(|i| &self.sources[i].name[..]).collect();
                    let message = format!("these files form a cycle: {}", names.join(" → "));
                    refuse(
                        Mistake::new(written.span, message)
                            .help("move what they share to a third file"),
                    )
                },
                Ok,
            ),
            None if self.sources.len() >= MAX_FILES => {
                refuse(Mistake::new(written.span, format!("a model has at most {MAX_FILES} files")))
            }
            None => self.load(source),
        }
    }

    /// A file beside the importer, or else a built-in model.
    fn find(&self, importer: &str, written: &str) -> Result<Option<Source>, Error> {
        let name = written.strip_suffix(".swarm").unwrap_or(written);
        let embedded = |name: &str| match self.shelf {
            Shelf::Embedded(sources) => sources.iter().find(|source| source.name == name).cloned(),
            Shelf::Disk => None,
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
        match self.shelf {
            Shelf::Disk if Path::new(&path).is_file() => file_source(Path::new(&path)).map(Some),
            _ => Ok(embedded(&path).or(library)),
        }
    }

    fn join(
        &self,
        mut joined: Definitions,
        used: Vec<Definitions>,
        own: Vec<Declaration>,
    ) -> Checked<Definitions> {
        let mut fresh = Definitions::default();
        for library in used {
            self.add(&mut fresh, &joined, library)?;
        }
        let mut declared = Definitions::default();
        joined.expectations.clear();
        for declaration in own {
            match declaration {
                Declaration::Use(_) | Declaration::Extends(_) => {}
                Declaration::Setting(name, words) => declared.settings.push((name, words)),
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
                    joined.claims.remove(index);
                }
            }
        }
        // A file's own claims come before those it uses, and so lead the report.
        let mut all = Definitions::default();
        self.add(&mut all, &Definitions::default(), declared)?;
        self.add(&mut all, &Definitions::default(), fresh)?;
        replace(&mut joined.settings, all.settings);
        replace(&mut joined.functions, all.functions);
        replace(&mut joined.claims, all.claims);
        Ok(joined)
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
            let is_same = |other: &T| other.name().span == name.span;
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

    fn twice(&self, name: &Name, other: Span) -> Mistake {
        let source = &self.sources[other.file as usize];
        let place = format!("{}:{}", source.name, source.line_of(other));
        Mistake::new(name.span, format!("`{}` is also defined at {place}", name.text))
            .help("only what comes from `extends` can be replaced")
    }
}

trait Named {
    fn name(&self) -> &Name;
}

impl Named for (Name, Vec<Name>) {
    fn name(&self) -> &Name {
        &self.0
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

fn replace<T: Named>(inherited: &mut Vec<T>, own: Vec<T>) {
    for item in own {
        match inherited.iter_mut().find(|old| old.name().text == item.name().text) {
            Some(old) => *old = item,
            None => inherited.push(item),
        }
    }
}

/// The path `written` from the folder of `importer`, in one spelling so that cycles are noticed.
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
    path.to_string_lossy().into_owned()
}

pub(super) fn built_in_source(name: &str) -> Option<Source> {
    built_in(name).map(|text| Source { name: name.to_owned(), text: text.to_owned() })
}

pub(super) fn file_source(path: &Path) -> Result<Source, Error> {
    let text = read_text(path, MAX_MODEL_BYTES)?;
    let name = beside("", &path.to_string_lossy());
    // The name of a file must not pass for that of a built-in model.
    let name = if built_in(&name).is_some() { format!("./{name}") } else { name };
    Ok(Source { name, text })
}
