use super::setup::*;
use frame_benchmarking::v2::*;
use frame_system::RawOrigin;
use pallet_miners::Call;
use pir_dsn_types::{DAY, MAX_MEMBERS, Offer};

super::anchor!();

#[benchmarks]
mod benchmarks {
    use super::*;

    #[benchmark]
    fn register() -> Result<(), BenchmarkError> {
        let account = funded("miner", 0);
        let call = Prepared::by(&account, registration(&account));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_address() -> Result<(), BenchmarkError> {
        let call =
            Prepared::by(&miner("miner", 0), Call::set_address { address: longest_address() });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn form_store() -> Result<(), BenchmarkError> {
        let members = miners("member", MAX_MEMBERS);
        let call = Prepared::by(&members[0], formation(&members));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// By the last member, who opens the store.
    #[benchmark]
    fn join_store() -> Result<(), BenchmarkError> {
        let last = MAX_MEMBERS as usize - 1;
        let call = Prepared::by(&forming(last)[last], Call::join_store { store: STORE });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn abandon_store() -> Result<(), BenchmarkError> {
        let members = forming(MAX_MEMBERS as usize - 1);
        let call = Prepared::by(&members[0], Call::abandon_store { store: STORE });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn replace_member() -> Result<(), BenchmarkError> {
        let (old, new) = (subnet(MAX_MEMBERS).0.remove(0), miner("newcomer", 0));
        let call = Prepared::new(RawOrigin::Root, Call::replace_member { store: STORE, old, new });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// By a member whose bond must rise.
    #[benchmark]
    fn set_offer() -> Result<(), BenchmarkError> {
        let offer = Offer { capacity: 2 * OFFER.capacity, ..OFFER };
        let call = Prepared::by(&subnet(MAX_MEMBERS).0[0], Call::set_offer { offer });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn stand_by() -> Result<(), BenchmarkError> {
        subnet(MAX_MEMBERS - 1);
        let call = Prepared::by(&miner("newcomer", 0), Call::stand_by { store: STORE });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// By a standby, whose own record changes too.
    #[benchmark]
    fn leave() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&subnet(MAX_MEMBERS).1[0], Call::leave {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn stay() -> Result<(), BenchmarkError> {
        let (members, _) = subnet(MAX_MEMBERS);
        members.iter().for_each(|member| act(member, Call::leave {}));
        let call = Prepared::by(&members[0], Call::stay {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn unbond() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&miner("miner", 0), Call::unbond {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn withdraw() -> Result<(), BenchmarkError> {
        let miner = miner("miner", 0);
        act(&miner, Call::unbond {});
        skip(DAY);
        let call = Prepared::by(&miner, Call::withdraw {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
