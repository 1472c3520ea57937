//! `get`.

mod args;
mod parts;
mod whole;

pub use args::GetArgs;

use crate::bar::Bar;
use crate::context::Context;
use crate::exit::Stop;
use crate::fetch_notes;
use crate::output::printable;
use crate::reference::{Arguments, Purpose, Reference};
use pir_dsn_sdk::{Client, Destination, Error, GetOptions, Link, Report};
use pir_dsn_web::json;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

/// One run of the command.
struct Get<'a> {
    context: &'a Context,
    args: GetArgs,
    files: Vec<Reference>,
    /// The connection, if it took one to read the arguments.
    client: Option<Client>,
}

pub async fn get(context: &Context, args: GetArgs) -> anyhow::Result<()> {
    let arguments = Arguments::parse(&args.files)?;
    // Without the key, so that no node is asked about the account.
    let (files, client) = arguments.read(context, None, Purpose::Fetch).await?;
    let get = Get { context, args, files, client };
    if get.writes_to_stdout() && context.output.json {
        return Err(Stop::Usage("--json and -o - would share standard output".into()).into());
    }
    let GetArgs { range, file, list, .. } = &get.args;
    match (*range, file.clone(), *list) {
        (None, None, false) => get.whole_files().await,
        _ if get.files.len() > 1 => {
            let files = get.files.len();
            Err(Stop::Usage(format!("--range, --file and --list take one file, not {files}"))
                .into())
        }
        (Some(range), ..) => get.range(range).await,
        (_, Some(path), _) => get.file_of_folder(&path).await,
        _ => get.list_of_folder().await,
    }
}

impl Get<'_> {
    /// Connects, finds the files' links, and runs `fetch` with them.
    async fn run<T>(
        &mut self,
        fetch: impl AsyncFn(Client, &[Link], &GetOptions) -> Result<T, Error>,
    ) -> Result<(T, GetOptions), Error> {
        let mut options = self.args.options(self.context)?;
        loop {
            let outcome = match self.find_links(&options).await {
                Ok((client, links)) => {
                    let bar = Bar::new("Connecting");
                    options.progress = bar.follow();
                    fetch(client, &links, &options).await
                }
                Err(error) => Err(error),
            };
            match outcome {
                // A password is asked for only now that the key is needed.
                Err(Error::NoPayer | Error::UnknownName(_))
                    if options.payer.is_none() && self.context.key_file()?.is_some() =>
                {
                    options.payer = Some(self.context.key()?);
                }
                outcome => return Ok((outcome?, options)),
            }
        }
    }

    async fn find_links(&mut self, options: &GetOptions) -> Result<(Client, Vec<Link>), Error> {
        let mut client = self.context.reuse_or_connect(self.client.take()).await?;
        let mut links = Vec::new();
        let mut has_named_account = false;
        for file in &self.files {
            links.push(match file {
                Reference::Link(link) => link.clone(),
                Reference::Name(name) => match client.find(name, None).await {
                    Err(Error::UnknownName(_)) if options.payer.is_some() => {
                        has_named_account = true;
                        client.find(name, options.payer.as_ref()).await?
                    }
                    found => found?,
                },
            });
        }
        if has_named_account {
            eprintln!(
                "note: this home did not know the name, so a node was asked for this account's \
                 files; next time it need not be"
            );
            // The connection that has named the account does not go on to read a catalogue.
            drop(client);
            client = self.context.connect().await?;
        }
        Ok((client, links))
    }

    fn writes_to_stdout(&self) -> bool {
        self.args.output.as_ref().is_some_and(|path| path == Path::new("-"))
    }

    /// What `-o` says. `None` is standard output.
    fn output(&self) -> Option<Destination> {
        match self.args.output.as_deref() {
            _ if self.writes_to_stdout() => None,
            Some(path) if !path.is_dir() => Some(Destination::File(path.into())),
            folder => Some(Destination::Folder(folder.unwrap_or(Path::new(".")).into())),
        }
    }

    /// Says what has been fetched, and prints its path with the further JSON `fields`.
    fn conclude(
        &self,
        what: String,
        report: &Report,
        path: Option<PathBuf>,
        fields: Value,
    ) -> anyhow::Result<()> {
        if !self.context.output.json {
            eprintln!("{}", fetch_notes::summary(&what, report));
        }
        let Some(path) = path else { return Ok(()) };
        let fields = json::merged(fields, json!({ "path": path.to_string_lossy() }));
        let json = json::merged(json::report(report), fields);
        Ok(self.context.output.result(json, printable(path.as_os_str()))?)
    }
}

/// The name that the user gave for `file`, if a file can have it.
fn given_name(file: &Reference) -> Option<&Path> {
    match file {
        Reference::Name(name) if Path::new(name).file_name() == Some(name) => Some(name.as_ref()),
        _ => None,
    }
}
