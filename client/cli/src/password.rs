//! Secrets that are typed, and never shown.

use crate::exit::Stop;
use anyhow::Context;
use std::io::{self, IsTerminal};

const VARIABLE: &str = "PIR_DSN_PASSWORD";

/// A key's password, from the environment or the terminal; none if there is neither.
pub fn existing() -> Option<String> {
    let typed =
        || io::stderr().is_terminal().then(|| rpassword::prompt_password("Password: ").ok());
    std::env::var(VARIABLE).ok().or_else(|| typed()?)
}

pub fn new() -> anyhow::Result<String> {
    let ask = |prompt| {
        rpassword::prompt_password(prompt).with_context(|| {
            format!("cannot ask for a password without a terminal; set {VARIABLE}")
        })
    };
    let (password, again) = match std::env::var(VARIABLE) {
        Ok(password) => (password.clone(), password),
        Err(_) => (ask("New password: ")?, ask("The same again: ")?),
    };
    match (password.is_empty(), password == again) {
        (true, _) => Err(Stop::Usage("the password is empty".into()).into()),
        (_, false) => Err(Stop::Usage("the passwords differ".into()).into()),
        _ => Ok(password),
    }
}

/// A recovery phrase or secret URI from standard input.
pub fn phrase() -> io::Result<String> {
    match io::stdin().is_terminal() {
        true => rpassword::prompt_password("Recovery phrase: "),
        false => pir_dsn_chain::read_secret(io::stdin()),
    }
}
