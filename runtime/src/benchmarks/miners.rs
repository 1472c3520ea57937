use super::setup::*;
use crate::{AccountId, Miners, Runtime};
use frame_benchmarking::v2::*;
use frame_system::RawOrigin;
use pallet_miners::{Call, Members, ProvedTokenKeys, Registry};
use pir_dsn_types::shelves::ShelfPolicy;
use pir_dsn_types::tokens::{TokenKey, key_proof_message};
use pir_dsn_types::{DAY, GIB, MAX_MEMBERS, Offer, Signature};
use sp_core::crypto::KeyTypeId;

super::anchor!();

const TOKEN_KEYS: KeyTypeId = KeyTypeId(*b"tokn");

/// The call, its token key, and the proof of that.
fn proved_registration(account: &AccountId) -> (Call<Runtime>, TokenKey, Signature) {
    let Call::register { peer, possession, address, offer, .. } = registration(account) else {
        unreachable!("a registration is that call");
    };
    let key = sp_io::crypto::sr25519_generate(TOKEN_KEYS, None);
    let message = key_proof_message(&Miners::chain(), account);
    let signature = sp_io::crypto::sr25519_sign(TOKEN_KEYS, &key, &message);
    let (token_key, key_proof) =
        (TokenKey(key.0), signature.expect("the keystore made this key").0);
    let call = Call::register_proved { peer, possession, address, token_key, key_proof, offer };
    (call, token_key, key_proof)
}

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

    /// Into a full queue, in which only the first is not approved.
    #[benchmark]
    fn stand_by() -> Result<(), BenchmarkError> {
        let (members, mut approved) = subnet(MAX_MEMBERS);
        approved[0] = miner("newcomer", 0);
        members.iter().for_each(|member| act(member, approval(&approved)));
        let call = Prepared::by(&approved[0], Call::stand_by { store: STORE });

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
        let miner = funded("miner", 0);
        act(&miner, proved_registration(&miner).0);
        act(&miner, Call::unbond {});
        skip(DAY);
        let call = Prepared::by(&miner, Call::withdraw {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn form_shelved_store() -> Result<(), BenchmarkError> {
        let members = Members::truncate_from(miners("member", MAX_MEMBERS));
        let (founder, policy) = (members[0].clone(), ShelfPolicy { shelf_size: GIB, crowd: 64 });
        let call = Prepared::by(
            &founder,
            Call::form_shelved_store { members, max_file_size: GIB, policy },
        );

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    /// The vote that adopts a policy.
    #[benchmark]
    fn vote_for_shelves() -> Result<(), BenchmarkError> {
        let (members, _) = subnet(MAX_MEMBERS);
        let deciding = 2 * members.len() / 3;
        members[..deciding].iter().for_each(|member| act(member, shelf_vote(64)));
        let call = Prepared::by(&members[deciding], shelf_vote(64));

        #[block]
        {
            call.run()?;
        }
        assert!(pallet_miners::Shelvings::<Runtime>::contains_key(STORE));
        Ok(())
    }

    #[benchmark]
    fn withdraw_shelf_vote() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&subnet(MAX_MEMBERS).0[0], Call::withdraw_shelf_vote {});

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn register_proved() -> Result<(), BenchmarkError> {
        let account = funded("miner", 0);
        let call = Prepared::by(&account, proved_registration(&account).0);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn prove_token_key() -> Result<(), BenchmarkError> {
        let account = funded("miner", 0);
        let (registration, token_key, key_proof) = proved_registration(&account);
        act(&account, registration);
        ProvedTokenKeys::<Runtime>::remove(token_key);
        let call = Prepared::by(&account, Call::prove_token_key { key_proof });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn approve_successors() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&subnet(MAX_MEMBERS).0[0], approval(&[]));

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_longest_term() -> Result<(), BenchmarkError> {
        let call = Prepared::by(&subnet(MAX_MEMBERS).0[0], Call::set_longest_term { term: DAY });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn pause_penalties() -> Result<(), BenchmarkError> {
        let call = Prepared::new(RawOrigin::Root, Call::pause_penalties { blocks: DAY });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
