//! The HTTP API, as a program uses it.

use super::ui::Ui;
use crate::harness::{Network, RpcTap, User, eventually, noise};
use rustix::process::Signal;
use serde_json::{Value, json};

/// `<b>– a.html`
const NAME: &str = "%3Cb%3E%E2%80%93%20a.html";
const LENGTH: usize = 600_001;

#[test]
fn the_api_is_guarded_and_keeps_a_fetch_apart_from_the_account() {
    let network = Network::start(&["--max-file-size", "1MiB"]);
    let (alice, node) = (network.alice(), RpcTap::install(&network));
    alice.write("content", &noise("content", LENGTH));
    alice.write("large", &noise("large", (1 << 20) + 1));
    alice.write("empty", b"");
    let mut ui = Ui::start(&alice, &["--rpc", &node.url]);

    strangers_are_refused(&ui);
    bad_input_costs_nothing(&ui);
    let file = an_upload_takes_its_quote(&ui, &alice);
    a_fetch_has_its_own_connection(&ui, &node, &file);
    a_link_needs_no_key(&network, &file);
    a_public_file_is_fetched_until_it_is_spoiled(&ui, &network);

    let link = file["link"].as_str().unwrap();
    assert_eq!(ui.post("deletions", "<b>– a.html").json()["fid"], file["fid"]);
    assert_eq!(ui.call("stores/2/forest", &[]).json()["cells"][0]["files"], 0);
    ui.post("fetches", link).fails(404, "not_found");
    ui.post("deletions", link).fails(404, "not_found");

    let port = ui.url.rsplit(':').next().unwrap();
    alice.run(&["ui", "--port", port]).fails(1, "--port");
    assert!(ui.process.stop(Signal::INT).success());
    let log = std::fs::read_to_string(&ui.log).unwrap();
    assert!(!log.contains(&ui.token) && !log.contains(link.split_once('#').unwrap().1), "{log}");
}

fn strangers_are_refused(ui: &Ui) {
    let of_a_store = ["stores/1/quote", "stores/1/forest", "stores/1/shelves"];
    for route in ["account", "files", "ping", "stores"].into_iter().chain(of_a_store) {
        ui.curl(&format!("/api/v1/{route}"), &[]).fails(401, "bad_token");
    }
    for route in ["files?name=a", "fetches", "deletions"] {
        ui.curl(&format!("/api/v1/{route}"), &["-d", "a"]).fails(401, "bad_token");
    }
    ui.curl("/api/v1/files", &["--oauth2-bearer", &ui.token[1..]]).fails(401, "bad_token");
    ui.curl(&format!("/api/v1/files?token={}", ui.token), &[]).fails(401, "bad_token");
    ui.curl(&format!("/api/v1/downloads/{}", ui.token), &[]).fails(404, "not_found");

    for host in ["Host: rebound.example", "Host: 127.0.0.1.rebound.example", "Host:"] {
        ui.call("stores", &["-H", host]).fails(403, "bad_host");
        ui.curl("/", &["-H", host]).fails(403, "bad_host");
    }
    for other in ["Origin: http://127.0.0.1:1", "Origin: null", "Sec-Fetch-Site: same-site"] {
        let answer = ui.call("stores", &["-H", other]);
        answer.fails(403, "bad_origin");
        assert_eq!(answer.header("access-control-allow-origin"), "");
    }
    ui.call("stores", &["-H", &format!("Origin: {}", ui.url)]).json();

    let page = ui.curl("/", &["-H", "Sec-Fetch-Site: cross-site"]);
    assert_eq!((page.status, page.header("referrer-policy")), (200, "no-referrer"));
    assert!(page.header("content-security-policy").contains("frame-ancestors 'none'"));
    assert!(!String::from_utf8(page.body).unwrap().contains(&ui.token));
}

fn bad_input_costs_nothing(ui: &Ui) {
    let before = ui.call("account", &[]).json();
    for query in ["", "name=", "name=a&max_prize=1", "name=a&name=b", "name=a&keep=0"] {
        ui.post(&format!("files?{query}"), "a").fails(400, "bad_request");
    }
    ui.post("files?name=a&store=9", "a").fails(404, "not_found");
    ui.post("files?name=a", "@large").fails(413, "too_large");
    let piped = ["-H", "Transfer-Encoding: chunked", "--data-binary", "@large"];
    ui.call("files?name=a&public=true", &piped).fails(413, "too_large");
    ui.call(&format!("stores/1/quote?length={}", u64::MAX), &[]).fails(413, "too_large");

    for file in ["", "@large", "pirdsn://1/ab"] {
        ui.post("fetches", file).fails(400, "bad_request");
    }
    ui.post("fetches?mode=both", "a").fails(400, "bad_request");
    ui.post("fetches", "no such name").fails(404, "not_found");
    for route in ["stores/one/forest", "stores/1/forest?cells=1025", "stores/1/forest?first=0"] {
        ui.call(route, &[]).fails(400, "bad_request");
    }
    ui.call("stores/9/forest", &[]).fails(404, "not_found");
    ui.call("nothing", &[]).fails(404, "not_found");
    ui.call("fetches", &[]).fails(405, "bad_method");
    assert_eq!(ui.call("account", &[]).json(), before);
}

fn an_upload_takes_its_quote(ui: &Ui, alice: &User) -> Value {
    let quote = ui.call(&format!("stores/2/quote?length={LENGTH}&keep=86400"), &[]).json();
    let amount = |text: &Value| text.as_str().unwrap().parse::<u128>().unwrap();
    let price = amount(&quote["price"]);
    let route = |limit: u128| format!("files?name={NAME}&store=2&keep=86400&max_price={limit}");
    ui.post(&route(price / 2), "@content").fails(402, "over_limit");

    let in_lines = ["-H", "Accept: application/x-ndjson", "--data-binary", "@content"];
    let mut lines = ui.call(&route(price), &in_lines).lines();
    let file = lines.pop().unwrap()["result"].take();
    assert!(!lines.is_empty() && lines.iter().all(|line| line["progress"]["stage"].is_string()));
    assert_eq!(file["stores"], json!([{ "store": 2, "index": 1 }]));
    // The node at `--rpc` is not known to be that of `dev`.
    assert_eq!(file["warnings"][0]["code"], "public_key");
    assert_eq!(file["warnings"], quote["warnings"]);

    let listed = &ui.call("files", &[]).json()["files"][0];
    assert_eq!((&listed["name"], &listed["stores"]), (&json!("<b>– a.html"), &file["stores"]));
    assert_eq!(alice.json(&["ls"])[0]["link"], file["link"]);
    let held = amount(&ui.call("account", &[]).json()["held"]);
    assert_eq!(held, amount(&file["price"]) + amount(&quote["deposit"]));
    assert_eq!(ui.call("stores/2/forest", &[]).json()["cells"][0]["fid"], file["fid"]);

    // The catalogue is not read again while its version stands, or its copy would come back.
    let copies = alice.home.join("catalogues");
    std::fs::remove_dir_all(&copies).unwrap();
    assert_eq!(ui.call("files", &[]).json()["files"][0]["stores"], file["stores"]);
    assert!(!copies.exists());

    let store = &ui.call("stores", &[]).json()["stores"][1];
    assert_eq!((&store["files"], &store["miners"][3]["missed"]), (&json!(1), &json!(0)));
    file
}

fn a_fetch_has_its_own_connection(ui: &Ui, node: &RpcTap, file: &Value) {
    let account = hex::encode(pir_dsn_chain::Key::parse("//Alice").unwrap().account().0);
    let reads = |said: &str| said.matches("state_").count();
    let before = node.connections();
    assert!(before[0].said.contains(&account) && reads(&before[0].said) > 0);

    let (report, download) = ui.fetch("fetches", "<b>– a.html");
    assert!(download.body == noise("content", LENGTH));
    assert_eq!(download.header("content-type"), "application/octet-stream");
    assert_eq!(
        download.header("content-disposition"),
        format!("attachment; filename*=UTF-8''{NAME}")
    );
    assert!(download.header("content-security-policy").starts_with("sandbox"));
    assert_eq!((report["seen"].as_array().unwrap().len(), &report["faulty"]), (4, &json!([])));

    eventually("the fetch's connection is closed", || node.connections()[before.len()].closed);
    let after = node.connections();
    let [fetch] = &after[before.len()..] else { panic!("a fetch makes one connection") };
    assert!(reads(&fetch.said) > 0);
    assert!(!fetch.said.contains(&account) && !fetch.said.contains(file["fid"].as_str().unwrap()));
    assert_eq!(reads(&after[0].said), reads(&before[0].said));
}

fn a_link_needs_no_key(network: &Network, file: &Value) {
    let flags = vec!["--chain".into(), network.spec().to_str().unwrap().into()];
    let guest = Ui::start(&User::new(network.path("guest"), network.path("inbox"), flags), &[]);
    guest.call("files", &[]).fails(409, "no_key");

    let link = file["link"].as_str().unwrap();
    let (report, download) = guest.fetch("fetches?mode=single", &format!(" \"{link}\"\r\n"));
    assert!(download.body == noise("content", LENGTH));
    assert_eq!((&report["name"], &report["mode"]), (&json!("<b>– a.html"), &json!("single")));
    let wrong_key = format!("{}#{}", link.split_once('#').unwrap().0, "0".repeat(64));
    guest.post("fetches", &wrong_key).fails(422, "undecryptable");
}

fn a_public_file_is_fetched_until_it_is_spoiled(ui: &Ui, network: &Network) {
    ui.post("files?name=empty&store=1&public=true", "@empty").json();
    let (report, download) = ui.fetch("fetches", "empty");
    assert_eq!((&report["name"], download.status, download.body.len()), (&json!("empty"), 200, 0));

    let file = ui.post("files?name=open&store=1&public=true", "@content").json();
    assert_eq!(file["fid"], blake3::hash(&noise("content", LENGTH)).to_string());
    let miner = network.miners(1).remove(0);
    miner.spoil(&file);
    let error = ui.post("fetches", "open").fails(502, "no_right_answer");
    assert_eq!(error["faulty"], json!([{ "miner": miner.account, "reason": "wrong" }]));
    assert_eq!(error["seen"][0]["miner"], miner.account);
}
