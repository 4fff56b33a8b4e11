//! Runs the binary in a folder of its own.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_swarmcheck");

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Far more than anything here needs, even on a busy machine. It only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(900);

/// The first value that `poll` gives. Every wait of these tests goes through here.
#[track_caller]
pub fn wait_for<T>(what: &str, mut poll: impl FnMut() -> Option<T>) -> T {
    let began = Instant::now();
    loop {
        if let Some(value) = poll() {
            return value;
        }
        assert!(began.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(3));
    }
}

/// Those of these signals that a child would heed. A background job inherits an ignored INT, and
/// a job under nohup an ignored HUP.
#[cfg(unix)]
pub fn heeded<const N: usize>(signals: [&str; N]) -> Vec<&str> {
    let ends = |signal: &&str| Desk::new().shell(&format!("kill -s {signal} $$")).code != 0;
    signals.into_iter().filter(ends).collect()
}

/// A process at work. It is killed if the test fails first.
pub struct Running {
    pub child: Child,
    streams: [Option<JoinHandle<String>>; 2],
}

impl Running {
    pub fn start(command: &mut Command) -> Running {
        Running::with_stdout(command, Stdio::piped())
    }

    pub fn with_stdout(command: &mut Command, stdout: Stdio) -> Running {
        fn drain(stream: impl Read + Send + 'static) -> JoinHandle<String> {
            std::thread::spawn(|| std::io::read_to_string(stream).unwrap())
        }
        let mut child =
            command.stdin(Stdio::null()).stdout(stdout).stderr(Stdio::piped()).spawn().unwrap();
        Running { streams: [child.stdout.take().map(drain), child.stderr.take().map(drain)], child }
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        Desk::new().shell(&format!("kill -s {name} {}", self.child.id())).exits(0);
    }

    pub fn finish(mut self) -> Output {
        let status = wait_for("a command to end", || self.child.try_wait().unwrap());
        let text = |reader: JoinHandle<String>| {
            wait_for("its output to end", || reader.is_finished().then_some(()));
            reader.join().unwrap()
        };
        let [stdout, stderr] =
            std::mem::take(&mut self.streams).map(|reader| reader.map(text).unwrap_or_default());
        Output { code: status.code().unwrap_or(-1), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
    }
}

/// An empty working folder.
pub struct Desk(TempDir);

#[derive(Debug)]
pub struct Output {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Desk {
    pub fn new() -> Desk {
        Desk(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Desk {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `swarmcheck` with these arguments, quoted as for a shell.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Output {
        Running::start(&mut self.command(arguments)).finish()
    }

    /// A shell script, with `swarmcheck` on the path.
    pub fn shell(&self, script: &str) -> Output {
        let folder = Path::new(BINARY).parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        Running::start(shell.args(["-c", script]).env("PATH", path).current_dir(self.0.path()))
            .finish()
    }
}

/// Runs `swarmcheck` in an empty folder.
pub fn run(arguments: &str) -> Output {
    Desk::new().run(arguments)
}

impl Output {
    #[track_caller]
    pub fn exits(self, code: i32) -> Output {
        assert_eq!(self.code, code, "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Output {
        assert!(self.stdout.contains(text), "no `{text}` in:\n{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn warns(self, text: &str) -> Output {
        assert!(self.stderr.contains(text), "no `{text}` in:\n{}{}", self.stdout, self.stderr);
        self
    }

    /// Bad input: status 2, and a message with `text` in it.
    #[track_caller]
    pub fn refuses(self, text: &str) -> Output {
        self.warns(text).exits(2)
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}
