//! The library's errors in the command line's terms: which flag or command would help.

use pir_dsn_sdk::{Error, LossCause};

const BUY_TOKENS: &str = "`pir-dsn tokens buy`";

/// The library's words for an option or an action, and what a user of the command line types.
const TERMS: [(&str, &str); 3] = [
    (
        "a collusion bound applies only to a query to the whole subnet",
        "--collusion applies only to --mode multi",
    ),
    ("a shared query or a collusion bound needs", "--mode multi and --collusion need"),
    ("buying tokens ahead", BUY_TOKENS),
];

/// What failed and why, and what to do next.
pub fn message(error: &anyhow::Error) -> String {
    let text = format!("{error:#}");
    let Some(error) = error.downcast_ref::<Error>() else { return text };
    let text = match error {
        Error::BadOptions { .. } | Error::NoTokens { .. } | Error::NoRightAnswer { .. } => {
            reword(text)
        }
        _ => text,
    };
    match error {
        Error::NoRightAnswer { untried: true, .. } => format!(
            "{text}\n--fallback would ask elsewhere, but a miner that spoils one file and watches \
             for a second try learns what was wanted"
        ),
        Error::NoTokens { .. } if !text.contains(BUY_TOKENS) => {
            format!("{text}; {BUY_TOKENS} asks it again")
        }
        _ => match advice(error) {
            Some(advice) => format!("{text}; {advice}"),
            None => text,
        },
    }
}

/// `text` with flags and commands in place of the library's words for them.
pub fn reword(text: String) -> String {
    TERMS.iter().fold(text, |text, (library, typed)| text.replace(library, typed))
}

fn advice(error: &Error) -> Option<&'static str> {
    Some(match error {
        Error::NoHome => "give one with --home",
        Error::NoChain(_) => "start `pir-dsn dev`, or give one with --chain",
        Error::NoKey => "make one with `pir-dsn key new`, or give one with --key",
        Error::KeyExists(_) => "move it away first, or use another --home",
        Error::Locked(_) => "type it at a terminal, or set PIR_DSN_PASSWORD",
        Error::UnknownStore(_) => "`pir-dsn stores` lists them",
        Error::StoreClosing(_) => "choose another with --store",
        Error::StoreFull { .. } | Error::Declined { .. } => "try another --store",
        Error::TokensTooDear { .. } => "raise --max-price, or buy fewer with `pir-dsn tokens buy`",
        Error::Undelivered { .. } => {
            "run this again to go on; a request that was made and runs out loses its deposit"
        }
        Error::DepositLost(lost) => match lost.cause {
            LossCause::SourceChanged => {
                "put it back as it was and run this again soon, or store it anew when it is at rest"
            }
            LossCause::WrongSize => "try another --store",
            _ => "run this again to go on from what the miners have kept",
        },
        Error::UnknownName(name) if name == "-" => "standard input has no link either",
        Error::UnknownName(_) => "`pir-dsn ls` lists yours, and others need a link",
        Error::AmbiguousName { .. } => "give the link of one, from `pir-dsn ls`",
        Error::NoRoom { .. } => "make room, or hide among fewer files with --hide-among",
        Error::ScanTooLarge { .. } => {
            "hide among fewer files: without --hide-among only one shelf is scanned, and with a \
             small K only part of one"
        }
        Error::Exists(_) => "give another path with -o, or replace it with --force",
        _ => return None,
    })
}
