//! Files as the user names them: by link, by name, or by links on standard input.

use crate::context::Context;
use crate::exit::Stop;
use crate::link_input;
use pir_dsn_sdk::{Client, Error, Key, Link};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

const DASH: &str = "-";

/// A file as the user gave it.
pub enum Reference {
    Link(Link),
    Name(OsString),
}

/// What is to be done with the files.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Fetch,
    Remove,
    Renew,
}

/// The arguments of a command that takes links and names.
pub struct Arguments(Vec<Argument>);

enum Argument {
    File(Reference),
    /// The user's file that is called `-` if there is one, and otherwise standard input.
    Dash,
    /// `/dev/stdin`, which no stored file can be called.
    Stdin,
}

impl Arguments {
    /// Needs no network, so a malformed link is reported at once.
    pub fn parse(texts: &[OsString]) -> Result<Self, Error> {
        texts.iter().map(|text| Argument::parse(text)).collect::<Result<_, _>>().map(Self)
    }

    /// The files, and the connection if it took one to learn what `-` means.
    pub async fn read(
        self,
        context: &Context,
        owner: Option<&Key>,
        purpose: Purpose,
    ) -> anyhow::Result<(Vec<Reference>, Option<Client>)> {
        let mut client: Option<Client> = None;
        let mut dash_is_name = false;
        if self.0.iter().any(|argument| matches!(argument, Argument::Dash)) {
            let connected = client.insert(context.connect().await?);
            dash_is_name = has_file_called_dash(connected, owner, purpose).await?;
        }

        let mut files: Vec<Reference> = Vec::new();
        let mut has_read = false;
        for argument in self.0 {
            match argument {
                Argument::File(file) => files.push(file),
                Argument::Dash if dash_is_name => files.push(Reference::Name(DASH.into())),
                _ if has_read => {
                    return Err(Stop::Usage("standard input can be read only once".into()).into());
                }
                input => {
                    has_read = true;
                    let links: Vec<Link> = link_input::read(purpose == Purpose::Fetch).await?;
                    match input {
                        _ if !links.is_empty() => {
                            files.extend(links.into_iter().map(Reference::Link))
                        }
                        // The chain may know a file of that name that this home does not.
                        Argument::Dash if owner.is_none() => {
                            files.push(Reference::Name(DASH.into()))
                        }
                        _ => return Err(Stop::Usage("standard input has no link".into()).into()),
                    }
                }
            }
        }
        Ok((files, client))
    }
}

impl Argument {
    fn parse(text: &OsStr) -> Result<Self, Error> {
        Ok(match text.to_str() {
            Some(DASH) => Self::Dash,
            Some("/dev/stdin") => Self::Stdin,
            Some(link) if Link::is_meant(link) => Self::File(Reference::Link(link.parse()?)),
            _ => {
                // As a shell completes the name of a folder.
                let name = text.as_bytes().strip_suffix(b"/").map_or(text, OsStr::from_bytes);
                Self::File(Reference::Name(name.into()))
            }
        })
    }
}

async fn has_file_called_dash(
    client: &Client,
    owner: Option<&Key>,
    purpose: Purpose,
) -> anyhow::Result<bool> {
    const ADVICE: &str = "give /dev/stdin to read links from standard input";
    match client.find(DASH.as_ref(), owner).await {
        Err(Error::UnknownName(_)) => Ok(false),
        Err(error) => Err(error.into()),
        // A wrong guess here would lose a file.
        Ok(_) if purpose == Purpose::Remove && link_input::is_waiting() => Err(Stop::Usage(format!(
            "you have a file called \"-\", and there is input too; {ADVICE}, or add `< /dev/null` \
             to remove that file"
        ))
        .into()),
        Ok(_) => {
            eprintln!("note: - is your file of that name; {ADVICE}");
            Ok(true)
        }
    }
}
