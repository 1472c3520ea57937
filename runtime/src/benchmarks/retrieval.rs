use super::setup::*;
use crate::{AccountId, Balance, Runtime};
use frame_benchmarking::v2::*;
use pallet_retrieval::Call;

super::anchor!();

const DIGEST: [u8; 32] = [1; 32];

fn purchase() -> (AccountId, Call<Runtime>) {
    let miner = subnet(0).0.remove(0);
    (
        funded("buyer", 0),
        Call::buy_tokens { miner, digest: DIGEST, count: 100, max_price: Balance::MAX },
    )
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn buy_tokens() -> Result<(), BenchmarkError> {
        let (buyer, purchase) = purchase();
        let call = Prepared::by(&buyer, purchase);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn close_purchase() -> Result<(), BenchmarkError> {
        let (buyer, purchase) = purchase();
        act(&buyer, purchase);
        let call = Prepared::by(&buyer, Call::close_purchase { digest: DIGEST });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
