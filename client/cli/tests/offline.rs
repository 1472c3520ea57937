//! What the command line does before it needs a network.

use std::fs::File;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use tempfile::TempDir;

const PHRASE: &str = "bottom drive obey lake curtain smoke basket hold race lonely fit walk";
const BOB: &str = "5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty";

/// The exit code, and all that was printed.
fn run(dir: &TempDir, args: &[&str]) -> (i32, String) {
    run_with(dir, args, None)
}

fn run_with(dir: &TempDir, args: &[&str], password: Option<&str>) -> (i32, String) {
    finish(command(dir, args).envs(password.map(|it| ("PIR_DSN_PASSWORD", it))))
}

fn command(dir: &TempDir, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_pir-dsn"));
    command.env_remove("PIR_DSN_PASSWORD").env_remove("PIR_DSN_KEY").env("PIR_DSN_LOG", "trace");
    command.current_dir(dir).args(["--home", "home"]).args(args);
    command
}

fn finish(command: &mut Command) -> (i32, String) {
    let output = command.output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap(),
    )
}

#[test]
fn bad_input_has_its_exit_code_and_says_why() {
    let dir = TempDir::new().unwrap();
    std::fs::write(dir.path().join("taken"), "{}").unwrap();
    let link = format!("pirdsn://1/{}", "ab".repeat(32));
    for (args, code, words) in [
        (&["get", &link[..50]][..], 2, "cut short"),
        (&["get", "https://example.org/file"], 2, "starts with pirdsn://"),
        (&["rm", "pirdsn://one/two"], 2, "stores by number"),
        (&["get", &link, "--collusion", "0"], 2, "--collusion"),
        (&["get", &link, "--hide-among", "0"], 2, "--hide-among"),
        (&["get", &link, "--hide-among", "most"], 2, "or `all`"),
        (&["get", &link, "--hide-among", "all"], 1, "pir-dsn dev"),
        (&["get", &link, "--json", "-o", "-"], 2, "standard output"),
        (&["get", &link, "-o", "taken"], 1, "--force"),
        (&["get", &link, "-o", "no/such/folder"], 1, "cannot write in"),
        (&["put", "absent"], 3, "no file \"absent\""),
        (&["put", "taken", "--name", "a/b"], 2, "no slash"),
        (&["put", "taken", ".", "--name", "a"], 2, "single path"),
        (&["put", "taken", "--max-price", "1,5"], 2, "write an amount"),
        (&["renew", "taken"], 2, "--keep"),
        (&["completions", "bash"], 0, "--hide-among"),
        (&["put", "--help"], 0, "Examples:"),
        (&["put", "-", "-"], 2, "only once"),
        (&["put", "taken", "--keep", "soon"], 2, "--keep"),
        (&["put", "taken"], 1, "pir-dsn key new"),
        (&["dev", "--subnet", "5"], 2, "4, 7, 10 or 13"),
        (&["stores"], 1, "pir-dsn dev"),
        (&["stores", "--chain", "taken"], 1, "chain spec is not usable"),
        (&["key", "show", "--key", "/no/such/key"], 2, "no such file"),
        (&["key", "show", "--key", ""], 2, "empty"),
    ] {
        let (found, said) = run(&dir, args);
        assert!(found == code && said.contains(words), "{args:?} gave {found}: {said}");
    }
}

#[test]
fn put_warns_of_a_key_that_is_only_a_path_except_on_a_dev_network() {
    let dir = TempDir::new().unwrap();
    for kind in ["Development", "Local", "Live"] {
        std::fs::write(dir.path().join(kind), format!(r#"{{"chainType": "{kind}"}}"#)).unwrap();
    }
    let secret = format!("0x{}//secret", "07".repeat(32));
    for (key, spec, warns) in [
        ("//secret", "Live", true),
        (PHRASE, "Local", true),
        ("//Alice", "Development", false),
        (&secret, "Live", false),
    ] {
        let (_, said) = run(&dir, &["put", "Live", "--key", key, "--chain", spec]);
        assert!(said.contains("chain spec is not usable"), "{said}");
        assert_eq!(said.contains("anyone can open the files"), warns, "{key} on {spec}: {said}");
    }
}

#[test]
fn bad_links_on_standard_input_are_refused_without_being_repeated() {
    let dir = TempDir::new().unwrap();
    let link = format!("pirdsn://1/{}#{}", "ab".repeat(32), "cd".repeat(32));
    for (verb, input, words) in [
        ("get", format!("{link}\n").repeat(65), "at most 64 files"),
        ("get", "\n".into(), "has no link"),
        ("rm", format!("{link}\r\n\r\n{}", &link[..100]), "line 3 of standard input"),
        ("rm", "report.pdf".into(), "starts with pirdsn://"),
        ("rm", "x".repeat(17 << 20), "too long"),
    ] {
        std::fs::write(dir.path().join("input"), input).unwrap();
        let mut command = command(&dir, &[verb, "/dev/stdin", "--key", "//Bob"]);
        let (code, said) = finish(command.stdin(File::open(dir.path().join("input")).unwrap()));
        assert!(code == 2 && said.contains(words) && !said.contains("cdcd"), "{code}: {said}");
    }
}

#[test]
fn a_key_file_works_however_it_was_saved() {
    let dir = TempDir::new().unwrap();
    let text = format!("{PHRASE}//Bob");
    let utf16 = |to_bytes: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{text}\r\n").encode_utf16().flat_map(to_bytes).collect::<Vec<u8>>()
    };
    for bytes in [
        text.clone().into_bytes(),
        format!("\u{feff}{text}\r\n").into_bytes(),
        format!("  {}\n\n", text.replacen(' ', "\r\n", 3).replace("bottom", "Bottom")).into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let path = dir.path().join("key.txt");
        std::fs::write(&path, bytes).unwrap();
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o644)).unwrap();
        assert!(run(&dir, &["key", "show", "--key", "key.txt"]).1.contains("others can read"));
        std::fs::set_permissions(&path, PermissionsExt::from_mode(0o600)).unwrap();
        assert_eq!(run(&dir, &["key", "show", "--key", "key.txt"]), (0, format!("{BOB}\n")));
    }
}

#[test]
fn a_mistyped_phrase_is_refused_without_being_repeated() {
    let dir = TempDir::new().unwrap();
    let (code, said) = run(&dir, &["key", "show", "--key", &PHRASE.replace("walk", "wolk")]);
    assert!(code == 2 && !said.contains("curtain"), "{said}");
}

#[test]
fn a_new_key_is_private_and_never_replaced() {
    let dir = TempDir::new().unwrap();
    assert_eq!(run(&dir, &["key", "new"]).0, 0);
    let mode = dir.path().join("home/key").metadata().unwrap().permissions().mode();
    assert_eq!(mode & 0o777, 0o600);

    let account = run(&dir, &["key", "show"]);
    let (code, said) = run(&dir, &["key", "new"]);
    assert!(code == 1 && said.contains("already holds a key"), "{said}");
    assert_eq!(run(&dir, &["key", "show"]), account);
}

#[test]
fn a_key_with_a_password_opens_only_with_it() {
    let dir = TempDir::new().unwrap();
    assert_eq!(run_with(&dir, &["key", "new", "--password"], Some("")).0, 2);
    assert_eq!(run_with(&dir, &["key", "new", "--password"], Some("sesame")).0, 0);
    let show = ["key", "show", "--phrase"];
    assert!(run(&dir, &show).1.contains("has a password"));
    assert!(run_with(&dir, &show, Some("Sesame")).1.contains("does not open"));

    let (_, phrase) = run_with(&dir, &show, Some("sesame"));
    assert_eq!(run(&dir, &["key", "show", "--key", &phrase]), run(&dir, &["key", "show"]));
    let path = dir.path().join("home/key");
    let text = std::fs::read_to_string(&path).unwrap();
    assert!(!text.contains(&phrase[..12]) && !text.contains(&hex(&phrase[..12])));

    std::fs::write(&path, text.replace("key 1", "key 2")).unwrap();
    assert!(run(&dir, &["key", "show"]).1.contains("format 2"));
}

fn hex(text: &str) -> String {
    text.bytes().map(|byte| format!("{byte:02x}")).collect()
}
