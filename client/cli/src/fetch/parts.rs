//! `get --range`, `--file` and `--list`.

use super::{Get, given_name};
use crate::fetch_notes;
use crate::output::{counted, printable};
use bytesize::ByteSize;
use pir_dsn_sdk::{ByteRange, Destination, EntryKind, Error, FolderEntry, Part};
use serde_json::{Value, json};
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};

impl Get<'_> {
    pub(super) async fn range(mut self, range: ByteRange) -> anyhow::Result<()> {
        self.output().map_or(Ok(()), |output| output.check(self.args.force))?;
        let (part, _) = self
            .run(async |client, links, options| client.get_range(&links[0], range, options).await)
            .await?;
        let first = part.range().start;
        let last = part.range().end - 1;

        // Under the file's own name, it would be taken for all of the file.
        let name = given_name(&self.files[0]).map(OsString::from).or_else(|| part.name());
        let mut name = name.unwrap_or_else(|| part.report().fid.to_string().into());
        name.push(format!(".{first}-{last}"));
        let size = part.content_size();
        let fields = json!({ "range": { "first": first, "last": last, "of": size } });
        self.deliver_part(&part, &name, format!("bytes {first}-{last} of {size}"), fields)
    }

    pub(super) async fn file_of_folder(mut self, path: &Path) -> anyhow::Result<()> {
        let name = path.file_name().ok_or_else(|| Error::NotInFolder(path.into()))?;
        if let Some(path) = self.path_for(name) {
            Destination::File(path).check(self.args.force)?;
        }
        let (part, _) = self
            .run(async |client, links, options| {
                client.open_folder(&links[0], options).await?.get(path).await
            })
            .await?;
        let length = part.range().end - part.range().start;
        let what = format!("{} of a folder", ByteSize(length));
        self.deliver_part(&part, name, what, json!({ "length": length }))
    }

    pub(super) async fn list_of_folder(mut self) -> anyhow::Result<()> {
        let (folder, _) = self
            .run(async |client, links, options| client.open_folder(&links[0], options).await)
            .await?;
        let report = folder.report();
        let rows = Vec::from_iter(folder.entries().iter().map(row));
        drop(folder);
        fetch_notes::warn(&report, false);
        self.conclude(
            format!("a list of {}", counted(rows.len(), "path")),
            &report,
            None,
            json!({}),
        )?;
        Ok(self.context.output.table(["SIZE", "PATH"], rows)?)
    }

    fn deliver_part(
        &self,
        part: &Part,
        name: &OsStr,
        what: String,
        fields: Value,
    ) -> anyhow::Result<()> {
        fetch_notes::warn(part.report(), part.lacks_key());
        let path = self.path_for(name);
        match &path {
            Some(path) => part.save(path, self.args.force)?,
            None => part.write_to(std::io::stdout().lock())?,
        }
        self.conclude(what, part.report(), path, fields)
    }

    /// Where something goes that would be called `name`. `None` is standard output.
    fn path_for(&self, name: &OsStr) -> Option<PathBuf> {
        match self.output()? {
            Destination::Folder(folder) => Some(folder.join(name)),
            _ => self.args.output.clone(),
        }
    }
}

fn row(entry: &FolderEntry) -> (Value, [String; 2]) {
    let kind = match entry.kind {
        EntryKind::File => "file",
        EntryKind::Folder => "folder",
        EntryKind::Link => "link",
    };
    let json = json!({ "path": entry.path.to_string_lossy(), "kind": kind, "size": entry.size });
    let size =
        if entry.kind == EntryKind::File { ByteSize(entry.size).to_string() } else { kind.into() };
    (json, [size, printable(entry.path.as_os_str())])
}
