//! What the command line, the API and the page say about shelves and about a public key.

use super::{run_script, ui::Ui};
use crate::harness::{Network, User, noise};
use serde_json::{Value, json};

/// It is over 16 MiB only once it is encrypted.
const LARGE: usize = 16 << 20;
const THIN: &str = "thin shelf of store 1, with only 1 of its 25 files where its crowd is 2";

#[test]
fn shelves_are_shown_and_thin_ones_are_warned_of() {
    let network = Network::start(&["--subnet", "0", "--crowd", "2", "--shelf-size", "4000"]);
    let alice = network.alice();
    let small = alice.put("small", &[1000; 24], &["--public"]);
    let ui = Ui::start(&user_on_a_live_network(&network), &[]);

    warnings_come_before_payment(&alice, &ui);
    let shelves = stores_lists_shelves(&alice, &ui);
    fetches_report_their_scan(&alice, &ui, &small[0], &shelves);
    let setup = json!({ "url": ui.url, "token": ui.token, "link": small[0]["link"] });
    run_script("shelves.test.js", &setup);

    // A file where the catalogues' folder should be.
    let guest = network.keyless_user("guest");
    std::fs::create_dir(&guest.home).unwrap();
    std::fs::write(guest.home.join("catalogues"), "").unwrap();
    let run = guest.run(&["stores", "--json"]);
    assert!(run.stderr().contains("cannot list the shelves of store 1"), "{}", run.stderr());
    let store = run.lines().remove(0);
    assert_eq!((&store["shelves"], &store["shelving"]["crowd"]), (&Value::Null, &json!(2)));
}

/// Bob, whose chain spec does not say that the network is for development.
fn user_on_a_live_network(network: &Network) -> User {
    let mut spec: Value = serde_json::from_slice(&std::fs::read(network.spec()).unwrap()).unwrap();
    spec["chainType"] = "Live".into();
    std::fs::write(network.path("live.json"), spec.to_string()).unwrap();
    network.user_of(&network.path("live.json"), "bob", "//Bob")
}

fn warnings_come_before_payment(alice: &User, ui: &Ui) {
    let codes = |answer: Value| -> Vec<Value> {
        answer["warnings"].as_array().unwrap().iter().map(|it| it["code"].clone()).collect()
    };
    let quote = |query: &str| ui.call(&format!("stores/1/quote?length={LARGE}{query}"), &[]).json();
    assert_eq!(codes(quote("")), ["public_key", "thin_shelf"]);
    assert_eq!(codes(quote("&public=true")), ["public_key"]);
    assert_eq!(
        codes(ui.post("stores/1/quote", &format!("{LARGE}\r\n{LARGE}")).json()),
        ["public_key"]
    );
    ui.post("stores/1/quote", "ten").fails(400, "bad_request");

    alice.write("large", &noise("large", LARGE));
    for (flags, price) in [(&["--dry-run"][..], "would cost"), (&[], "costs at most")] {
        let run = alice.run(&[&["put", "large"], flags].concat());
        let said = run.stderr();
        assert!(said.split_once(price).unwrap().0.contains(THIN), "{said}");
        assert!(!said.contains("anyone can open"), "{said}");
        run.stdout();
    }
}

fn stores_lists_shelves(alice: &User, ui: &Ui) -> Vec<Value> {
    let store = alice.json(&["stores"]).remove(0);
    let shelves = store["shelves"].as_array().unwrap().clone();
    let total: u64 = shelves.iter().map(|shelf| shelf["files"].as_u64().unwrap()).sum();
    let thin = Vec::from_iter(shelves.iter().filter(|shelf| shelf["thin"] == true));
    assert_eq!((total, thin.len(), &thin[0]["min_size"]), (25, 1, &json!(LARGE + 1)));
    assert_eq!(
        (&store["shelving"]["shelf_size"], &store["shelving"]["in_force"]),
        (&json!(4000), &json!(true))
    );
    assert_eq!(ui.call("stores", &[]).json()["stores"][0]["shelving"], store["shelving"]);
    assert_eq!(ui.call("stores/1/shelves", &[]).json()["shelves"], store["shelves"]);

    let text = |args: &[&str]| String::from_utf8(alice.run(args).stdout()).unwrap();
    let short = text(&["stores"]);
    assert!(short.contains("more shelves") && short.trim_end().ends_with("thin"), "{short}");
    assert_eq!(text(&["stores", "--all-shelves"]).lines().count(), 4 + shelves.len());
    shelves
}

fn fetches_report_their_scan(alice: &User, ui: &Ui, file: &Value, shelves: &[Value]) {
    let report = alice.get(file, &[]);
    let shelf = shelves.iter().find(|it| it["first"] == report["shelf"]["first"]).unwrap();
    assert_eq!(
        (&report["hidden_among"], &report["scanned_bytes"]),
        (&shelf["files"], &shelf["bytes"])
    );
    assert_eq!(report["thin_shelf"], Value::Null);

    let link = file["link"].as_str().unwrap();
    let (whole, _) = ui.fetch("fetches?hide_among=all", link);
    assert_eq!((&whole["hidden_among"], &whole["shelf"]), (&json!(25), &Value::Null));
    assert_eq!(whole["scanned_bytes"], alice.json(&["stores"])[0]["bytes"]);
    ui.post("fetches?hide_among=most", link).fails(400, "bad_request");

    let run = alice.run(&["get", "large", "-o", "copy"]);
    for words in [THIN, "--hide-among all", "scanned 16.0 MiB of a shelf"] {
        assert!(run.stderr().contains(words), "{}", run.stderr());
    }
    run.stdout();
}
