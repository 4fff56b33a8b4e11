//! What the server says, in the protocol's types.

use std::collections::HashMap;

use lsp_types::{
    CompletionItem, CompletionItemKind, DiagnosticSeverity, Documentation, Hover, HoverContents,
    MarkupContent, MarkupKind, TextDocumentSyncKind, TextEdit,
};
use serde_json::{Value, json};

use super::documents::{Document, Documents};
use super::{positions, uris};
use crate::lang::editor::{self, Finding, Kind, Meaning, Severity};

pub(super) fn capabilities() -> Value {
    json!({
        "serverInfo": { "name": "swarmcheck", "version": env!("CARGO_PKG_VERSION") },
        "capabilities": {
            "textDocumentSync": { "openClose": true, "change": TextDocumentSyncKind::FULL, "save": true },
            "hoverProvider": true,
            "definitionProvider": true,
            "completionProvider": { "triggerCharacters": [".", "\""] },
        },
    })
}

/// One report for each open file. An empty one clears what the editor showed before.
pub(super) fn diagnostics(documents: &Documents) -> Vec<Value> {
    // All files see the same texts, so one check serves them all.
    let mut checked = HashMap::new();
    let report = |document: &Document| {
        let Document { uri, version, source } = document;
        let findings = checked
            .entry((!uris::is_file(uri)).then(|| uri.clone()))
            .or_insert_with(|| editor::findings(&documents.sources(document)));
        let own = findings.iter().filter(|finding| finding.place.source == *source);
        let own: Vec<_> = own.map(|finding| diagnostic(documents, document, finding)).collect();
        json!({ "uri": uri, "diagnostics": own, "version": version })
    };
    documents.all().map(report).collect()
}

fn diagnostic(documents: &Documents, document: &Document, finding: &Finding) -> Value {
    let mut diagnostic = json!({
        "range": positions::range(&finding.place.source.text, &finding.place.range),
        "severity": match finding.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Remark => DiagnosticSeverity::INFORMATION,
        },
        "source": "swarmcheck",
        "message": finding.message,
    });
    if let Some(at) = finding.cause.as_ref().and_then(|place| documents.location(document, place)) {
        diagnostic["relatedInformation"] = json!([{ "location": at, "message": "it arises here" }]);
    }
    diagnostic
}

fn meaning(documents: &Documents, document: &Document, offset: usize) -> Option<Meaning> {
    editor::meaning_at(&document.source, &documents.sources(document), offset)
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}

pub(super) fn hover(documents: &Documents, document: &Document, offset: usize) -> Option<Hover> {
    let Meaning { head, description, .. } = meaning(documents, document, offset)?;
    let text = format!("```swarm\n{head}\n```\n{description}");
    Some(Hover { contents: HoverContents::Markup(markdown(text)), range: None })
}

pub(super) fn definition(
    documents: &Documents,
    document: &Document,
    offset: usize,
) -> Option<Value> {
    documents.location(document, &meaning(documents, document, offset)?.place?)
}

pub(super) fn completion(
    documents: &Documents,
    document: &Document,
    offset: usize,
) -> Option<Vec<CompletionItem>> {
    let source = &document.source;
    let (start, candidates) = editor::complete(source, &documents.sources(document), offset);
    let range = positions::range(&source.text, &(start..offset));
    let filled = |text: String| Some(text).filter(|text| !text.is_empty());
    let item = |Meaning { name, kind, head, description, .. }| CompletionItem {
        text_edit: Some(TextEdit::new(range, name.clone()).into()),
        label: name,
        kind: Some(match kind {
            Kind::Variable => CompletionItemKind::VARIABLE,
            Kind::Light => CompletionItemKind::ENUM_MEMBER,
            Kind::Constant => CompletionItemKind::CONSTANT,
            Kind::Function => CompletionItemKind::FUNCTION,
            Kind::Field => CompletionItemKind::FIELD,
            Kind::Keyword => CompletionItemKind::KEYWORD,
            Kind::File => CompletionItemKind::FILE,
        }),
        detail: filled(head),
        documentation: filled(description).map(markdown).map(Documentation::MarkupContent),
        ..CompletionItem::default()
    };
    Some(candidates.into_iter().map(item).collect())
}
