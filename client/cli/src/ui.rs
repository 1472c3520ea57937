//! `ui`.

use crate::context::Context;

#[derive(clap::Args)]
pub struct Options {}

pub async fn run(_context: &Context, _options: Options) -> anyhow::Result<()> {
    anyhow::bail!("the page is not built yet")
}
