//! A client's folder.
//!
//! ```text
//! key            the default key, readable by its owner alone
//! chain.json     the default chain spec
//! dev/           the network of `pir-dsn dev`; its chain.json comes before the one above
//! names.redb     the names and links of the files put or listed from here
//! tokens.redb    retrieval tokens, and purchases under way
//! partial/       the answers of interrupted retrievals; any of it may be deleted
//! catalogues/    copies of catalogues; any of it may be deleted
//! *.lock         let several commands share the folder
//! ```
//!
//! Files are replaced atomically, and scratch files have no name, so a crash leaves nothing half
//! written. A link is recorded before its upload is requested, so none is lost.
//!
//! The home may be a folder that the user has made, and that others can enter. So whatever tells of
//! a fetch is in a private folder inside it, and no name in the home itself tells of one.

use crate::{Error, KeyFile, key_file};
use pir_dsn_chain::{Key, decode_text};
use std::fs::{self, DirBuilder, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};

/// Signs on a development network, unless the home has a key of its own.
const DEV_KEY: &str = "//Alice";

pub(crate) const PARTIAL: &str = "partial";
pub(crate) const CATALOGUES: &str = "catalogues";

/// The folder in which a client keeps its key, its names and its copies of catalogues.
#[derive(Clone, Debug)]
pub struct Home(PathBuf);

impl Home {
    /// Opens the home at `dir`, or at the platform's usual place. A new one is private to the user.
    pub fn open(dir: Option<PathBuf>) -> Result<Self, Error> {
        let usual = || Some(directories::ProjectDirs::from("", "", "pir-dsn")?.data_dir().into());
        let dir = dir.or_else(usual).ok_or(Error::NoHome)?;
        let home = DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&dir)
            .and_then(|()| std::path::absolute(&dir))
            .map_err(|error| Error::io("create", &dir, error))?;
        for folder in [PARTIAL, CATALOGUES] {
            // It may not be there yet. If it cannot be closed, writing in it fails later.
            let _checked_again_at_use = make_private(&home.join(folder));
        }
        Ok(Self(home))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Where a development network keeps its data.
    pub fn dev_dir(&self) -> PathBuf {
        self.0.join("dev")
    }

    /// Where a development network puts its chain spec, which then is this home's default.
    pub fn dev_spec(&self) -> PathBuf {
        self.dev_dir().join("chain.json")
    }

    /// The text of the chain spec at `path`, or of the default one.
    pub fn chain_spec(&self, path: Option<&Path>) -> Result<String, Error> {
        let defaults = [self.dev_spec(), self.0.join("chain.json")];
        let default = || defaults.iter().map(PathBuf::as_path).find(|path| path.exists());
        let path = path.or_else(default).ok_or_else(|| Error::NoChain(self.0.clone()))?;
        fs::read(path).map(|bytes| decode_text(&bytes)).map_err(|e| Error::io("read", path, e))
    }

    /// The default key: the home's own or else, beside a development network, Alice's. One with a
    /// password is opened through [`KeyFile`].
    pub fn key(&self) -> Result<Key, Error> {
        match self.key_path() {
            path if path.exists() => KeyFile::read(&path)?.key(None),
            _ if self.dev_spec().exists() => Ok(Key::parse(DEV_KEY)?),
            _ => Err(Error::NoKey),
        }
    }

    /// Makes the secret URI `secret` the default key. A key that is already there is never replaced.
    pub fn save_key(&self, secret: &str, password: Option<&str>) -> Result<Key, Error> {
        let (key, path) = (Key::parse(secret)?, self.key_path());
        let saved =
            durable(&self.0, key_file::text(secret.trim(), key.account(), password).as_bytes())
                .and_then(|file| Ok(file.persist_noclobber(&path)?));
        match saved {
            Ok(_) => Ok(key),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                Err(Error::KeyExists(path))
            }
            Err(error) => Err(Error::io("write", &path, error)),
        }
    }

    /// Where the default key is kept.
    pub fn key_path(&self) -> PathBuf {
        self.0.join("key")
    }

    /// Replaces the file at `path` in one step, creating its folder if need be.
    pub fn replace(&self, path: &Path, bytes: &[u8]) -> Result<(), Error> {
        let dir = path.parent().unwrap_or(&self.0);
        fs::create_dir_all(dir)
            .and_then(|()| Ok(durable(dir, bytes)?.persist(path)?))
            .map(drop)
            .map_err(|error| Error::io("write", path, error))
    }

    /// A file without a name. It lies here because the system's temporary folder may be memory.
    pub(crate) fn scratch(&self) -> Result<File, Error> {
        tempfile::tempfile_in(&self.0).map_err(|error| Error::io("write in", &self.0, error))
    }

    /// Waits for the lock called `name`, which is held until the file is dropped.
    pub(crate) fn lock(&self, name: &str) -> Result<File, Error> {
        let path = self.0.join(name).with_extension("lock");
        private_file(&path)
            .and_then(|file| file.lock().map(|()| file))
            .map_err(|error| Error::io("lock", &path, error))
    }
}

/// Opens a file to read and write. A new one has mode 0600.
pub(crate) fn private_file(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).mode(0o600).open(path)
}

/// Makes sure of a folder that only its owner can enter.
pub(crate) fn private_folder(path: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(path)?;
    make_private(path)
}

fn make_private(folder: &Path) -> io::Result<()> {
    match folder.metadata()?.permissions().mode() {
        mode if mode & 0o077 == 0 => Ok(()),
        mode => fs::set_permissions(folder, Permissions::from_mode(mode & !0o077)),
    }
}

/// A temporary file with mode 0600, whose bytes are on disk.
fn durable(dir: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let mut file = tempfile::NamedTempFile::new_in(dir)?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    Ok(file)
}
