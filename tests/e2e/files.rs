//! Folders, names from the chain, keys with a password, and the library.

use crate::harness::{Network, Run, binary, noise};
use serde_json::Value;
use std::fs;

#[test]
fn folders_travel_as_one_file_and_a_new_home_needs_only_the_key() {
    let network = Network::start(&[]);
    let alice = network.alice();
    fs::create_dir_all(alice.files.join("album/2026/empty")).unwrap();
    alice.write("album/2026/a – b.jpg", &noise("a", 100_000));
    alice.write("album/notes", b"notes");
    let run = alice.run(&["put", "--json", "album/"]);
    assert!(run.stderr().contains("in store 1 (picked for you"), "{}", run.stderr());
    assert!(!run.stderr().contains('\r'), "there is no terminal for a progress bar");
    let album = run.lines().remove(0);
    let public = alice.json(&["put", "--public", "album", "--name", "open"]).remove(0);
    alice.pipe(&["put", "-", "--name", "dump.sql", "--store", "2"], b"piped").stdout();
    assert_eq!(alice.catalogue("1").len(), 2);

    // Its key has a password, which is needed only to read the names.
    let home = network.keyless_user("laptop");
    let with_password = |args: &[&str], password: &str| {
        Run(home.command(args).env("PIR_DSN_PASSWORD", password).output().unwrap())
    };
    alice.write("phrase", b"//Alice");
    let mut import = home.command(&["key", "import", "--password"]);
    import
        .env("PIR_DSN_PASSWORD", "sesame")
        .stdin(fs::File::open(alice.files.join("phrase")).unwrap());
    assert_eq!(Run(import.output().unwrap()).stdout(), alice.run(&["key", "show"]).stdout());
    home.run(&["get", "album"]).fails(1, "has a password");
    let run = with_password(&["get", "album"], "sesame");
    assert!(run.stderr().contains("did not know the name"), "{}", run.stderr());
    run.stdout();
    assert_eq!(home.read("album/2026/a – b.jpg"), noise("a", 100_000));
    assert!(home.files.join("album/2026/empty").is_dir());
    assert_eq!(home.run(&["get", "dump.sql", "-o", "-"]).stdout(), b"piped");
    let listed = |files: Vec<Value>| Vec::from_iter(files.iter().map(|it| it["link"].clone()));
    assert_eq!(
        listed(with_password(&["ls", "--json"], "sesame").lines()),
        listed(alice.json(&["ls"]))
    );

    home.write("album/notes", b"edited");
    home.write("album/mine", b"mine");
    home.run(&["get", album["link"].as_str().unwrap()]).fails(1, "--force");
    assert_eq!(home.read("album/notes"), b"edited");
    home.run(&["get", "album/", "--force"]).stdout();
    assert_eq!([home.read("album/notes"), home.read("album/mine")], [&b"notes"[..], b"mine"]);
    home.run(&["get", public["link"].as_str().unwrap()]).stdout();
    assert_eq!(home.read("open/notes"), b"notes");
    assert_eq!(home.files.read_dir().unwrap().count(), 2, "something was left lying about");

    // An archive that is stored as a file comes back as one.
    let archive = home.run(&["get", "album", "-o", "-"]).stdout();
    alice.pipe(&["put", "-", "--name", "album.tar"], &archive).stdout();
    alice.run(&["get", "album.tar"]).stdout();
    assert!(alice.read("album.tar") == archive);

    // The cheapest store is down, so the next one is picked.
    network.miners(1)[0].kill();
    assert_eq!(alice.put("other", &[10], &[])[0]["stores"][0]["store"], 2);
}

#[test]
fn the_librarys_example_runs() {
    let network = Network::start(&["--subnet", "0", "--retrieval-price", "1000"]);
    let alice = network.alice();
    alice.write("file", &noise("file", 600_000));
    let mut example = binary("examples/round_trip");
    example.env("PIR_DSN_HOME", &alice.home).current_dir(&alice.files).args(["file", "copy"]);
    let run = Run(example.output().unwrap());
    for stage in ["Sending: 262144 of", "Buying tokens", "Receiving: 262144 of", "Decoding"] {
        assert!(run.stderr().contains(stage), "{}", run.stderr());
    }
    assert!(String::from_utf8(run.stdout()).unwrap().ends_with("is gone\n"));
    assert!(alice.read("copy") == alice.read("file"));
}
