//! Makes a model of its definitions: types them, compiles them and infers their symmetries.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Algorithm, Claim, MAX_MOVES, Model, RULE_DEFINED};
use crate::error::Error;
use crate::lang::ast::{self, ClaimKind, Kind, Name};
use crate::lang::builtins::Form;
use crate::lang::check::{Checker, Place};
use crate::lang::compile::Program;
use crate::lang::ir::{Op, Primitive, Type};
use crate::lang::lint::{own_stack_shows, with_hints};
use crate::lang::load::{Definitions, Loader, Lookup};
use crate::lang::source::{Checked, Mistake};
use crate::lang::{Agreement, Branches, Sight, Source, Span, Symmetry, infer};

impl Model {
    pub(super) fn build(source: Source, lookup: Lookup<'_>) -> Result<Model, Error> {
        let mut loader = Loader::new(lookup);
        let definitions = loader.load(source)?;
        let model = Model::assemble(&mut loader, &definitions)
            .map_err(|mistake| mistake.render(&loader.sources))?;
        // There may be a warning for every line, so the lines are not counted anew for each.
        let line_ends = |source: &Source| source.text.match_indices('\n').map(|at| at.0).collect();
        let line_ends: Vec<Vec<usize>> = model.sources.iter().map(line_ends).collect();
        let placed = |(span, text): &(Span, String)| {
            let file = span.file as usize;
            let line = 1 + line_ends[file].partition_point(|end| *end < span.start as usize);
            format!("{}:{line}: {text}", model.sources[file].name)
        };
        let warnings = loader.warnings.iter().map(placed).collect();
        Ok(Model { sources: loader.stored, warnings, ..model })
    }

    /// Checks what `loader` has read, and adds to its warnings.
    pub(in crate::lang) fn assemble(
        loader: &mut Loader<'_>,
        definitions: &Definitions,
    ) -> Checked<Model> {
        let mut model = Model {
            id: fresh_id(),
            sources: loader.sources.clone(),
            lights: vec!["off".to_owned()],
            agreement: Agreement::default(),
            sight: Sight::default(),
            frames_change: false,
            chooses: false,
            defaults: Vec::new(),
            format: 1 + u64::from(loader.is_extended),
            algorithm: Algorithm::Missing,
            rival: None,
            symmetry: Symmetry::OF_ANY_RULE,
            branches: Vec::new(),
            action_arms: Branches::default(),
            assumptions: Vec::new(),
            claims: Vec::new(),
            cuts: Vec::new(),
            functions: definitions.functions.clone().into(),
            statements: definitions.claims.clone().into(),
            expectations: definitions.expectations.clone(),
            warnings: Vec::new(),
        };
        (model.declare(&definitions.settings))
            .and_then(|()| model.check(definitions, &mut loader.warnings))
            .map_err(|mistake| with_hints(mistake, &model.sources))?;
        loader.warnings.extend(own_stack_shows(&model, definitions));
        Ok(model)
    }

    fn check(
        &mut self,
        definitions: &Definitions,
        warnings: &mut Vec<(Span, String)>,
    ) -> Checked<()> {
        let mut checker = Checker::new(self, &definitions.functions);
        for ast::Function { name, body, is_constant, .. } in &definitions.functions {
            if *is_constant && (self.lights.contains(&name.text) || name.text == "rule") {
                return Err(Mistake::new(
                    name.span,
                    format!("`{}` already has a meaning", name.text),
                ));
            }
            checker.declare(if *is_constant { Form::Value } else { Form::Function }, name)?;

            if name.text == "rule" {
                let (node, branches) = checker.rule(body)?;
                (self.symmetry, self.branches) = (infer::of_view(&node), branches);
                infer::mark_sides(&node);
                node.walk(&mut |node| {
                    self.chooses |= node.is(Primitive::Choose);
                    if let (Op::Branch(number, _), Type::Action) = (&node.op, &node.ty) {
                        self.action_arms.insert(*number);
                    }
                });
                self.algorithm = Algorithm::Written(Arc::new(Program::new(node)));
            }
        }
        for claim in &definitions.claims {
            let Name { text, span } = &claim.name;
            match claim.kind {
                _ if [RULE_DEFINED, MAX_MOVES].contains(&&text[..]) => {
                    return Err(Mistake::new(*span, format!("`{text}` is a built-in property")));
                }
                Some(kind) => self.claims.push(Arc::new(check_claim(&mut checker, kind, claim)?)),
                None => {
                    let condition = checker.predicate(Place::Start, None, &[&claim.body])?;
                    self.assumptions.push((text.clone(), Arc::new(condition)));
                }
            }
        }
        let cuts = definitions.settings.iter().filter(|setting| setting.name.text == "cut");
        for name in cuts.flat_map(|setting| &setting.words) {
            self.cuts.push((name.text.clone(), Arc::new(checker.configuration(name)?)));
        }
        for function in &definitions.functions {
            let Name { text, span } = &function.name;
            if text != "rule" && !checker.called.contains(&text[..]) {
                checker.function(function)?;
                // In a variant this is usually a slip in the name of the function to replace.
                if span.file == 0 && self.has_rule() {
                    let verb = if function.is_constant { "used" } else { "called" };
                    warnings.push((*span, format!("`{text}` is never {verb}")));
                }
            }
        }
        let lights = definitions.settings.iter().filter(|setting| setting.name.text == "lights");
        for name in lights.flat_map(|setting| &setting.words) {
            checker.declare(Form::Value, name)?;
        }
        for (span, text) in &checker.hiding {
            warnings.push((*span, format!("this `{text}` hides the built-in one")));
        }
        self.format = self.format.max(1 + u64::from(checker.is_extended));
        Ok(())
    }
}

pub(super) fn fresh_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

fn check_claim<'a>(
    checker: &mut Checker<'a>,
    kind: ClaimKind,
    claim: &'a ast::Claim,
) -> Checked<Claim> {
    let (mut premises, mut conclusion): (Vec<_>, _) =
        (claim.hypothesis.iter().collect(), &claim.body);
    while let (ClaimKind::Always, Kind::Implies(premise, rest)) = (kind, &*conclusion.kind) {
        premises.push(premise);
        conclusion = rest;
    }
    let subject = claim.subject.as_ref();
    let place = if kind == ClaimKind::Eventually { Place::Start } else { Place::Claim };
    // The goal of `always eventually` is owed at every instant: its hypothesis has no part.
    let is_recurrent = kind == ClaimKind::LeadsTo && premises.is_empty();

    let hypothesis = (is_recurrent || !premises.is_empty())
        .then(|| checker.predicate(place, subject, &premises))
        .transpose()?;
    let body = checker.predicate(Place::Claim, subject, &[conclusion])?;
    let parts = hypothesis.iter().filter(|_| place == Place::Claim).chain([&body]);
    let both = |all: (Symmetry, Symmetry), part: (Symmetry, Symmetry)| {
        (all.0.and(part.0), all.1.and(part.1))
    };
    let (symmetry, frame_symmetry) =
        parts.map(|part| infer::of_claim(part.node())).fold((Symmetry::ALL, Symmetry::ALL), both);
    Ok(Claim {
        name: claim.name.text.clone(),
        kind,
        per_robot: subject.is_some(),
        is_recurrent,
        is_total: body.node().is_total(),
        hypothesis,
        body,
        symmetry,
        frame_symmetry,
    })
}
