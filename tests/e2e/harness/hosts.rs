//! Network namespaces on a bridge, inside namespaces that the test has to itself.

use super::Run;
use std::process::Command;

const INSIDE: &str = "PIR_DSN_ISOLATED";

/// Whether the current test has its own network, mounts and processes, with no route to anywhere
/// else. If not, this runs the test again where it has, and returns once that has passed.
pub fn isolated() -> bool {
    if std::env::var_os(INSIDE).is_some() {
        sh("mount -t tmpfs run /run && ip link set lo up && ip link add name lan up type bridge");
        sh(&format!("ip address add {}/24 dev lan", address(254)));
        return true;
    }
    let test = std::thread::current().name().unwrap().to_owned();
    let mut again = Command::new("unshare");
    again.args(["--map-root-user", "--net", "--mount-proc", "--pid", "--fork", "--kill-child"]);
    again.arg(std::env::current_exe().unwrap()).args([&test, "--exact", "--nocapture"]);
    let path = format!("{}:/usr/sbin:/sbin", std::env::var("PATH").unwrap());
    let run = Run(again.env(INSIDE, "1").env("PATH", path).output().unwrap());
    eprintln!("{}", run.stderr());
    let said = String::from_utf8_lossy(&run.0.stdout);
    assert!(run.0.status.success() && said.contains(" 1 passed"), "{said}");
    println!("{said}");
    false
}

/// On the network of `docker/compose.yaml`.
pub fn address(host: usize) -> String {
    format!("172.30.0.{host}")
}

pub fn add(host: usize) {
    sh(&format!(
        "ip netns add h{host} && \
         ip link add name v{host} up master lan type veth peer name eth0 netns h{host} && \
         ip -n h{host} address add {}/24 dev eth0 && \
         ip -n h{host} link set eth0 up && ip -n h{host} link set lo up",
        address(host)
    ));
}

/// `program`, to be run on `host`.
pub fn on(host: usize, program: &Command) -> Command {
    let mut command = Command::new("nsenter");
    command
        .arg(format!("--net=/run/netns/h{host}"))
        .arg(program.get_program())
        .args(program.get_args());
    command
}

/// Drops all packets between some hosts and all others, clients included, while it lives.
pub struct Partition(Vec<usize>, String);

impl Partition {
    pub fn new(side: Vec<usize>) -> Self {
        let table = format!("inet cut{}", rand::random::<u32>());
        let ours = Vec::from_iter(side.iter().map(|&host| address(host))).join(", ");
        let chain = |hook: &str, end: &str| {
            format!(
                "chain {hook} {{ type filter hook {hook} priority 0; \
                 ip {end} != {{ 127.0.0.1, {ours} }} drop; }};"
            )
        };
        let rules =
            format!("table {table} {{ {} {} }}", chain("input", "saddr"), chain("output", "daddr"));
        side.iter().for_each(|&host| nft(host, &rules));
        Self(side, table)
    }
}

impl Drop for Partition {
    fn drop(&mut self) {
        self.0.iter().for_each(|&host| nft(host, &format!("delete table {}", self.1)));
    }
}

fn nft(host: usize, rules: &str) {
    Run(on(host, Command::new("nft").arg(rules)).output().unwrap()).stdout();
}

pub fn sh(script: &str) {
    Run(Command::new("sh").args(["-c", script]).output().unwrap()).stdout();
}
