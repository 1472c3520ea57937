//! The page's files, built into the binary as they are.

use axum::{Router, http::header::CONTENT_TYPE, routing::get};

macro_rules! files {
    ($($name:literal),*) => {
        &[$((concat!("/", $name), include_str!(concat!("../page/", $name)))),*]
    };
}

const BY_TYPE: [(&str, &[(&str, &str)]); 4] = [
    ("text/html; charset=utf-8", &[("/", include_str!("../page/index.html"))]),
    ("text/css; charset=utf-8", files!("base.css", "forest.css", "panels.css")),
    ("image/svg+xml", files!("icons.svg", "logo.svg")),
    (
        "text/javascript; charset=utf-8",
        files!(
            "api.js",
            "branches.js",
            "dom.js",
            "fetches.js",
            "files.js",
            "forest.js",
            "format.js",
            "main.js",
            "player.js",
            "report.js",
            "seal.js",
            "session.js",
            "shelves.js",
            "state.js",
            "stores.js",
            "uploads.js",
            "widgets.js"
        ),
    ),
];

pub fn routes() -> Router {
    let mut router = Router::new();
    for (content_type, files) in BY_TYPE {
        for &(path, text) in files {
            router = router.route(path, get(([(CONTENT_TYPE, content_type)], text)));
        }
    }
    router
}
