//! Reporting an author that has made two blocks for one slot.
//!
//! `sc-consensus-babe` 0.60 notices this too, but takes the seals off the headers first. The runtime
//! then cannot tell who has signed them, and refuses the report.

use crate::parts::{Client, Pool};
use futures::StreamExt;
use pir_dsn_runtime::{Header, OpaqueBlock as Block};
use sc_client_api::{BlockchainEvents, HeaderBackend};
use sc_consensus_babe::find_pre_digest;
use sc_transaction_pool_api::OffchainTransactionPoolFactory;
use sp_api::{ApiError, ApiExt, ProvideRuntimeApi};
use sp_consensus_babe::{BabeApi, EquivocationProof, Slot, check_equivocation_proof};
use std::collections::BTreeMap;
use std::sync::Arc;

/// About a quarter of an hour of blocks.
const HEADERS_KEPT: usize = 1000;

/// A slot, and its author's place among the validators.
type Claim = (Slot, u32);

/// Compares each new block with the first that was seen for its slot and author.
pub async fn watch(client: Arc<Client>, pool: Arc<Pool>) {
    let mut first_seen = BTreeMap::<Claim, Header>::new();
    let mut imports = client.import_notification_stream();
    while let Some(import) = imports.next().await {
        let Ok(digest) = find_pre_digest::<Block>(&import.header) else { continue };
        let claim = (digest.slot(), digest.authority_index());
        let first = first_seen.entry(claim).or_insert_with(|| import.header.clone());
        if *first != import.header
            && let Err(error) = report(&client, &pool, claim, first.clone(), import.header.clone())
        {
            tracing::warn!("Cannot report the two blocks of slot {}: {error}", claim.0);
        }
        if first_seen.len() > HEADERS_KEPT {
            first_seen.pop_first();
        }
    }
}

fn report(
    client: &Client,
    pool: &Arc<Pool>,
    (slot, place): Claim,
    first_header: Header,
    second_header: Header,
) -> Result<(), ApiError> {
    // A block's own state has the epoch and the session in which it was made.
    let (mut runtime, made_in) = (client.runtime_api(), second_header.hash());
    let authorities = runtime.current_epoch(made_in)?.authorities;
    let Some((offender, _)) = authorities.into_iter().nth(place as usize) else { return Ok(()) };
    let Some(ownership) = runtime.generate_key_ownership_proof(made_in, slot, offender.clone())?
    else {
        return Ok(());
    };
    let proof = EquivocationProof { offender, slot, first_header, second_header };
    // On two forks, one place can belong to two validators.
    if check_equivocation_proof(proof.clone()) {
        let best = client.info().best_hash;
        let pool = OffchainTransactionPoolFactory::new(pool.clone());
        runtime.register_extension(pool.offchain_transaction_pool(best));
        runtime.submit_report_equivocation_unsigned_extrinsic(best, proof, ownership)?;
    }
    Ok(())
}
