//! A stored file by HTTP ranges: through curl, and in the page's player.

use super::{Ui, run_script};
use crate::harness::{Network, eventually, noise};
use serde_json::json;

const SAMPLES_A_SECOND: u32 = 48_000;
const SECONDS: u32 = 160;

/// A WAV file of 15 MB, which any browser plays: one channel of 16-bit noise.
fn recording() -> Vec<u8> {
    let len = 2 * SAMPLES_A_SECOND * SECONDS;
    let format = [16, 0x0001_0001, SAMPLES_A_SECOND, 2 * SAMPLES_A_SECOND, 0x0010_0002];
    let format = format.map(u32::to_le_bytes);
    let riff: &[u8] = &[b"RIFF", &(36 + len).to_le_bytes()[..], b"WAVEfmt "].concat();
    let samples = noise("samples", len as usize);
    [riff, format.as_flattened(), b"data", &len.to_le_bytes(), &samples].concat()
}

#[test]
fn a_stream_seeks_keeps_its_pieces_reads_ahead_and_is_never_a_page() {
    let network = Network::with_one_miner();
    let alice = network.alice();
    let content = recording();
    alice.write("talk.wav", &content);
    alice.write("page.html", b"<script>alert(1)</script>");
    alice.json(&["put", "talk.wav", "page.html"]);
    let ui = Ui::start(&alice, &[]);
    let size = content.len();

    let opened = ui.post("streams?read_ahead=0", "talk.wav").json();
    assert_eq!((&opened["name"], &opened["length"]), (&json!("talk.wav"), &json!(size)));
    let path = opened["stream"].as_str().unwrap();
    let route = |path: &str, action: &str| format!("{}/{action}", &path["/api/v1/".len()..]);
    let queries = |path: &str| ui.call(&route(path, "report"), &[]).json()["queries"].clone();
    for (range, bytes) in [
        ("9000000-9999999", 9_000_000..10_000_000),
        ("9500000-9500000", 9_500_000..9_500_001),
        ("-10", size - 10..size),
        ("15000000-", 15_000_000..size),
    ] {
        let answer = ui.curl(path, &["--range", range]);
        let placed = format!("bytes {}-{}/{size}", bytes.start, bytes.end - 1);
        assert_eq!((answer.status, answer.header("content-range")), (206, &*placed));
        assert!(answer.body == content[bytes]);
    }
    let head = ui.curl(path, &["--head"]);
    assert_eq!(head.header("content-length"), size.to_string());
    assert_eq!((head.header("accept-ranges"), queries(path)), ("bytes", json!(3)));
    let outside = ui.curl(path, &["--range", "16000000-"]);
    outside.fails(416, "bad_range");
    assert_eq!(outside.header("content-range"), format!("bytes */{size}"));
    let whole = ui.curl(path, &["--range", "0-1,5-6"]);
    assert!(whole.status == 200 && whole.body == content);
    assert_eq!(queries(path), 4);

    ui.curl(path, &["-H", "Sec-Fetch-Site: cross-site"]).fails(403, "bad_origin");
    ui.curl(path, &["-H", "Host: rebound.example"]).fails(403, "bad_host");
    ui.curl("/api/v1/streams", &["--data-binary", "talk.wav"]).fails(401, "bad_token");
    ui.curl(&format!("{path}/report"), &[]).fails(401, "bad_token");
    ui.post(&route(path, "close"), "").json();
    ui.curl(path, &[]).fails(404, "not_found");

    let opened = ui.post("streams", "talk.wav").json();
    let path = opened["stream"].as_str().unwrap();
    assert_eq!(ui.curl(path, &["--range", "0-3"]).body, b"RIFF");
    eventually("the next piece is fetched unasked", || queries(path) == 2);

    let page = ui.curl(ui.post("streams", "page.html").json()["stream"].as_str().unwrap(), &[]);
    assert_eq!(page.header("content-type"), "application/octet-stream");
    assert_eq!(page.header("x-content-type-options"), "nosniff");
    assert!(page.header("content-security-policy").starts_with("sandbox;"));
    assert!(page.header("content-disposition").starts_with("attachment;"));

    run_script("player.test.js", &json!({ "url": ui.url, "token": ui.token, "seconds": SECONDS }));
}
