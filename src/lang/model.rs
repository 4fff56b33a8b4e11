//! A checked model: its settings, rule, assumptions and claims.

mod build;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use super::ast::{self, ClaimKind, Expectation, Name};
use super::check::{Checker, Place};
use super::compile::{Program, Question};
use super::infer;
use super::ir::{Fold, Node, Op, Primitive};
use super::load::{Loader, Lookup, built_in_source, file_source};
use super::native::AnyRule;
use super::parse::parse_statements;
use super::{
    Agreement, Branches, Fault, IRRATIONAL, Light, Predicate, Readable, Rule, Sight, Source, Span,
    Symmetry, built_in_models,
};
use crate::error::Error;
use build::fresh_id;

/// The built-in property that the rule never divides by zero or takes the least of nothing.
pub(crate) const RULE_DEFINED: &str = "rule_defined";
/// The built-in property that `--max-moves` states.
pub(crate) const MAX_MOVES: &str = "max_moves";

/// An algorithm together with what is assumed and claimed of it.
#[derive(Clone)]
pub struct Model {
    /// Shared only by clones, which therefore decide alike.
    pub(crate) id: u64,
    /// The model's own file first, then those that it uses and extends.
    pub(crate) sources: Vec<Source>,
    pub(crate) lights: Vec<String>,
    pub(crate) agreement: Agreement,
    pub(crate) sight: Sight,
    /// The adversary picks a robot's frame anew for each look.
    pub(crate) frames_change: bool,
    /// The adversary also picks among the rule's decisions.
    pub(crate) chooses: bool,
    /// The words of the `defaults` line.
    pub(crate) defaults: Vec<Name>,
    /// The lowest format of stored files whose readers know all that this model uses.
    pub(crate) format: u64,
    pub(super) algorithm: Algorithm,
    /// Another model, with whose rule this one's must agree. See [`Model::agreeing_with`].
    pub(super) rival: Option<Arc<Model>>,
    /// What the rule cannot notice of its view.
    pub(crate) symmetry: Symmetry,
    /// The head of each arm of the rule.
    pub(crate) branches: Vec<Span>,
    /// The arms that lead to actions, as opposed to those that give a value.
    pub(crate) action_arms: Branches,
    pub(crate) assumptions: Vec<(String, Arc<Predicate>)>,
    pub(crate) claims: Vec<Arc<Claim>>,
    /// The families of stable configurations at which a proof starts afresh, in their order.
    pub(crate) cuts: Vec<(String, Arc<Predicate>)>,
    /// Kept so that a function can be compiled as a condition when a command names it.
    pub(crate) functions: Arc<[ast::Function]>,
    /// The assumptions and claims as they were written, for printing.
    pub(crate) statements: Arc<[ast::Claim]>,
    pub(crate) expectations: Vec<Expectation>,
    pub(crate) warnings: Vec<String>,
}

#[derive(Clone)]
pub(super) enum Algorithm {
    Written(Arc<Program<()>>),
    Native(Arc<dyn AnyRule>),
    Missing,
}

pub(crate) struct Claim {
    pub name: String,
    pub kind: ClaimKind,
    /// Whether it is claimed of each robot in turn.
    pub per_robot: bool,
    /// Whether it is an `always eventually`: a `leads to` whose left side is always true.
    pub is_recurrent: bool,
    /// For `always`, what stands before `implies`; for `eventually`, the `given`; for `leads to`,
    /// the left side.
    pub hypothesis: Option<Predicate>,
    pub body: Predicate,
    /// Whether its body is sure to have a value.
    pub is_total: bool,
    /// What the claim cannot notice.
    pub symmetry: Symmetry,
    /// What it cannot notice of a change to one robot's frame.
    pub frame_symmetry: Symmetry,
}

impl Predicate {
    /// What this part of a claim, or this assumption, cannot notice.
    pub(crate) fn symmetry(&self) -> Symmetry {
        infer::of_claim(self.node()).0
    }
}

impl Claim {
    pub fn parts(&self) -> impl Iterator<Item = &Predicate> {
        self.hypothesis.iter().chain([&self.body])
    }

    /// Whether it has a goal that can be met in a state which events at one instant get past.
    /// In each such state, some robot is in the middle of its cycle.
    pub fn may_be_skipped(&self) -> bool {
        matches!(self.kind, ClaimKind::Eventually | ClaimKind::LeadsTo)
            && !self.body.node().implies_stable()
    }

    /// The robots, of `n`, for which to evaluate it: any one if it has no `for`.
    pub fn subjects(&self, n: usize) -> std::ops::Range<usize> {
        0..if self.per_robot { n } else { 1 }
    }
}

impl Model {
    /// Reads the file at this path or, if there is none, the built-in model of this name.
    pub fn load(path_or_name: &str) -> Result<Model, Error> {
        Model::build(Model::find(path_or_name)?, Lookup::Disk)
    }

    /// Whether this has neither a rule nor an `expect` line. Such a part may name lights and
    /// functions that only the models which use it declare.
    pub(crate) fn is_part(path_or_name: &str) -> Result<bool, Error> {
        Ok(Loader::new(Lookup::Disk).load(Model::find(path_or_name)?)?.is_part())
    }

    fn find(path_or_name: &str) -> Result<Source, Error> {
        let path = Path::new(path_or_name);
        let with_ending = format!("{path_or_name}.swarm");
        let source = match built_in_source(path_or_name) {
            Some(source) if !path.is_file() => source,
            _ if !path.exists() && Path::new(&with_ending).is_file() => {
                file_source(Path::new(&with_ending))?
            }
            _ if path.exists() => file_source(path)?,
            _ => {
                let names: Vec<&str> =
                    built_in_models().into_iter().map(|(name, _)| name).collect();
                let same_stem = names
                    .iter()
                    .copied()
                    .find(|name| Path::new(name).file_name() == path.file_stem());
                let help = match same_stem
                    .or_else(|| crate::error::nearest(path_or_name, names.into_iter()))
                {
                    Some(guess) => format!("did you mean `{guess}`?"),
                    None => "`swarmcheck models` lists the built-in ones".to_owned(),
                };
                let message = format!(
                    "unknown model `{path_or_name}`: no such file or built-in model; {help}"
                );
                return Err(Error::new(message));
            }
        };
        Ok(source)
    }

    /// Reads a model from its text. It may use and extend built-in models, but no files.
    pub fn parse(text: &str) -> Result<Model, Error> {
        let source = Source { name: "model.swarm".to_owned(), text: text.to_owned() };
        Model::build(source, Lookup::Embedded(&[]))
    }

    /// The model called `name` among the sources of a trace, or else wherever `load` finds it.
    pub(crate) fn from_sources(name: &str, sources: &[Source]) -> Result<Model, Error> {
        match sources.iter().find(|source| source.name == name) {
            Some(source) => Model::build(source.clone(), Lookup::Embedded(sources)),
            None => Model::load(name),
        }
    }

    /// This model with its rule replaced by Rust code. The text then needs no `rule` of its own.
    #[must_use]
    pub fn with_rule(self, rule: impl Rule) -> Model {
        let algorithm = Algorithm::Native(Arc::new(rule));
        Model {
            id: fresh_id(),
            algorithm,
            symmetry: Symmetry::OF_ANY_RULE,
            branches: Vec::new(),
            chooses: false,
            ..self
        }
    }

    /// This model with its rule undefined on each view that `rival` decides differently, so that
    /// `rule_defined` says that no such view arises. `None` if their robots are of different kinds.
    /// The kernel reads only the model's own rule, so a proof of this must not be certified.
    pub(crate) fn agreeing_with(&self, rival: &Model) -> Option<Model> {
        let kind = |own: &Model| (own.sight.clone(), own.agreement, own.frames_change);
        (kind(self) == kind(rival)).then(|| Model {
            id: fresh_id(),
            symmetry: self.symmetry.and(rival.symmetry),
            rival: Some(Arc::new(rival.clone())),
            ..self.clone()
        })
    }

    /// The words after `defaults:`.
    pub(crate) fn defaults_line(&self) -> String {
        self.defaults.iter().map(|word| &word.text[..]).collect::<Vec<_>>().join(" ")
    }

    /// The declared light with this name.
    pub fn light(&self, name: &str) -> Result<Light, Error> {
        let index = self.lights.iter().position(|light| light == name);
        index
            .map(|index| Light(index as u8))
            .ok_or_else(|| Error::unknown("light", name, self.lights.iter().map(String::as_str)))
    }

    pub(crate) fn name(&self) -> &str {
        &self.sources[0].name
    }

    pub(crate) fn light_name(&self, light: Light) -> &str {
        &self.lights[usize::from(light.0)]
    }

    pub(crate) fn has_rule(&self) -> bool {
        !matches!(self.algorithm, Algorithm::Missing)
    }

    /// The function with this name, as a condition on a stable configuration.
    pub(crate) fn configuration(&self, name: &str) -> Result<Predicate, Error> {
        let plain =
            || self.functions.iter().filter(|f| f.parameters.is_empty() && f.name.text != "rule");
        let known = plain().map(|function| &function.name.text[..]);
        let function = plain()
            .find(|function| function.name.text == name)
            .ok_or_else(|| Error::unknown("function without parameters", name, known))?;
        Checker::new(self, &self.functions)
            .configuration(&function.name)
            .map_err(|mistake| mistake.render(&self.sources))
    }

    /// Reads `source` as an expression of the rule, or else of a claim. It joins the model's sources,
    /// so that a fault in it can be placed.
    pub(crate) fn question(&mut self, source: Source, is_in_rule: bool) -> Result<Question, Error> {
        let (file, place) =
            (self.sources.len() as u32, if is_in_rule { Place::Rule } else { Place::Claim });
        let expr = parse_statements(&source.text, file);
        self.sources.push(source);
        let node = expr.and_then(|expr| Checker::new(self, &self.functions).question(place, &expr));
        node.map(Question).map_err(|mistake| mistake.render(&self.sources))
    }

    pub(crate) fn rule_reads_pattern(&self) -> bool {
        let reads = match &self.algorithm {
            Algorithm::Written(program) => program.mentions(Primitive::Pattern),
            Algorithm::Native(_) | Algorithm::Missing => true,
        };
        reads || self.rival.as_ref().is_some_and(|rival| rival.rule_reads_pattern())
    }

    /// Whether the rule, an assumption or one of these claims can tell two patterns apart.
    pub(crate) fn reads_pattern(&self, claims: &[Arc<Claim>]) -> bool {
        let claimed = claims.iter().flat_map(|claim| claim.parts());
        let mut conditions = claimed.chain(self.assumptions.iter().map(|named| &*named.1));
        self.rule_reads_pattern() || conditions.any(|one| one.mentions(Primitive::Pattern))
    }

    /// The maps that take executions to executions. A range fixes a scale, and a grid its axes too.
    pub(crate) fn invariance(&self) -> Symmetry {
        let (own, on_grid) = (self.symmetry, self.sight.on_grid);
        let is_free = !on_grid && self.sight.range.is_none();
        Symmetry {
            scale: own.scale && is_free,
            scale_with_units: own.scale_with_units && is_free,
            rotation: own.rotation && !on_grid,
            mirror: own.mirror && !on_grid,
            ..own
        }
    }

    /// How its robots differ from those of a model that declares nothing, in the language's words.
    pub(crate) fn departures(&self) -> Vec<String> {
        let Sight { range, on_grid, lights, .. } = &self.sight;
        let words = [
            (*on_grid, "space grid"),
            (*lights == Readable::Own, "lights internal"),
            (*lights == Readable::Others, "lights external"),
            (self.frames_change, "frames changing"),
            (self.chooses, "choose"),
        ];
        let words = words.into_iter().filter(|word| word.0).map(|word| word.1.to_owned());
        words.chain(range.iter().map(|range| format!("range {range}"))).collect()
    }

    /// Whether one view can have several outcomes for one robot.
    pub(crate) fn is_nondeterministic(&self) -> bool {
        self.chooses || self.frames_change
    }

    /// The typed tree of the rule, unless it is missing or written in Rust.
    pub(crate) fn written_rule(&self) -> Option<&Node> {
        if let Algorithm::Written(program) = &self.algorithm { Some(program.node()) } else { None }
    }

    /// The arms inside an `any` or an `all`. Such a loop ends at the first item that settles it, so
    /// whether one of them is entered depends on the order in which the items are tried.
    pub(crate) fn arms_left_to_chance(&self) -> Branches {
        let mut arms = Branches::default();
        let mut add_arms = |node: &Node| {
            if let Op::Branch(number, _) = node.op {
                arms.insert(number);
            }
        };
        let mut visit = |node: &Node| {
            if matches!(node.op, Op::Fold(Fold::Any | Fold::All, _)) {
                node.walk(&mut add_arms);
            }
        };
        self.written_rule().inspect(|rule| rule.walk(&mut visit));
        arms
    }

    pub(crate) fn rule_span(&self) -> Option<Span> {
        self.written_rule().map(|rule| rule.span)
    }

    pub(crate) fn claim(&self, name: &str) -> Result<&Arc<Claim>, Error> {
        let known = self.claims.iter().map(|claim| &claim.name[..]).chain([RULE_DEFINED]);
        self.claims
            .iter()
            .find(|claim| claim.name == name)
            .ok_or_else(|| Error::unknown("claim", name, known))
    }

    /// The file and line of `span`, as `file:line`.
    pub(crate) fn place(&self, span: Span) -> String {
        self.sources[span.file as usize].place(span)
    }

    /// Why an evaluation has no value, and where.
    pub(crate) fn describe(&self, fault: &Fault) -> String {
        let (span, why) = match *fault {
            Fault::Undefined(span, why)
            | Fault::NoDecision(span, why)
            | Fault::TooCostly(span, why) => (span, why),
            Fault::Irrational(span) => (span, IRRATIONAL),
            Fault::Stopped | Fault::Split(..) => {
                (Span::default(), "the evaluation was interrupted")
            }
        };
        if span.end == 0 {
            why.to_owned()
        } else {
            format!("{why}: `{}` ({})", self.quote(span), self.place(span))
        }
    }

    /// The text of `span` on one line, shortened if it is long.
    pub(crate) fn quote(&self, span: Span) -> String {
        const LONGEST: usize = 100;
        let lines = self.sources[span.file as usize].slice(span).lines();
        let code = lines.filter_map(|line| line.split('#').next()?.split("//").next());
        let text = code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ");
        if text.chars().count() > LONGEST { format!("{text:.LONGEST$}…") } else { text }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").field("name", &self.name()).finish_non_exhaustive()
    }
}
