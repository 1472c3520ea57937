//! How a command ends.

use crate::hints;
use pir_dsn_sdk::{Error, KeyError};
use std::io::{self, ErrorKind};
use std::{fmt, process::ExitCode};
use tokio::signal::unix::{SignalKind, signal};

/// An end that is not the library's to report.
#[derive(Debug)]
pub enum Stop {
    Usage(String),
    Interrupted,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Usage(problem) => problem,
            Self::Interrupted => "interrupted",
        })
    }
}

impl std::error::Error for Stop {}

/// Completes at SIGINT or SIGTERM, which from this call on no longer kill the process.
pub fn signalled() -> io::Result<impl Future<Output = ()>> {
    let (mut interrupt, mut terminate) =
        (signal(SignalKind::interrupt())?, signal(SignalKind::terminate())?);
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

/// Runs `command` until a signal. It is stopped only at an `await`, never inside a write.
pub async fn interruptible(
    command: impl Future<Output = anyhow::Result<()>>,
) -> anyhow::Result<()> {
    tokio::select! {
        biased;
        () = signalled()? => Err(Stop::Interrupted.into()),
        done = command => done,
    }
}

pub fn report(error: &anyhow::Error) -> ExitCode {
    // A reader such as `head` has seen enough.
    if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    eprintln!("error: {}", hints::message(error));
    ExitCode::from(match (error.downcast_ref(), error.downcast_ref()) {
        (Some(Stop::Usage(_)), _) => 2,
        (Some(Stop::Interrupted), _) => 130,
        (None, Some(error)) => code(error),
        (None, None) => 1,
    })
}

fn code(error: &Error) -> u8 {
    match error {
        Error::Link(_)
        | Error::Key(KeyError::Malformed(_))
        | Error::BadTerm
        | Error::BadName(_)
        | Error::RangeOutside { .. }
        | Error::TooManyFiles(_)
        | Error::NotAFolder(_)
        | Error::BadOptions { .. }
        | Error::AmbiguousName { .. } => 2,
        Error::MissingSource(_)
        | Error::NotFound { .. }
        | Error::UnknownName(_)
        | Error::NotInFolder(_) => 3,
        Error::NoRightAnswer { .. } => 4,
        Error::ScanTooLarge { .. } => 5,
        _ => 1,
    }
}
