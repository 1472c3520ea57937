//! Purchases of the blind-signed tokens that pay for retrievals.
//!
//! A payment for one query would name its payer, who is often the file's owner. So a client pays a
//! miner for many tokens at once, and names them only by the digest of their blinded elements. The
//! miner signs those off chain when it sees the purchase, and cannot recognise them when they are
//! spent. [`pir_dsn_types::tokens`] has the rules that both sides follow.
//!
//! The miner is paid at once. Holding the money back until it signs would protect no one, since
//! it could still refuse the tokens afterwards, and the chain must never learn of that.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

#[cfg(any(feature = "std", feature = "try-runtime"))]
mod invariants;
pub mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungible::{Mutate, MutateHold};
    use frame_support::traits::tokens::{Precision, Preservation};
    use frame_system::pallet_prelude::*;
    use pallet_miners::Registry;
    use pir_dsn_types::Balance;
    use pir_dsn_types::tokens::{MAX_TOKENS, Purchase};

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// The token that purchases are paid in.
        type Currency: Mutate<Self::AccountId, Balance = Balance>
            + MutateHold<Self::AccountId, Reason: From<HoldReason>>;

        /// The miners and their prices.
        type Registry: Registry<Self::AccountId>;

        /// Held for as long as a purchase is on record.
        #[pallet::constant]
        type PurchaseDeposit: Get<Balance>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// Why this pallet holds funds.
    #[pallet::composite_enum]
    pub enum HoldReason {
        /// The deposits for a buyer's purchases.
        Purchase,
    }

    /// Each buyer's purchases, by the digest of their blinded elements.
    #[pallet::storage]
    pub type Purchases<T: Config> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        T::AccountId,
        Blake2_128Concat,
        [u8; 32],
        Purchase<T::AccountId>,
    >;

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// A buyer paid a miner `price` for `count` tokens.
        TokensBought {
            buyer: T::AccountId,
            miner: T::AccountId,
            digest: [u8; 32],
            count: u32,
            price: Balance,
        },
        /// A purchase is no longer on record.
        PurchaseClosed { buyer: T::AccountId, digest: [u8; 32] },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// That account is not a miner with a seat in a store.
        NotServing,
        /// The miner answers queries for free, and sells no tokens.
        NothingToPay,
        /// A purchase is of 1 to 4,096 tokens.
        BadCount,
        /// The miner's price for so many tokens is above the limit.
        PriceAboveLimit,
        /// These tokens have been paid for already.
        AlreadyBought,
        /// The account's free balance does not cover the price and the deposit.
        CannotAfford,
        /// The account has no such purchase.
        UnknownPurchase,
        /// Another miner has proved the token key that this one has registered.
        NotKeyHolder,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }

        fn integrity_test() {
            assert!(T::PurchaseDeposit::get() > 0, "a purchase's record must be paid for");
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Pays `miner` to sign the `count` blinded elements that have this `digest`, if that costs
        /// no more than `max_price` in all. Puts a deposit on hold.
        #[pallet::call_index(0)]
        // The benchmark did not read who has proved the token key.
        pub fn buy_tokens(
            origin: OriginFor<T>,
            miner: T::AccountId,
            digest: [u8; 32],
            count: u32,
            max_price: Balance,
        ) -> DispatchResult {
            let buyer = ensure_signed(origin)?;
            let seller = T::Registry::miner(&miner).filter(|seller| seller.store.is_some());
            let seller = seller.ok_or(Error::<T>::NotServing)?;
            let prover = T::Registry::token_key_prover(seller.token_key);
            ensure!(prover.is_none_or(|prover| prover == miner), Error::<T>::NotKeyHolder);
            let each = seller.offer.token_price;
            ensure!(each > 0, Error::<T>::NothingToPay);
            ensure!((1..=MAX_TOKENS).contains(&count), Error::<T>::BadCount);
            let price = each.checked_mul(count.into()).filter(|price| *price <= max_price);
            let price = price.ok_or(Error::<T>::PriceAboveLimit)?;
            ensure!(!Purchases::<T>::contains_key(&buyer, digest), Error::<T>::AlreadyBought);

            let deposit = T::PurchaseDeposit::get();
            T::Currency::hold(&HoldReason::Purchase.into(), &buyer, deposit)
                .and_then(|()| T::Currency::transfer(&buyer, &miner, price, Preservation::Preserve))
                .map_err(|_| Error::<T>::CannotAfford)?;
            Purchases::<T>::insert(
                &buyer,
                digest,
                Purchase { miner: miner.clone(), count, deposit },
            );
            Self::deposit_event(Event::TokensBought { buyer, miner, digest, count, price });
            Ok(())
        }

        /// Forgets a purchase and releases its deposit. The miner then no longer signs for it, so
        /// the caller should have its tokens by now.
        #[pallet::call_index(1)]
        pub fn close_purchase(origin: OriginFor<T>, digest: [u8; 32]) -> DispatchResult {
            let buyer = ensure_signed(origin)?;
            let purchase =
                Purchases::<T>::take(&buyer, digest).ok_or(Error::<T>::UnknownPurchase)?;
            let reason = HoldReason::Purchase.into();
            T::Currency::release(&reason, &buyer, purchase.deposit, Precision::Exact)?;
            Self::deposit_event(Event::PurchaseClosed { buyer, digest });
            Ok(())
        }
    }
}
