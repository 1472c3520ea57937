use super::aca_verify::fill_for_erasing;
use super::setup::*;
use crate::{AccountId, Market, Miners, Runtime, RuntimeCall, UNIT};
use alloc::vec::Vec;
use frame_benchmarking::v2::*;
use frame_support::traits::Authorize;
use frame_support::traits::fungible::Mutate;
use pallet_aca_verify::{KEYS_AT_ONCE, Pruning, Prunings};
use pallet_market::{Call, Departures, Escrows, Turns};
use pallet_miners::{OnNewEpoch, Registry};
use pir_dsn_types::{Balance, DAY, Epoch, MAX_ANSWERS, MAX_MEMBERS, Outcome, RequestId, Version};
use sp_runtime::transaction_validity::TransactionSource;

super::anchor!();

/// Opens the store with file 0 in it, and returns the owner.
fn with_file() -> AccountId {
    subnet(MAX_MEMBERS);
    stored(1).remove(0)
}

fn uploads(count: u32) -> Vec<RequestId> {
    subnet(MAX_MEMBERS);
    (0..count).map(|number| request(&funded("owner", number), upload(number))).collect()
}

fn deletion(number: u32) -> Call<Runtime> {
    Call::request_deletion { store: STORE, fid: file(number).fid }
}

/// A batch of a store that is behind with its pruning.
fn busy_batch(requests: &[RequestId], outcome: &Outcome) -> Prepared {
    Prunings::<Runtime>::insert(STORE, Pruning { done: Version(0), due: Version(9) });
    depart(requests.len() as u32);
    batch(requests, outcome)
}

/// Leaves so many departures whose room has long been free.
fn depart(count: u32) {
    Turns::<Runtime>::insert(STORE, 9);
    (0..count).for_each(|it| Departures::<Runtime>::insert((STORE, [0; 4], file(it)), ()));
}

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn request_upload() -> Result<(), BenchmarkError> {
        subnet(MAX_MEMBERS);
        let call = Prepared::by(&funded("owner", 0), upload(0));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn request_deletion() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&with_file(), deletion(0));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// No two answers share an owner, an epoch or a last period. `change` adds their proofs.
    #[benchmark]
    fn accept_uploads(n: Linear<1, { MAX_ANSWERS as u32 }>) -> Result<(), BenchmarkError> {
        let call = busy_batch(&uploads(n), &Outcome::Accepted(None));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// So late that each deposit is burnt.
    #[benchmark]
    fn decline_uploads(n: Linear<1, { MAX_ANSWERS as u32 }>) -> Result<(), BenchmarkError> {
        let requests = uploads(n);
        skip(DAY);
        let call = busy_batch(&requests, &Outcome::Declined);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn accept_deletions(n: Linear<1, { MAX_ANSWERS as u32 }>) -> Result<(), BenchmarkError> {
        subnet(MAX_MEMBERS);
        let requests: Vec<_> =
            (0..).zip(stored(n)).map(|(at, owner)| request(&owner, deletion(at))).collect();
        let call = busy_batch(&requests, &Outcome::Accepted(None));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// A deletion, in a period in which the members have been punished already.
    #[benchmark]
    fn close_overdue() -> Result<(), BenchmarkError> {
        let request = request(&with_file(), deletion(0));
        skip(DAY);
        pallet_market::Ledgers::<Runtime>::mutate(STORE, |it| it.punished_in = Some(it.period));
        let call = Prepared::report(Call::close_overdue { store: STORE, request });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn close_and_punish() -> Result<(), BenchmarkError> {
        let request = request(&with_file(), deletion(0));
        for member in Miners::store(STORE).ok_or("no store")?.members {
            Miners::note(&member, |record| record.missed_in_a_row = 1);
        }
        skip(DAY);
        let call = Prepared::report(Call::close_overdue { store: STORE, request });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn renew() -> Result<(), BenchmarkError> {
        let renewal =
            Call::renew { store: STORE, fid: file(0).fid, expires: DAY, max_price: Balance::MAX };
        let call = Prepared::by(&with_file(), renewal);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn expire() -> Result<(), BenchmarkError> {
        let owner = with_file();
        skip(DAY);
        let call = Prepared::report(Call::expire { store: STORE, owner, fid: file(0).fid });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// Of a file with an open request, and with compensation.
    #[benchmark]
    fn refund() -> Result<(), BenchmarkError> {
        let owner = with_file();
        request(&owner, deletion(0));
        Market::wind_up(STORE, |to| crate::Balances::mint_into(to, UNIT).unwrap_or(0));
        let call = Prepared::report(Call::refund { store: STORE, owner, fid: file(0).fid });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// With the most keys that still let it finish.
    #[benchmark]
    fn purge() -> Result<(), BenchmarkError> {
        fill_for_erasing();
        depart(KEYS_AT_ONCE - 1);
        Market::wind_up(STORE, |_| 0);
        let call = Prepared::report(Call::purge { store: STORE });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The two checks that read the most, together.
    #[benchmark]
    fn authorize() -> Result<(), BenchmarkError> {
        let owner = with_file();
        skip(DAY);
        let call = RuntimeCall::from(Call::expire {
            store: STORE,
            owner: owner.clone(),
            fid: file(0).fid,
        });
        let overdue = Call::close_overdue { store: STORE, request: request(&owner, upload(1)) };
        skip(DAY);

        #[block]
        {
            for report in [call, overdue.into()] {
                report.authorize(TransactionSource::InBlock).ok_or("not a report")??;
            }
        }
        Ok(())
    }

    #[benchmark]
    fn on_new_epoch() -> Result<(), BenchmarkError> {
        uploads(1);
        let epoch: Epoch = Miners::store(STORE).ok_or("no store")?.epoch;

        #[block]
        {
            Market::on_new_epoch(STORE, epoch);
        }
        Ok(())
    }

    #[benchmark]
    fn extend_upload() -> Result<(), BenchmarkError> {
        uploads(1);
        let extension = Call::extend_upload {
            store: STORE,
            fid: file(0).fid,
            blocks: DAY,
            max_price: Balance::MAX,
        };
        let call = Prepared::by(&frame_benchmarking::account("owner", 0, 0), extension);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
