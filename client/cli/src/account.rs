//! `key` and `balance`.

use crate::{context::Context, exit::Stop, password};
use pir_dsn_sdk::{Account, Amount, Error, Key};
use serde_json::json;

#[derive(clap::Subcommand)]
pub enum KeyCommand {
    /// Make a key, and keep it in the home
    New(PasswordArgs),
    /// Read a recovery phrase or a secret URI from standard input, and keep it in the home
    Import(PasswordArgs),
    /// Print the key's account
    Show {
        /// Print its recovery phrase instead
        #[arg(long)]
        phrase: bool,
    },
}

#[derive(clap::Args)]
pub struct PasswordArgs {
    /// Encrypt the key with a password, which is asked for or taken from PIR_DSN_PASSWORD
    #[arg(long)]
    password: bool,
}

pub fn key(context: &Context, command: KeyCommand) -> anyhow::Result<()> {
    let account = match command {
        KeyCommand::New(args) => {
            let account = save(context, || Ok(Key::new_phrase()), args)?;
            eprintln!(
                "The key is in {:?}. `pir-dsn key show --phrase` prints its recovery phrase: keep a \
                 copy, since it alone opens your files.",
                context.home.key_path()
            );
            account
        }
        KeyCommand::Import(args) => save(context, password::phrase, args)?,
        KeyCommand::Show { phrase: false } => context.account()?,
        KeyCommand::Show { phrase: true } => {
            let file = context.key_file()?;
            let file = file.ok_or_else(|| Stop::Usage("the key is not in a file".into()))?;
            let phrase =
                file.secret(file.is_locked().then(password::existing).flatten().as_deref())?;
            return Ok(context.output.result(json!({ "phrase": phrase }), &phrase)?);
        }
    };
    Ok(context.output.result(json!({ "account": account.to_string() }), account)?)
}

fn save(
    context: &Context,
    secret: impl FnOnce() -> std::io::Result<String>,
    args: PasswordArgs,
) -> anyhow::Result<Account> {
    let path = context.home.key_path();
    if path.exists() {
        return Err(Error::KeyExists(path).into());
    }
    let (secret, password) = (secret()?, args.password.then(password::new).transpose()?);
    Ok(context.home.save_key(&secret, password.as_deref())?.account())
}

pub async fn balance(context: &Context) -> anyhow::Result<()> {
    let account = context.account()?;
    let balance = context.connect().await?.balance(account).await?;
    Ok(context.output.result(
        pir_dsn_web::json::balance(&balance),
        format_args!("free  {}\nheld  {}", Amount(balance.free), Amount(balance.held)),
    )?)
}
