//! Lets libFuzzer drive the parser that `FUZZ_PARSER` names. Run it through `scripts/fuzz`.

#![no_main]

use pir_dsn_properties::{PARSERS, Parser};
use std::{env, fs, path::PathBuf, sync::LazyLock};

static PARSER: LazyLock<&Parser> = LazyLock::new(|| {
    let name = env::var("FUZZ_PARSER").expect("FUZZ_PARSER must be set");
    PARSERS.iter().find(|parser| parser.name == name).expect("there is no such parser")
});

fn seed_corpus() {
    let corpus = PathBuf::from(env::var_os("FUZZ_CORPUS").expect("FUZZ_CORPUS must be set"));
    for (number, example) in (PARSER.examples)().into_iter().enumerate() {
        fs::write(corpus.join(format!("example-{number}")), example).expect("a writable corpus");
    }
}

libfuzzer_sys::fuzz_target!(init: seed_corpus(), |input: &[u8]| {
    (PARSER.check)(input);
});
