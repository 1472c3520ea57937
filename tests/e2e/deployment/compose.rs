//! Runs the services of `docker/compose.yaml` as plain processes.
//!
//! Each gets the network, the volumes, the environment and the unprivileged user that the file and
//! the image give it. The programs are those of this build.

use crate::harness::{Process, Run, binary, eventually, hosts};
use rustix::process::Signal;
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::{os::unix::fs::symlink, process::Command};
use tempfile::TempDir;

const DOCKER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../docker");

/// For a service on the network that names no address of its own.
const SPARE_HOST: usize = 128;

/// Mounts each `SOURCE TARGET MODE` of its arguments, and runs what follows `--` as the image would.
const ENTER: &str = r#"
    mount -t tmpfs tmpfs /srv
    mkdir /srv/data
    while [ "$1" != -- ]; do
        if [ -d "$1" ]; then mkdir -p "$2"; else touch "$2"; fi
        mount --bind -o "$3" "$1" "$2"
        shift 3
    done
    cd /srv/data
    exec unshare --map-user=10001 --map-group=10001 "$@"
"#;

pub struct Compose {
    /// Services that have been started. Those that have run to their end have no process.
    started: BTreeMap<String, Option<Process>>,
    services: Value,
    /// Those of the services that are on the network.
    hosts: BTreeMap<String, usize>,
    dir: TempDir,
}

impl Compose {
    pub fn new() -> Self {
        let text = fs::read_to_string(Path::new(DOCKER).join("compose.yaml")).unwrap();
        let mut file: Value = serde_yaml::from_str(&text).unwrap();
        let (mut services, dir) = (file["services"].take(), TempDir::new().unwrap());
        let mut hosts = BTreeMap::new();
        for (name, service) in services.as_object_mut().unwrap() {
            // What a service leaves out comes from its anchor, and from that one's.
            let service = service.as_object_mut().unwrap();
            while let Some(Value::Object(anchor)) = service.remove("<<") {
                anchor.into_iter().for_each(|(key, value)| _ = service.entry(key).or_insert(value));
            }
            if let Some(networks) = service.get("networks") {
                let named = |address| (1..254).find(|&host| hosts::address(host) == address);
                let address = networks["dsn"]["ipv4_address"].as_str();
                let host = address.map_or(SPARE_HOST, |address| named(address).unwrap());
                hosts::add(host);
                hosts.insert(name.clone(), host);
            }
        }

        let programs = ["pir-dsn", "pir-dsn-miner", "pir-dsn-node"];
        let programs = programs.map(|name| PathBuf::from(binary(name).get_program()));
        let entries = Path::new(DOCKER).join("entry").read_dir().unwrap();
        fs::create_dir(dir.path().join("bin")).unwrap();
        for program in entries.map(|entry| entry.unwrap().path()).chain(programs) {
            symlink(&program, dir.path().join("bin").join(program.file_name().unwrap())).unwrap();
        }
        for volume in file["volumes"].as_object().unwrap().keys() {
            fs::create_dir(dir.path().join(volume)).unwrap();
        }
        Self { started: BTreeMap::new(), services, hosts, dir }
    }

    /// Starts the services that are in no profile, each once what it depends on is ready. Those
    /// that are not to be restarted must run to their end.
    pub fn up(&mut self) {
        let services = self.services.as_object().unwrap().clone();
        let wanted = || services.iter().filter(|(_, service)| service["profiles"].is_null());
        eventually("all services have started", || {
            for (name, service) in wanted() {
                if !self.started.contains_key(name) && self.may_start(service) {
                    self.start(name);
                }
            }
            self.started.len() == wanted().count()
        });
    }

    /// Stops a service, which must end in good order.
    pub fn stop(&mut self, name: &str) {
        if let Some(mut process) = self.started.remove(name).unwrap() {
            assert!(process.stop(Signal::TERM).success(), "{name}");
        }
    }

    pub fn down(&mut self) {
        Vec::from_iter(self.started.keys().cloned()).iter().for_each(|name| self.stop(name));
    }

    /// Runs `args` after the entry point of a service, in its place.
    pub fn run(&self, name: &str, args: &[&str]) -> Run {
        Run(self
            .command(name)
            .args(words(&self.services[name]["entrypoint"]))
            .args(args)
            .output()
            .unwrap())
    }

    pub fn volume(&self, name: &str) -> PathBuf {
        self.dir.path().join(name)
    }

    fn may_start(&self, service: &Value) -> bool {
        service["depends_on"].as_object().into_iter().flatten().all(|(name, wish)| {
            match (wish["condition"].as_str().unwrap(), self.started.get(name)) {
                (_, None) => false,
                ("service_completed_successfully", Some(process)) => process.is_none(),
                ("service_healthy", _) => {
                    let check = words(&self.services[name]["healthcheck"]["test"]);
                    self.command(name).args(&check[1..]).output().unwrap().status.success()
                }
                (other, _) => panic!("no such condition here: {other}"),
            }
        })
    }

    fn start(&mut self, name: &str) {
        let (service, mut command) = (&self.services[name], self.command(name));
        let log = File::options()
            .create(true)
            .append(true)
            .open(self.volume(&format!("{name}.log")))
            .unwrap();
        command.args(words(&service["command"])).stdout(log.try_clone().unwrap()).stderr(log);
        let mut process = Some(Process(command.spawn().unwrap()));
        if let Some(mut job) = process.take_if(|_| service["restart"].is_null()) {
            assert!(job.0.wait().unwrap().success(), "{name} has failed");
        }
        self.started.insert(name.into(), process);
    }

    fn command(&self, name: &str) -> Command {
        let service = &self.services[name];
        let shared = service["network_mode"].as_str().and_then(|it| it.strip_prefix("service:"));
        let mut command = Command::new("unshare");
        match self.hosts.get(shared.unwrap_or(name)) {
            Some(&host) => command = hosts::on(host, &command),
            None => _ = command.arg("--net"),
        }
        command.args(["--mount", "sh", "-ec", ENTER, "sh"]);
        for volume in words(&service["volumes"]) {
            let parts: Vec<&str> = volume.split(':').chain(["rw"]).collect();
            let file = parts[0].strip_prefix("./").map(|file| Path::new(DOCKER).join(file));
            command.arg(file.unwrap_or_else(|| self.volume(parts[0]))).args(&parts[1..3]);
        }
        let path = format!("PATH={}:/usr/bin:/bin", self.volume("bin").display());
        command.args(["--", "env", "-i", "HOME=/srv/data", &path]);
        for (variable, value) in service["environment"].as_object().into_iter().flatten() {
            command.arg(format!("{variable}={}", value.as_str().unwrap()));
        }
        command
    }
}

impl Drop for Compose {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.dir.disable_cleanup(true);
            eprintln!("the services' logs are kept in {:?}", self.dir.path());
        }
    }
}

fn words(list: &Value) -> Vec<&str> {
    list.as_array().into_iter().flatten().map(|word| word.as_str().unwrap()).collect()
}
