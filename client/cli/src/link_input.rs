//! Links on standard input, where the process list and the shell's history do not show their keys.

use crate::exit::Stop;
use anyhow::Context;
use pir_dsn_chain::decode_text;
use pir_dsn_sdk::Link;
use std::io::{self, IsTerminal, Read};

/// About 100,000 links. It stops a mistaken file from being read whole.
const MAX_INPUT_LEN: usize = 16 << 20;

/// The links, one a line. A terminal is read to an empty line, or for `only_one` line.
pub async fn read(only_one: bool) -> anyhow::Result<Vec<Link>> {
    let read_all = move || if io::stdin().is_terminal() { typed(only_one) } else { piped() };
    // On a thread of its own, so that a signal still ends the command.
    let bytes: Vec<u8> =
        tokio::task::spawn_blocking(read_all).await?.context("cannot read standard input")?;
    if bytes.len() > MAX_INPUT_LEN {
        return Err(Stop::Usage("standard input is too long to be a list of links".into()).into());
    }
    Ok(parse(&bytes)?)
}

/// Whether there are bytes to read. None is taken, since they may be meant for a later command.
pub fn is_waiting() -> bool {
    !io::stdin().is_terminal() && rustix::io::ioctl_fionread(io::stdin()).is_ok_and(|len| len > 0)
}

fn piped() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    io::stdin().take(MAX_INPUT_LEN as u64 + 1).read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn typed(only_one: bool) -> io::Result<Vec<u8>> {
    eprint!("{}", if only_one { "Link: " } else { "Links, one a line, and then an empty line:\n" });
    let mut text = String::new();
    for line in io::stdin().lines() {
        let line: String = line?;
        text += &format!("{line}\n");
        if only_one || line.trim().is_empty() {
            break;
        }
    }
    Ok(text.into_bytes())
}

/// No error repeats its line, which may hold a key.
fn parse(bytes: &[u8]) -> Result<Vec<Link>, Stop> {
    let text: String = decode_text(bytes).replace("\r\n", "\n");
    // A DOS editor ends its files with Ctrl-Z.
    let lines = (1..).zip(text.trim_end_matches('\u{1a}').split(['\n', '\r']));
    lines
        .filter(|(_, line)| !line.trim().is_empty())
        .map(|(number, line): (usize, &str)| {
            line.parse()
                .map_err(|error| Stop::Usage(format!("line {number} of standard input: {error}")))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_reads_the_same_however_it_was_saved() {
        let first = format!("pirdsn://1/{}#{}", "ab".repeat(32), "cd".repeat(32));
        let second = format!("pirdsn://2/{}", "ef".repeat(32));
        let windows = format!("\u{feff}{first}\r\n\r\n \"{second}\"\t\r\n");
        for bytes in [
            format!("{first}\n{second}").into_bytes(),
            format!("\n{first}\r{second}\r\u{1a}").into_bytes(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.into_bytes(),
        ] {
            let links: Vec<String> = parse(&bytes).unwrap().iter().map(Link::to_string).collect();
            assert_eq!(links, [first.as_str(), second.as_str()]);
        }
    }
}
