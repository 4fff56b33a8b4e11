use std::fs;
use std::path::Path;

use crate::files::{MARK, ensure_folder, write_file, write_files};

fn ours(body: &str) -> String {
    format!("# {MARK}\n{body}")
}

fn names(dir: &Path) -> Vec<String> {
    let name = |entry: std::io::Result<fs::DirEntry>| entry.unwrap().file_name().into_string();
    fs::read_dir(dir).unwrap().map(|entry| name(entry).unwrap()).collect()
}

#[test]
fn creates_folders_and_replaces_its_own_file() {
    let dir = tempfile::tempdir().unwrap();
    let path = dir.path().join("a/b/trace.json");
    write_file(&path, &ours("first")).unwrap();
    write_file(&path, &ours("second")).unwrap();
    assert_eq!(fs::read_to_string(&path).unwrap(), ours("second"));
    assert_eq!(names(&dir.path().join("a/b")), ["trace.json"]);
}

#[test]
fn a_users_file_stops_every_write() {
    let dir = tempfile::tempdir().unwrap();
    let theirs = dir.path().join("notes.txt");
    for text in [String::new(), "mine".to_owned(), " ".repeat(1024) + MARK] {
        fs::write(&theirs, &text).unwrap();
        let files = [(dir.path().join("new/a.txt"), ours("")), (theirs.clone(), ours(""))];
        let error = write_files(&files).unwrap_err().to_string();
        assert!(error.contains("notes.txt: it exists and swarmcheck did not write it"), "{error}");
        assert_eq!(fs::read_to_string(&theirs).unwrap(), text);
        assert_eq!(names(dir.path()), ["notes.txt"]);
    }
}

#[test]
fn a_failed_write_leaves_nothing() {
    let dir = tempfile::tempdir().unwrap();
    fs::write(dir.path().join("file"), "").unwrap();
    let files = ["new/deep/a.txt", "file/b.txt"].map(|name| (dir.path().join(name), ours("")));
    assert!(write_files(&files).unwrap_err().to_string().contains("file is not a folder"));
    assert!(write_file(dir.path(), &ours("")).unwrap_err().to_string().contains("is a folder"));
    assert_eq!(names(dir.path()), ["file"]);
}

#[test]
fn a_folder_is_tried_before_it_is_needed() {
    let dir = tempfile::tempdir().unwrap();
    let out = dir.path().join("a/out");
    ensure_folder(&out).unwrap();
    assert!(names(&out).is_empty());
    fs::write(out.join("file"), "").unwrap();
    assert!(ensure_folder(&out.join("file")).unwrap_err().to_string().contains("is not a folder"));
}

#[cfg(unix)]
#[test]
fn permissions_links_and_devices_stay_as_they_are() {
    use std::os::unix::fs::{FileTypeExt, symlink};

    let dir = tempfile::tempdir().unwrap();
    let [plain, result, link] = ["plain", "result", "link"].map(|name| dir.path().join(name));
    fs::write(&plain, "").unwrap();
    write_file(&result, &ours("first")).unwrap();
    assert_eq!(result.metadata().unwrap().permissions(), plain.metadata().unwrap().permissions());

    symlink(&result, &link).unwrap();
    write_file(&link, &ours("second")).unwrap();
    assert!(link.is_symlink());
    assert_eq!(fs::read_to_string(&result).unwrap(), ours("second"));

    write_file(Path::new("/dev/null"), &ours("")).unwrap();
    assert!(fs::metadata("/dev/null").unwrap().file_type().is_char_device());
}
