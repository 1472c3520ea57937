//! The command line.

use crate::Result;

pub const USAGE: &str = "\
usage: pir-dsn-scan-benchmark [scaling] [OPTIONS]

Compares the scans with their peers. With `scaling`, shows how time and traffic grow with the store.

  --files N     files in the store [300; with scaling, the most files: 3000]
  --bytes N     bytes in a file [7500000; with scaling, 2000000]
  --runs N      runs of each scan, of which the fastest counts [3]
  --only TEXT   time only the scans whose names contain TEXT; may be repeated
  --portable    time the portable kernels too, which is slow
  --cpu-time    for a busy machine: time one thread only, by the processor time it gets
  --json        print one JSON object a line instead of tables";

pub enum Mode {
    Compare,
    Scaling,
    Help,
}

pub struct Options {
    pub mode: Mode,
    pub files: Option<usize>,
    pub bytes: Option<usize>,
    pub runs: usize,
    pub json: bool,
    pub cpu_time: bool,
    portable: bool,
    only: Vec<String>,
}

impl Options {
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Self> {
        let mut options = Self {
            mode: Mode::Compare,
            files: None,
            bytes: None,
            runs: 3,
            json: false,
            cpu_time: false,
            portable: false,
            only: Vec::new(),
        };
        while let Some(argument) = arguments.next() {
            let mut value = || arguments.next().ok_or(format!("{argument} needs a value"));
            let count = |text: String| {
                let count = text.parse().ok().filter(|&count: &usize| count > 0);
                count.ok_or(format!("{argument} needs a number above 0, not `{text}`"))
            };
            match argument.as_str() {
                "scaling" => options.mode = Mode::Scaling,
                "--files" => options.files = Some(count(value()?)?),
                "--bytes" => options.bytes = Some(count(value()?)?),
                "--runs" => options.runs = count(value()?)?,
                "--only" => options.only.push(value()?),
                "--portable" => options.portable = true,
                "--cpu-time" => options.cpu_time = true,
                "--json" => options.json = true,
                "-h" | "--help" => return Ok(Self { mode: Mode::Help, ..options }),
                _ => return Err(format!("unknown argument `{argument}`\n\n{USAGE}").into()),
            }
        }
        Ok(options)
    }

    /// Whether the scan of this name is to be timed.
    pub fn wants(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|part| name.contains(part))
    }

    /// Which of the `available` kernels to time. The last is the portable one.
    pub fn kernels<K>(&self, mut available: Vec<K>) -> Vec<K> {
        if !self.portable && available.len() > 1 {
            available.pop();
        }
        available
    }
}
