//! What a validator loses when it equivocates or stays away.
//!
//! BABE and GRANDPA check a report of two blocks in one slot, or of two votes in one round, and hand
//! it on through [`FirstReport`]. The offender loses part of its bond, and its seat. A miner has its
//! storage bond at stake, and a founder a bond that this pallet holds.
//!
//! A validator that makes no block for a long time loses only its seat. A miner gets that back by
//! volunteering again, and a founder by calling `resume`.
//!
//! The pallet must be the runtime's session manager. It leaves the election to `pallet_validators`.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod absence;
mod bonds;
mod equivocation;
mod invariants;
mod sessions;
pub mod weights;

pub use equivocation::FirstReport;
pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use crate::sessions::Roll;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungible::MutateHold;
    use frame_support::traits::tokens::Precision;
    use frame_system::pallet_prelude::*;
    use pallet_validators::{Founders, Suspended};
    use pir_dsn_types::{Balance, BlockNumber};
    use sp_runtime::Perbill;
    use sp_staking::SessionIndex;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config + pallet_validators::Config {
        /// The token that founders' bonds are held in.
        type Stake: MutateHold<Self::AccountId, Balance = Balance, Reason: From<HoldReason>>;

        /// What each founder has at stake.
        #[pallet::constant]
        type FounderBond: Get<Balance>;

        /// The part of its bond that a validator loses for equivocating. It is burnt.
        #[pallet::constant]
        type EquivocationSlash: Get<Perbill>;

        /// For how many sessions after its own an equivocation can be reported.
        #[pallet::constant]
        type ReportWindow: Get<SessionIndex>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// Why this pallet holds funds.
    #[pallet::composite_enum]
    pub enum HoldReason {
        /// A founder's stake.
        FounderBond,
    }

    /// The validators of each session that can still be reported, with the keys that they had in it.
    #[pallet::storage]
    #[pallet::unbounded]
    pub type Rolls<T: Config> = StorageMap<_, Twox64Concat, SessionIndex, Roll<T>>;

    /// For each present validator, the block from which its silence is counted.
    #[pallet::storage]
    pub type LastSeen<T: Config> = StorageMap<_, Twox64Concat, T::AccountId, BlockNumber>;

    /// Those that have lately been punished for equivocating, and the session that ends their ban.
    #[pallet::storage]
    pub type Banned<T: Config> = StorageMap<_, Twox64Concat, T::AccountId, SessionIndex>;

    /// Bonds the founders of `pallet_validators`, whose genesis must come first.
    #[pallet::genesis_config]
    #[derive(frame_support::DefaultNoBound)]
    pub struct GenesisConfig<T: Config> {
        #[serde(skip)]
        #[doc(hidden)]
        pub _config: PhantomData<T>,
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            Pallet::<T>::bond_founders();
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// A validator equivocated, lost `slashed`, and is banned until session `until`.
        Equivocated { validator: T::AccountId, slashed: Balance, until: SessionIndex },
        /// A validator has made no block for too long, and loses its seat.
        Absent { validator: T::AccountId },
        /// A founder has its full bond, and validates from the session after next.
        Resumed { founder: T::AccountId },
        /// A former founder got its bond back.
        BondWithdrawn { founder: T::AccountId, amount: Balance },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// The account is not a founder that is out of its seat.
        NotSuspended,
        /// The account has equivocated, and its ban has not ended.
        StillBanned,
        /// The account's free balance does not cover a founder's bond.
        CannotAffordBond,
        /// The account has no founder's bond.
        NoBond,
        /// The account is a founder, or has validated so lately that it can still be reported.
        StillAnswerable,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::note_author();
            <T as Config>::WeightInfo::note_author()
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Gives the calling founder its seat, for the first time or after it has lost it, and tops
        /// up its bond.
        #[pallet::call_index(0)]
        pub fn resume(origin: OriginFor<T>) -> DispatchResult {
            let founder = ensure_signed(origin)?;
            ensure!(!Banned::<T>::contains_key(&founder), Error::<T>::StillBanned);
            ensure!(Suspended::<T>::contains_key(&founder), Error::<T>::NotSuspended);
            Self::top_up(&founder)?;
            pallet_validators::Pallet::<T>::reinstate(&founder);
            Self::restart_silence(&founder);
            Self::deposit_event(Event::Resumed { founder });
            Ok(())
        }

        /// Releases the bond of a caller that is no longer a founder, and can no longer be reported.
        #[pallet::call_index(1)]
        pub fn withdraw_bond(origin: OriginFor<T>) -> DispatchResult {
            let founder = ensure_signed(origin)?;
            ensure!(Self::bond(&founder) > 0, Error::<T>::NoBond);
            let is_listed = Founders::<T>::get().contains(&founder);
            ensure!(!is_listed && !Self::is_on_a_roll(&founder), Error::<T>::StillAnswerable);
            let reason = HoldReason::FounderBond.into();
            let amount = T::Stake::release_all(&reason, &founder, Precision::Exact)?;
            Self::deposit_event(Event::BondWithdrawn { founder, amount });
            Ok(())
        }
    }
}
