//! The RPC methods for wallets, on top of the SDK's own.

mod dsn;
mod json;

use crate::consensus::FinalityView;
use crate::parts::{Client, Pool};
use dsn::{Dsn, QueriesServer};
use jsonrpsee::RpcModule;
use pallet_transaction_payment_rpc::{TransactionPayment, TransactionPaymentApiServer};
use sc_consensus_grandpa_rpc::{Grandpa, GrandpaApiServer};
use sc_service::Error;
use sp_core::traits::SpawnNamed;
use std::sync::Arc;
use substrate_frame_rpc_system::{System, SystemApiServer};

/// `system_accountNextIndex`, `system_dryRun`, `payment_*`, `grandpa_*` and `dsn_*`.
pub fn methods(
    client: &Arc<Client>,
    pool: &Arc<Pool>,
    FinalityView { authorities, voter, justifications, proofs }: FinalityView,
    executor: Arc<dyn SpawnNamed>,
) -> Result<RpcModule<()>, Error> {
    let clash = |error| Error::Application(Box::new(error));
    let mut module = RpcModule::new(());
    module.merge(System::new(client.clone(), pool.clone()).into_rpc()).map_err(clash)?;
    module.merge(TransactionPayment::new(client.clone()).into_rpc()).map_err(clash)?;
    let grandpa = Grandpa::new(executor, authorities, voter, justifications, proofs);
    module.merge(grandpa.into_rpc()).map_err(clash)?;
    module.merge(Dsn(client.clone()).into_rpc()).map_err(clash)?;
    Ok(module)
}
