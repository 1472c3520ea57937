//! Measures both PIR scans beside their peers, and checks every answer that it times.
//!
//! `compare` and `scaling` are the two modes. They enter our scans (`ours`) and the `peers` in a
//! `race` over a `store`, and hand the figures to `report`.

mod compare;
mod options;
mod ours;
mod peers;
mod race;
mod report;
mod scaling;
mod store;
mod targets;

use std::process::ExitCode;

use options::{Mode, Options};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> ExitCode {
    let result = Options::parse(std::env::args().skip(1)).and_then(|options| match options.mode {
        Mode::Compare => compare::run(&options),
        Mode::Scaling => scaling::run(&options),
        Mode::Help => {
            println!("{}", options::USAGE);
            Ok(())
        }
    });
    if let Err(error) = &result {
        eprintln!("error: {error}");
    }
    ExitCode::from(u8::from(result.is_err()))
}
