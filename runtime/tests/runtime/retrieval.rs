//! Purchases of retrieval tokens.

use crate::world::{self, Actor, FUNDS, OFFER, Store};
use frame_support::traits::fungible::Mutate;
use frame_support::{assert_noop, assert_ok};
use pallet_retrieval::{Call, Purchases};
use pir_dsn_runtime::{Balance, Balances, Retrieval, Runtime, RuntimeOrigin, System, UNIT};
use pir_dsn_types::Offer;
use pir_dsn_types::tokens::{MAX_TOKENS, Purchase};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::DispatchResult;

type Error = pallet_retrieval::Error<Runtime>;
type Event = pallet_retrieval::Event<Runtime>;

const BUYER: Actor = Actor(100);
const MINER: Actor = Actor(1);
const DEPOSIT: Balance = UNIT / 100;
const DIGEST: [u8; 32] = [5; 32];

fn with_miner(test: impl FnOnce()) {
    world::run(|_| {
        Store::open(&[Actor::miner(MINER.0)]);
        Actor::funded(BUYER.0);
        test();
    });
}

fn buy(miner: Actor, count: u32, max_price: Balance) -> DispatchResult {
    BUYER.call(Call::buy_tokens { miner: miner.account(), digest: DIGEST, count, max_price })
}

fn last_event() -> Option<Event> {
    System::read_events_for_pallet().pop()
}

mod buy_tokens {
    use super::*;

    #[test]
    fn pays_the_miner_once_and_records_what_it_must_sign() {
        with_miner(|| {
            let (before, price) = (MINER.free(), 50 * OFFER.token_price);
            assert_ok!(buy(MINER, 50, price));
            let (buyer, miner) = (BUYER.account(), MINER.account());
            let purchase = Purchase { miner: miner.clone(), count: 50, deposit: DEPOSIT };
            assert_eq!(Purchases::<Runtime>::get(&buyer, DIGEST), Some(purchase));
            assert_eq!(
                last_event(),
                Some(Event::TokensBought { buyer, miner, digest: DIGEST, count: 50, price })
            );
            assert_eq!((BUYER.free(), BUYER.held()), (FUNDS - price - DEPOSIT, DEPOSIT));
            assert_eq!(MINER.free(), before + price);
            assert_noop!(buy(MINER, 50, price), Error::AlreadyBought);
        });
    }

    #[test]
    fn takes_a_signer_and_a_seated_miner_that_charges() {
        with_miner(|| {
            let root = RuntimeOrigin::root();
            assert_noop!(Retrieval::buy_tokens(root, MINER.account(), DIGEST, 1, UNIT), BadOrigin);
            for idle in [BUYER, Actor::miner(2)] {
                assert_noop!(buy(idle, 1, UNIT), Error::NotServing);
            }
            let offer = Offer { token_price: 0, ..OFFER };
            assert_ok!(MINER.call(pallet_miners::Call::set_offer { offer }));
            assert_noop!(buy(MINER, 1, UNIT), Error::NothingToPay);
        });
    }

    #[test]
    fn keeps_to_the_limits_of_count_price_and_funds() {
        with_miner(|| {
            for count in [0, MAX_TOKENS + 1] {
                assert_noop!(buy(MINER, count, FUNDS), Error::BadCount);
            }
            assert_noop!(buy(MINER, 2, 2 * OFFER.token_price - 1), Error::PriceAboveLimit);
            for free in [DEPOSIT, UNIT] {
                Balances::set_balance(&BUYER.account(), free);
                assert_noop!(buy(MINER, MAX_TOKENS, FUNDS), Error::CannotAfford);
            }
            let offer = Offer { token_price: Balance::MAX, ..OFFER };
            assert_ok!(MINER.call(pallet_miners::Call::set_offer { offer }));
            assert_noop!(buy(MINER, 2, Balance::MAX), Error::PriceAboveLimit);
        });
    }
}

mod close_purchase {
    use super::*;

    #[test]
    fn releases_the_deposit_of_the_callers_own_purchase() {
        with_miner(|| {
            let close = |by: Actor| by.call(Call::close_purchase { digest: DIGEST });
            assert_ok!(buy(MINER, 1, UNIT));
            assert_noop!(close(MINER), Error::UnknownPurchase);
            assert_ok!(close(BUYER));
            assert_eq!(
                last_event(),
                Some(Event::PurchaseClosed { buyer: BUYER.account(), digest: DIGEST })
            );
            assert_eq!((BUYER.free(), BUYER.held()), (FUNDS - OFFER.token_price, 0));
            assert_noop!(close(BUYER), Error::UnknownPurchase);
        });
    }
}
