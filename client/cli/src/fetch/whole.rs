//! `get` of whole files.

use super::{Get, given_name};
use crate::exit::Stop;
use crate::output::printable;
use crate::reference::Reference;
use crate::{fetch_notes, hints};
use bytesize::ByteSize;
use pir_dsn_sdk::{Destination, Error, Fetched, GetOptions, MAX_FILES_AT_ONCE};
use serde_json::json;
use std::collections::HashSet;
use std::path::PathBuf;

impl Get<'_> {
    /// A file that fails does not keep the others from being saved.
    pub(super) async fn whole_files(mut self) -> anyhow::Result<()> {
        let count = self.files.len();
        if count > MAX_FILES_AT_ONCE {
            return Err(Error::TooManyFiles(count).into());
        }
        if count > 1 && !matches!(self.output(), Some(Destination::Folder(_))) {
            let problem = format!("with {count} files, -o must be a folder that exists");
            return Err(Stop::Usage(problem).into());
        }
        for destination in self.files.iter().filter_map(|file| self.destination(file)) {
            destination.check(self.args.force)?;
        }
        let (all, options) =
            self.run(async |client, links, options| client.get_all(links, options).await).await?;

        let mut saved = HashSet::new();
        let mut failure: Option<anyhow::Error> = None;
        for (file, fetched) in self.files.iter().zip(all) {
            let delivered = fetched
                .map_err(anyhow::Error::from)
                .and_then(|fetched| self.deliver(file, &fetched, &options, &mut saved));
            if let Err(error) = delivered {
                let error = if count > 1 { error.context(describe(file)) } else { error };
                if let Some(earlier) = failure.replace(error) {
                    eprintln!("error: {}", hints::message(&earlier));
                }
            }
        }
        failure.map_or(Ok(()), Err)
    }

    fn deliver(
        &self,
        file: &Reference,
        fetched: &Fetched,
        options: &GetOptions,
        saved: &mut HashSet<PathBuf>,
    ) -> anyhow::Result<()> {
        let report = fetched.report();
        fetch_notes::warn(report, fetched.lacks_key());
        fetch_notes::note_if_costly(report, options);
        let path = match self.destination(file) {
            Some(destination) if !saved.insert(fetched.path_in(&destination)) => {
                let path = fetched.path_in(&destination);
                anyhow::bail!("another of these files is called {path:?}; fetch it alone with -o");
            }
            Some(destination) => Some(fetched.save(&destination, self.args.force)?),
            None => fetched.write_to(std::io::stdout().lock()).map(|()| None)?,
        };
        self.conclude(ByteSize(report.size).to_string(), report, path, json!({}))
    }

    /// `None` is standard output.
    fn destination(&self, file: &Reference) -> Option<Destination> {
        Some(match (self.output()?, given_name(file)) {
            (Destination::Folder(folder), Some(name)) => Destination::File(folder.join(name)),
            (output, _) => output,
        })
    }
}

/// Without a link's key.
fn describe(file: &Reference) -> String {
    match file {
        Reference::Link(link) => link.fid.to_string(),
        Reference::Name(name) => printable(name),
    }
}
