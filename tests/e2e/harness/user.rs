//! Someone at the command line.

use super::{binary, noise};
use serde_json::Value;
use std::ffi::OsStr;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub struct User {
    pub home: PathBuf,
    /// The folder that they work in.
    pub files: PathBuf,
    flags: Vec<String>,
}

impl User {
    pub fn new(home: PathBuf, files: PathBuf, flags: Vec<String>) -> Self {
        std::fs::create_dir_all(&files).unwrap();
        Self { home, files, flags }
    }

    pub fn command<S: AsRef<OsStr>>(&self, args: &[S]) -> Command {
        let mut command = binary("pir-dsn");
        command.current_dir(&self.files).arg("--home").arg(&self.home).args(&self.flags).args(args);
        command
    }

    pub fn run<S: AsRef<OsStr>>(&self, args: &[S]) -> Run {
        Run(self.command(args).output().unwrap())
    }

    pub fn pipe(&self, args: &[&str], input: &[u8]) -> Run {
        let mut command = self.command(args);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input).unwrap();
        Run(child.wait_with_output().unwrap())
    }

    /// The JSON lines of a command that must succeed.
    #[track_caller]
    pub fn json(&self, args: &[&str]) -> Vec<Value> {
        self.run(&[&["--json"], args].concat()).lines()
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: &[u8]) {
        std::fs::write(self.files.join(name), bytes).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        std::fs::read(self.files.join(name)).unwrap()
    }

    /// Makes files of these sizes, each of `noise` seeded by its name, and stores them.
    #[track_caller]
    pub fn put(&self, prefix: &str, sizes: &[usize], flags: &[&str]) -> Vec<Value> {
        let names: Vec<String> = (0..sizes.len()).map(|n| format!("{prefix}-{n}")).collect();
        names.iter().zip(sizes).for_each(|(name, &size)| self.write(name, &noise(name, size)));
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let stored = self.json(&[&["put"], flags, &names].concat());
        assert_eq!(stored.len(), sizes.len());
        let with_length = |(mut file, size): (Value, &usize)| {
            file["length"] = (*size).into();
            file
        };
        stored.into_iter().zip(sizes).map(with_length).collect()
    }

    /// Tries to fetch a file from [`Self::put`]. It must come back identical, or not at all.
    #[track_caller]
    pub fn try_get(&self, file: &Value, flags: &[&str]) -> Run {
        let folder = tempfile::tempdir_in(&self.files).unwrap();
        let copy = folder.path().join("copy");
        let link = file["link"].as_str().unwrap();
        let run =
            self.run(&[&["get", "--json", link, "-o", copy.to_str().unwrap()], flags].concat());
        if run.0.status.success() {
            let (name, length) = (file["path"].as_str().unwrap(), file["length"].as_u64().unwrap());
            assert!(std::fs::read(copy).unwrap() == noise(name, length as usize), "{name} differs");
        } else {
            assert_eq!(
                folder.path().read_dir().unwrap().count(),
                0,
                "a failed get wrote something"
            );
        }
        run
    }

    /// Fetches a file from [`Self::put`], checks it, and returns the report.
    #[track_caller]
    pub fn get(&self, file: &Value, flags: &[&str]) -> Value {
        self.try_get(file, flags).lines().remove(0)
    }

    /// The FIDs of a store's catalogue, with their indexes.
    pub fn catalogue(&self, store: &str) -> Vec<(u64, Value)> {
        let files = self.json(&["ls", "--store", store]).into_iter();
        files.map(|file| (file["index"].as_u64().unwrap(), file["fid"].clone())).collect()
    }
}

/// A finished command.
pub struct Run(pub Output);

impl Run {
    pub fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.0.stderr).into_owned()
    }

    #[track_caller]
    pub fn stdout(self) -> Vec<u8> {
        assert!(self.0.status.success(), "{}: {}", self.0.status, self.stderr());
        self.0.stdout
    }

    #[track_caller]
    pub fn lines(self) -> Vec<Value> {
        let text = String::from_utf8(self.stdout()).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// It exited with `code`, said `words`, and printed no result.
    #[track_caller]
    pub fn fails(&self, code: i32, words: &str) {
        let said = self.stderr();
        assert_eq!(self.0.status.code(), Some(code), "{said}");
        assert!(said.contains(words), "{words:?} is not in {said:?}");
        assert!(self.0.stdout.is_empty());
    }
}
