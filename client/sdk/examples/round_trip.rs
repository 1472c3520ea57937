//! Stores a file, lists it, fetches it privately and removes it.
//!
//! With `pir-dsn dev` running: `cargo run --workspace --example round_trip -- FILE COPY`

use pir_dsn_sdk::{Client, Destination, Error, GetOptions, Home, Progress, PutOptions, Source};
use std::path::PathBuf;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let paths: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let [file, copy] = &paths[..] else {
        return Err("give a file, and a path for its copy".into());
    };
    let home = Home::open(std::env::var_os("PIR_DSN_HOME").map(PathBuf::from))?;
    let key = home.key()?;
    let client = Client::connect(home, None).await?;
    let progress = Progress::new(|at| eprintln!("{}: {} of {} bytes", at.stage, at.done, at.total));

    let mut options = PutOptions::default();
    options.max_price = Some("0.5 PIR".parse()?);
    options.progress = progress.clone();
    let mut links = Vec::new();
    client.put(&key, &[Source::Path(file.clone())], &options, |file| links.push(file.link)).await?;
    for file in client.files(&key).await? {
        println!("you have {:?}, of {} bytes", file.name.unwrap_or_default(), file.size);
    }

    let mut options = GetOptions::default();
    options.payer = Some(key.clone());
    options.progress = progress;
    let fetched = client.clone().get(&links[0], &options).await?;
    fetched.save(&Destination::File(copy.clone()), false)?;
    println!("fetched it from among {} files", fetched.report().hidden_among);

    client.remove(&key, &links).await?;
    match client.get(&links[0], &options).await {
        Err(Error::NotFound { fid }) => println!("{fid} is gone"),
        other => return Err(format!("it should be gone, but: {other:?}").into()),
    }
    Ok(())
}
