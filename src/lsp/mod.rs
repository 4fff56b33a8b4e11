//! The language server: it puts the answers of `lang::editor` into the Language Server Protocol.

mod answers;
mod documents;
mod positions;
mod uris;
mod wire;

use std::io::{self, BufRead, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Notification as _, PublishDiagnostics,
};
use lsp_types::request::{Completion, GotoDefinition, HoverRequest, Request as _};
use serde::Serialize;
use serde::de::{DeserializeOwned, Error};
use serde_json::{Value, json};

use documents::{Document, Documents};

/// Serves one editor until it says `exit` or closes the input, and returns whether it had asked
/// for a shutdown. A message that cannot be used is passed to `complain`, and skipped.
pub(crate) fn serve(
    mut input: impl BufRead,
    mut output: impl Write,
    complain: fn(&str),
) -> io::Result<bool> {
    let (mut documents, mut is_shut_down) = (Documents::default(), false);
    while let Some(body) = wire::read(&mut input)? {
        let replies = match serde_json::from_str(&body) {
            Ok(Message::Request(request)) => {
                is_shut_down |= request.method == "shutdown";
                let (id, code) = (request.id.clone(), ErrorCode::InternalError as i32);
                let response = survive(|| respond(&documents, request))
                    .unwrap_or_else(|| Response::new_err(id, code, "a bug in swarmcheck".into()));
                Ok(vec![response.into()])
            }
            Ok(Message::Notification(notice)) if notice.method == "exit" => break,
            Ok(Message::Notification(notice)) => {
                survive(|| take_note(&mut documents, notice)).unwrap_or(Ok(Vec::new()))
            }
            Ok(Message::Response(_)) => continue,
            Err(error) => Err(error),
        };
        match replies {
            Ok(replies) => replies.iter().try_for_each(|reply| reply.write(&mut output))?,
            Err(error) => complain(&format!("warning: skipped a malformed message: {error}")),
        }
    }
    Ok(is_shut_down)
}

/// Should some text meet a bug, the next keystroke is still served. Texts are replaced whole, so
/// no state is left half changed.
fn survive<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

fn respond(documents: &Documents, Request { id, method, params }: Request) -> Response {
    let result = match &method[..] {
        "initialize" => Ok(answers::capabilities()),
        "shutdown" => Ok(Value::Null),
        HoverRequest::METHOD => call(answers::hover, documents, params),
        GotoDefinition::METHOD => call(answers::definition, documents, params),
        Completion::METHOD => call(answers::completion, documents, params),
        _ => {
            let code = ErrorCode::MethodNotFound as i32;
            return Response::new_err(id, code, format!("unknown method `{method}`"));
        }
    };
    match result {
        Ok(value) => Response::new_ok(id, value),
        Err(error) => Response::new_err(id, ErrorCode::InvalidParams as i32, error.to_string()),
    }
}

/// The parameters are read by their keys, since the types of `lsp_types` refuse many a URI.
fn call<R: Serialize>(
    answer: fn(&Documents, &Document, usize) -> Option<R>,
    documents: &Documents,
    params: Value,
) -> serde_json::Result<Value> {
    let uri: String = field(&params, "/textDocument/uri")?;
    let cursor = documents.cursor(&uri, field(&params, "/position")?);
    serde_json::to_value(cursor.and_then(|(document, offset)| answer(documents, document, offset)))
}

fn field<T: DeserializeOwned>(params: &Value, path: &str) -> serde_json::Result<T> {
    let value = params.pointer(path);
    T::deserialize(value.ok_or_else(|| Error::custom(format!("missing field `{path}`")))?)
}

/// Records a change. It may touch any model that imports the file, so all are checked again.
fn take_note(documents: &mut Documents, notice: Notification) -> serde_json::Result<Vec<Message>> {
    let (mut reports, params) = (Vec::new(), &notice.params);
    let uri = || field::<String>(params, "/textDocument/uri");
    let version = || field(params, "/textDocument/version");
    match &notice.method[..] {
        DidOpenTextDocument::METHOD => {
            documents.set(uri()?, version()?, &field::<String>(params, "/textDocument/text")?);
        }
        DidChangeTextDocument::METHOD => {
            for change in field::<Vec<_>>(params, "/contentChanges")? {
                documents.change(&uri()?, version()?, &change);
            }
        }
        DidCloseTextDocument::METHOD => {
            documents.close(&uri()?);
            reports.push(json!({ "uri": uri()?, "diagnostics": [] }));
        }
        DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
        _ => return Ok(Vec::new()),
    }
    reports.extend(answers::diagnostics(documents));
    let publish = |report| Notification::new(PublishDiagnostics::METHOD.into(), report).into();
    Ok(reports.into_iter().map(publish).collect())
}
