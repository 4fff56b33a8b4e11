//! `swarmcheck lsp`, through its protocol. `.ci/editors` drives it with a real editor.

use std::io::{BufReader, Write};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::run::Desk;

/// A server that is silent for this long has hung.
const PATIENCE: Duration = Duration::from_secs(120);

struct Editor {
    desk: Desk,
    server: Child,
    output: Receiver<Message>,
    /// The latest diagnostics, by URI.
    shown: Value,
}

impl Editor {
    fn new() -> Editor {
        let desk = Desk::new();
        let mut command = desk.command("lsp");
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut pipe = BufReader::new(server.stdout.take().unwrap());
        let (sender, output) = channel();
        std::thread::spawn(move || {
            while let Some(message) = Message::read(&mut pipe).unwrap()
                && sender.send(message).is_ok()
            {}
        });
        let mut editor = Editor { desk, server, output, shown: json!({}) };
        let answer = editor.ask("initialize", json!({ "capabilities": {} })).unwrap();
        assert_eq!(answer["capabilities"]["hoverProvider"], true);
        editor.tell("initialized", json!({}));
        editor
    }

    /// A name with a scheme is a URI already.
    fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            return name.to_owned();
        }
        let path = self.desk.path(name).display().to_string().replace('\\', "/");
        format!("file:///{}", path.trim_start_matches('/').replace(' ', "%20"))
    }

    fn send(&mut self, message: impl Into<Message>) {
        message.into().write(self.server.stdin.as_mut().unwrap()).unwrap();
    }

    fn tell(&mut self, method: &str, params: Value) {
        self.send(Notification::new(method.into(), params));
    }

    /// The result, or the error's code.
    fn ask(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        self.send(Request::new(1.into(), method.into(), params));
        loop {
            match self.output.recv_timeout(PATIENCE).expect("the server gave no answer") {
                Message::Response(reply) => {
                    return reply.response_result.map_err(|error| error.code);
                }
                Message::Notification(Notification { params, .. }) => {
                    self.shown[params["uri"].as_str().unwrap()] = params["diagnostics"].clone();
                }
                Message::Request(request) => panic!("{request:?}"),
            }
        }
    }

    fn open(&mut self, name: &str, text: &str) {
        let document =
            json!({ "uri": self.uri(name), "languageId": "swarm", "version": 1, "text": text });
        self.tell("textDocument/didOpen", json!({ "textDocument": document }));
    }

    fn change(&mut self, name: &str, change: Value) {
        let document = json!({ "uri": self.uri(name), "version": 2 });
        self.tell(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    fn at(&mut self, method: &str, name: &str, line: u32, character: u32) -> Value {
        let position = json!({ "line": line, "character": character });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position });
        self.ask(&format!("textDocument/{method}"), params).unwrap()
    }

    fn diagnostics(&mut self, name: &str) -> Value {
        // The server answers in order, so the diagnostics come before this refusal.
        assert_eq!(self.ask("unknown", Value::Null), Err(-32601));
        self.shown[self.uri(name)].clone()
    }

    fn quit(mut self) {
        assert_eq!(self.ask("shutdown", Value::Null), Ok(Value::Null));
        self.tell("exit", Value::Null);
        assert_eq!(self.output.recv_timeout(PATIENCE).err(), Some(RecvTimeoutError::Disconnected));
        assert_eq!(self.server.wait().unwrap().code(), Some(0));
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({ "start": { "line": line, "character": start }, "end": { "line": line, "character": end } })
}

#[test]
fn errors_and_warnings_follow_the_text_in_utf_16_columns() {
    let mut editor = Editor::new();
    editor.open("a.swarm", "lights é\r\nrule { let 𝛼 = 1; move (𝛼, unti) }\r\n");
    let found = editor.diagnostics("a.swarm");
    assert_eq!(found[0]["message"], "unknown name `unti`\ndid you mean `unit`?");
    assert_eq!((&found[0]["range"], &found[0]["severity"]), (&range(1, 29, 33), &json!(1)));
    assert_eq!(editor.at("definition", "a.swarm", 1, 25)["range"], range(1, 11, 13));

    editor.change("a.swarm", json!({ "range": range(1, 29, 33), "text": "unit" }));
    assert_eq!(editor.diagnostics("a.swarm"), json!([]));
    let hover = editor.at("hover", "a.swarm", 1, 30);
    assert!(hover["contents"]["value"].as_str().unwrap().contains("Its unit length."), "{hover}");

    editor.change("a.swarm", json!({ "text": "rule { stay }\nfn idle() { 1 }" }));
    let found = editor.diagnostics("a.swarm");
    assert_eq!((&found[0]["range"], &found[0]["severity"]), (&range(1, 3, 7), &json!(2)));
    editor.quit();
}

#[test]
fn a_used_file_counts_as_the_editor_has_it() {
    let mut editor = Editor::new();
    let deep = "my parts/deep.swarm";
    editor.desk.write("first.swarm", "").write("my parts/near.swarm", "use \"deep\"");
    editor.desk.write(deep, "\nfn go() { move 1 }");
    editor.open("a.swarm", "use \"first\"\nuse \"my parts/near\"\nrule { go() }");
    let saved = editor.diagnostics("a.swarm");
    assert_eq!(saved[0]["message"], "deep.swarm:2: expected a point, found a number");
    assert_eq!(saved[0]["range"], range(1, 5, 18));
    let place = |editor: &Editor, range| json!({ "uri": editor.uri(deep), "range": range });
    assert_eq!(saved[0]["relatedInformation"][0]["location"], place(&editor, range(1, 15, 16)));

    editor.open(deep, "fn go() { stay }");
    assert_eq!(editor.diagnostics("a.swarm"), json!([]));
    assert_eq!(editor.at("definition", "a.swarm", 2, 8), place(&editor, range(0, 3, 5)));
    assert_eq!(editor.at("definition", "a.swarm", 0, 6)["uri"], editor.uri("first.swarm"));

    editor.tell("textDocument/didClose", json!({ "textDocument": { "uri": editor.uri(deep) } }));
    assert_eq!(editor.diagnostics("a.swarm"), saved);
    editor.quit();
}

#[test]
fn every_form_of_uri_is_served_and_sent_back_as_it_came() {
    let mut editor = Editor::new();
    editor.desk.write("[é^ {1}|%]/part.swarm", "fn go() { stay }");
    let root = editor.uri("").replace("file://", "");
    let (raw, escaped) = ("[é^ {1}|%]", "%5b%C3%A9%5E%20%7B1%7D%7C%25%5D");
    let uris = [
        format!("file://{root}{raw}/a#1.swarm"),
        format!("file://{root}{escaped}/b.swarm"),
        format!("file://localhost{root}{escaped}/c.swarm"),
        format!("FILE:{root}{raw}/d.swarm"),
        format!("git:{root}{escaped}/b.swarm?{{\"path\":\"/x/b.swarm\",\"ref\":\"~\"}}"),
        format!("gitlens://1a2b{root}{escaped}/b.swarm?%7B%7D#top"),
        format!("untitled:{root}{raw}/new.swarm"),
    ];
    for (index, uri) in uris.iter().enumerate() {
        editor.open(uri, &format!("use \"part\"\nrule {{ go() }}\nfn idle{index}() {{ 1 }}"));
    }
    for (index, uri) in uris.iter().enumerate() {
        let found = editor.diagnostics(uri);
        assert_eq!(found[0]["message"], format!("`idle{index}` is never called"), "{uri}");
        assert_eq!(found[1], Value::Null, "{uri}");
        assert_eq!(editor.at("definition", uri, 2, 4)["uri"], *uri);
    }

    // An old version of a used file is not that file.
    editor.open(&format!("git:{root}{escaped}/part.swarm?old"), "");
    assert_eq!(editor.diagnostics(&uris[1])[0]["severity"], 2);
    editor.open("untitled:Untitled-1", "extends \"apf-one-axis\"");
    assert_eq!(editor.diagnostics("untitled:Untitled-1"), json!([]));
    editor.quit();
}

#[cfg(unix)]
#[test]
fn unsaved_edits_count_through_a_symlink() {
    for (model, part) in [("link", "real"), ("real", "link")] {
        let mut editor = Editor::new();
        editor.desk.write("real/part.swarm", "fn go() { stay }");
        std::os::unix::fs::symlink(editor.desk.path("real"), editor.desk.path("link")).unwrap();
        let (model, unsaved) = (format!("{model}/a.swarm"), format!("{part}/unsaved.swarm"));
        let part = format!("{part}/part.swarm");
        editor.open(&model, "use \"part\"\nuse \"unsaved\"\nrule { go() }");
        editor.open(&unsaved, "let k = 1");
        editor.open(&part, "fn go() { move k }");
        let message = "expected a point, found a number";
        assert_eq!(editor.diagnostics(&model)[0]["message"], format!("part.swarm:1: {message}"));
        let found = editor.diagnostics(&part);
        assert_eq!((&found[0]["message"], &found[1]), (&json!(message), &Value::Null));
        assert_eq!(editor.at("definition", &model, 2, 8)["uri"], editor.uri(&part));
        editor.quit();
    }
}

#[test]
fn a_line_of_900_kb_is_served() {
    let mut editor = Editor::new();
    let lets: String = (10_000..70_000).map(|index| format!("let a{index} = n;")).collect();
    editor.open("a.swarm", &format!("rule {{ {lets} }}"));
    assert_eq!(editor.diagnostics("a.swarm")[0]["message"], "`a10000` is never used");
    assert_eq!(editor.at("definition", "a.swarm", 0, 899_997)["range"], range(0, 899_996, 900_002));
    editor.quit();
}

#[cfg(unix)]
#[test]
fn a_built_in_model_is_shown_as_a_copy_that_ends_with_the_server() {
    let mut editor = Editor::new();
    editor.open("a.swarm", "extends \"apf-one-axis\"\nrule { become_leader() }");
    let place = editor.at("definition", "a.swarm", 1, 9);
    let path = place["uri"].as_str().unwrap().strip_prefix("file://").unwrap();
    let (text, line) = (std::fs::read_to_string(path).unwrap(), &place["range"]["start"]["line"]);
    assert!(
        text.lines().nth(line.as_u64().unwrap() as usize).unwrap().starts_with("fn become_leader")
    );
    editor.quit();
    assert!(!std::path::Path::new(path).exists());
}

#[test]
fn completion_works_in_a_file_that_does_not_parse() {
    let mut editor = Editor::new();
    editor.open("a.swarm", "rule {\n  let far = 2\n  move (fa");
    let items = editor.at("completion", "a.swarm", 2, 10);
    assert_eq!(items[0]["textEdit"], json!({ "range": range(2, 8, 10), "newText": "far" }));
    editor.quit();
}

#[test]
fn no_message_and_no_text_ends_the_server() {
    let mut editor = Editor::new();
    let garbage: [&[u8]; 6] = [
        b"hello\n\xff\r\n\r\n",
        b"Content-Length: 3\r\n\r\n{\xff]",
        b"Content-Length: 2\r\n\r\n{}",
        b"Content-Length: 1\r\n\r\n{\"longer\": 1}",
        b"Content-Length: -1\r\n\r\n",
        b"Content-Length: 9999999999999999\r\n\r\n{}",
    ];
    for bytes in garbage {
        editor.server.stdin.as_mut().unwrap().write_all(bytes).unwrap();
        assert_eq!(editor.ask("textDocument/hover", json!(7)), Err(-32602));
    }
    editor.tell("textDocument/didOpen", json!({ "textDocument": [] }));
    editor.change("closed.swarm", json!({ "text": "" }));
    assert_eq!(editor.at("hover", "closed.swarm", 0, 0), Value::Null);

    editor.desk.write("binary.swarm", [1, 2, 3]);
    let large = "# 𝛼\n".repeat(200_000);
    let deep = format!("rule {{ {}", "(".repeat(20_000));
    for text in [&large, &deep, "use \"a\"", "use \"binary\"", "use \"\0\"", "𝛼\r\u{feff}\0"] {
        editor.open("a.swarm", text);
        assert_eq!(editor.diagnostics("a.swarm")[0]["severity"], 1, "{text:.20}");
        for method in ["hover", "definition", "completion"] {
            for (line, character) in [(0, 1), (0, 6), (0, u32::MAX), (u32::MAX, 0)] {
                editor.at(method, "a.swarm", line, character);
            }
        }
        editor.change("a.swarm", json!({ "range": range(0, 9, 1), "text": "é" }));
    }
    editor.quit();
}
