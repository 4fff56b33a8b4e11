//! A trace as it is stored.

use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::exact::{Frame, Point, Rat, Similarity};
use crate::files::MARK;
use crate::kernel::Face;
use crate::lang::{Model, Source};
use crate::world::{Options, Scheduler, frame_table};

/// The version of every report, and of each stored file that every release can read.
pub(crate) const FORMAT: u64 = 1;
/// The version of a stored file that a reader of format 1 would misread.
const EXTENDED_FORMAT: u64 = 2;
/// The version of one that a reader of format 2 would.
const NEWEST_FORMAT: u64 = 3;

/// One concrete execution that shows a claim to be false.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace(pub(crate) Box<Record>);

/// The fields of a trace, under their JSON names.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub format: u64,
    #[serde(default)]
    pub generator: String,
    pub model: String,
    pub scheduler: Scheduler,
    /// Present if moves are non-rigid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delta: Option<Rat>,
    /// How many robots may crash.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crashes: Option<usize>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bound: Option<u8>,
    /// If frames change, those from which each look's is chosen.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub frames: Vec<Frame>,
    pub property: String,
    /// The robot for which a claim with `for` fails.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<usize>,
    /// The bound of the property `max_moves`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub max_moves: Option<usize>,
    pub kind: Kind,
    #[serde(default)]
    pub pattern: Vec<Point>,
    pub robots: Vec<Placed>,
    pub events: Vec<Event>,
    #[serde(default, rename = "loop", skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Loop>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Collision,
    Invariant,
    Stuck,
    Undefined,
    Loop,
    /// Reaches what a `sometimes` claim asks for. It confirms a `holds`, and is never written.
    #[serde(skip_deserializing)]
    Witness,
}

/// A robot at the start.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Placed {
    pub at: Point,
    pub light: String,
    pub frame: Frame,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Event {
    pub robot: usize,
    #[serde(rename = "do")]
    pub action: Action,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub light: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub to: Option<Point>,
    /// This and the event before happen at one instant. Movers get there in step, at steady speeds.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub together: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Action {
    Look,
    Light,
    Start,
    Advance,
    End,
    /// A non-rigid move ends where the robot is.
    Stop,
    /// The robot stops for good where it is, and drops whatever it has decided.
    Crash,
}

/// The events from `start` on repeat for ever, each time moved by `map`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Loop {
    pub start: usize,
    #[serde(default = "Similarity::identity")]
    pub map: Similarity,
    /// If present, the positions do not repeat but stay in this set, and only the turns repeat.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub within: Option<Vec<Face>>,
}

impl Loop {
    pub fn new(start: usize, map: Similarity) -> Loop {
        Loop { start, map, within: None }
    }
}

impl Event {
    pub fn new(robot: usize, action: Action) -> Event {
        Event { robot, action, light: None, to: None, together: false }
    }

    pub fn look(robot: usize, light: &str, to: Point) -> Event {
        Event { light: Some(light.to_owned()), to: Some(to), ..Event::new(robot, Action::Look) }
    }

    pub fn advance(robot: usize, to: Point) -> Event {
        Event { to: Some(to), ..Event::new(robot, Action::Advance) }
    }
}

impl Record {
    /// A trace with no events yet.
    pub fn new(
        model: &Model,
        options: &Options,
        pattern: &[Point],
        robots: Vec<Placed>,
        property: &str,
        kind: Kind,
    ) -> Record {
        let frames = model.frames_change.then(|| frame_table(model, &options.units).ok()).flatten();
        Record {
            format: if options.is_extended() { EXTENDED_FORMAT } else { model.format },
            generator: MARK.to_owned(),
            model: model.name().to_owned(),
            scheduler: options.scheduler,
            delta: options.delta.clone(),
            crashes: Some(options.crashes).filter(|most| *most > 0),
            bound: options.bound,
            frames: frames.unwrap_or_default(),
            property: property.to_owned(),
            subject: None,
            max_moves: options.max_moves.filter(|_| property == crate::lang::MAX_MOVES),
            kind,
            pattern: pattern.to_vec(),
            robots,
            events: Vec::new(),
            cycle: None,
            sources: model.sources.clone(),
        }
    }

    /// The finished trace, in a format whose readers know all that its events use.
    pub fn finished(self) -> Record {
        Record { format: if self.needs_format_3() { NEWEST_FORMAT } else { self.format }, ..self }
    }

    /// The embedded model or, failing that, the one named.
    pub fn load_model(&self) -> Result<Model, Error> {
        Model::from_sources(&self.model, &self.sources)
    }
}

impl Trace {
    /// Reads a trace in the JSON format.
    pub fn from_json(text: &str) -> Result<Trace, Error> {
        read_document(text, "trace").map(Trace)
    }

    /// The trace in the JSON format, with the model's source embedded.
    pub fn to_json(&self) -> String {
        write_document(&self.0)
    }
}

/// Reads any of our JSON documents, refusing those of a later format.
pub(crate) fn read_document<T: serde::de::DeserializeOwned>(
    text: &str,
    what: &str,
) -> Result<T, Error> {
    #[derive(Deserialize)]
    struct Header {
        format: u64,
        properties: Option<serde::de::IgnoredAny>,
    }
    let refuse = |error: serde_json::Error| match error.is_eof() {
        true => Error::new(format!(
            "the {what} is cut off at line {}; write or copy it again",
            error.line()
        )),
        false => Error::new(format!("this is not a valid {what}: {error}")),
    };
    let header: Header = serde_json::from_str(text).map_err(refuse)?;
    match header.format {
        FORMAT if header.properties.is_some() => Err(Error::new(format!(
            "this is a report, not a {what}; write the traces in it with --out"
        ))),
        FORMAT..=NEWEST_FORMAT => serde_json::from_str(text).map_err(refuse),
        0 => Err(Error::new(format!("the {what} has format 0, which does not exist"))),
        format => Err(Error::new(format!(
            "the {what} has format {format}, and this swarmcheck reads formats 1 to {NEWEST_FORMAT}; install a newer one"
        ))),
    }
}

/// JSON with every short list or object on one line, such as a point or an event.
pub(crate) fn write_document(document: &impl Serialize) -> String {
    fn write(value: &serde_json::Value, indent: usize, out: &mut String) {
        use serde_json::Value::{Array, Object};
        let (brackets, items): (_, Vec<_>) = match value {
            Array(items) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
            Object(fields) => {
                (['{', '}'], fields.iter().map(|(key, item)| (Some(key), item)).collect())
            }
            _ => return out.push_str(&value.to_string()),
        };
        let inline = items.is_empty() || (indent > 0 && value.to_string().len() <= 100);
        out.push(brackets[0]);
        for (index, (key, item)) in items.into_iter().enumerate() {
            out.push_str(if index == 0 {
                ""
            } else if inline {
                ", "
            } else {
                ","
            });
            if !inline {
                out.push_str(&format!("\n{:1$}", "", indent + 2));
            }
            if let Some(key) = key {
                out.push_str(&format!("{}: ", serde_json::Value::from(&key[..])));
            }
            write(item, indent + 2, out);
        }
        if !inline {
            out.push_str(&format!("\n{:indent$}", ""));
        }
        out.push(brackets[1]);
    }
    let mut out = String::new();
    write(&serde_json::to_value(document).unwrap_or_default(), 0, &mut out);
    out + "\n"
}
