//! A running `pir-dsn ui`, and requests to it.

use crate::harness::{Process, User};
use serde_json::Value;
use std::path::PathBuf;
use std::{fs::File, process::Command};

pub struct Ui {
    pub url: String,
    pub token: String,
    pub process: Process,
    /// All that it logs, at the most talkative level.
    pub log: PathBuf,
    /// Where curl finds the files that it is to send.
    folder: PathBuf,
}

pub struct Answer {
    pub status: u16,
    pub body: Vec<u8>,
    headers: Value,
}

impl Ui {
    pub fn start(user: &User, flags: &[&str]) -> Self {
        let log = user.files.join("ui.log");
        let mut command = user.command(&[&["ui", "--json"], flags].concat());
        command.env("PIR_DSN_LOG", "pir_dsn=trace,axum=trace,hyper=trace");
        let (process, line) = Process::start(command.stderr(File::create(&log).unwrap()));
        let ready: Value = serde_json::from_str(&line).unwrap();
        let [url, token] = ["url", "token"].map(|field| ready[field].as_str().unwrap().into());
        Self { url, token, process, log, folder: user.files.clone() }
    }

    /// Calls the API, with the token.
    pub fn call(&self, route: &str, flags: &[&str]) -> Answer {
        self.curl(&format!("/api/v1/{route}"), &[&["--oauth2-bearer", &self.token], flags].concat())
    }

    /// Posts `body`, or the file that it names after an `@`.
    pub fn post(&self, route: &str, body: &str) -> Answer {
        self.call(route, &["--data-binary", body])
    }

    pub fn curl(&self, path: &str, flags: &[&str]) -> Answer {
        let mut curl = Command::new("curl");
        curl.args(["-s", "--noproxy", "*", "-w", "%{stderr}[%{response_code},%{header_json}]"]);
        curl.args(flags).arg(format!("{}{path}", self.url)).current_dir(&self.folder);
        let run = curl.output().unwrap();
        let (status, headers) = serde_json::from_slice(&run.stderr).unwrap();
        Answer { status, body: run.stdout, headers }
    }

    /// Fetches a file, and returns the report and the download.
    #[track_caller]
    pub fn fetch(&self, route: &str, file: &str) -> (Value, Answer) {
        let report = self.post(route, file).json();
        let download = self.curl(report["download"].as_str().unwrap(), &[]);
        (report, download)
    }
}

impl Answer {
    pub fn header(&self, name: &str) -> &str {
        self.headers[name][0].as_str().unwrap_or_default()
    }

    pub fn lines(&self) -> Vec<Value> {
        serde_json::Deserializer::from_slice(&self.body).into_iter().map(Result::unwrap).collect()
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", String::from_utf8_lossy(&self.body));
        self.lines().remove(0)
    }

    /// It is the error `code`, which is returned.
    #[track_caller]
    pub fn fails(&self, status: u16, code: &str) -> Value {
        let error = self.lines().remove(0)["error"].take();
        assert_eq!((self.status, error["code"].as_str()), (status, Some(code)), "{error}");
        assert_eq!(self.header("content-type"), "application/json");
        error
    }
}
