//! What the owner of an upload should know, although it does not stop the upload.

use crate::Backend;
use pir_dsn_sdk::{Source, ThinShelf};
use serde_json::{Value, json};

/// At most one warning for the key, and one for each store.
pub fn of_upload(backend: &Backend, thin: &[(Source, ThinShelf)]) -> Vec<Value> {
    let public_key = backend.exposes_files().then(|| {
        let message = "this key is only a derivation path, so anyone can open the files that it \
                       stores; make a key with `pir-dsn key new`, and start `pir-dsn ui` with it";
        json!({ "code": "public_key", "message": message })
    });
    let by_store = thin.chunk_by(|one, next| one.1.store == next.1.store);
    public_key.into_iter().chain(by_store.filter_map(thin_shelf)).collect()
}

fn thin_shelf(thin: &[(Source, ThinShelf)]) -> Option<Value> {
    let thinnest = thin.iter().map(|(_, shelf)| shelf).min_by_key(|shelf| shelf.files)?;
    let ThinShelf { store, files, crowd, store_files, .. } = thinnest;
    let subject = match thin.len() {
        1 => "one file will be on a thin shelf, with only".into(),
        count => format!("{count} files will be on thin shelves, with as few as"),
    };
    let message = format!(
        "{subject} {files} of the {store_files} files of store {store}, whose crowd is {crowd}; a \
         fetch hides among those alone, unless it asks for the whole store"
    );
    Some(json!({ "code": "thin_shelf", "message": message, "store": store.0 }))
}
