//! Storage challenges, and the rewards and slashes that follow from them.
//!
//! Each open store has a [`Challenge`] for its current period. A member that answers it in time is
//! paid at once out of the owners' escrow. When the period is over, the off-chain worker reports
//! that, and the pallet
//!
//! 1. slashes each member that owed a proof and gave none;
//! 2. hands the seat of one member that keeps missing, or that gave notice, to a standby;
//! 3. dissolves the store if no member proves any more, or if one wants to leave and no term runs;
//! 4. or else draws the next challenge.
//!
//! A period lasts its full length from the block that starts it, so a late report costs no one.
//! The challenged version is one that every member has had time to copy, whatever owners have done
//! since. The seed comes from the VRF outputs of all blocks so far, so no one author decides it.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod challenges;
mod invariants;
mod verdicts;
pub mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[cfg(doc)]
use pir_dsn_types::possession::Challenge;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::vec::Vec;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::Randomness;
    use frame_system::offchain::CreateAuthorizedTransaction;
    use frame_system::pallet_prelude::*;
    use pallet_aca_verify::{Catalogues, HostSha256};
    use pallet_market::{Escrows, reports};
    use pallet_miners::Registry;
    use pir_dsn_types::possession::{Challenge, PossessionError, Sample};
    use pir_dsn_types::{Balance, BlockNumber, StoreId, Version};
    use sp_runtime::{Perbill, SaturatedConversion};

    /// An hour, unless the genesis says otherwise.
    pub const DEFAULT_PERIOD: BlockNumber = 3600;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config<Hash: Into<[u8; 32]>> + CreateAuthorizedTransaction<Call<Self>>
    {
        /// The stores and their members.
        type Registry: Registry<Self::AccountId>;

        /// What the stores hold.
        type Catalogues: Catalogues;

        /// What proofs are paid from.
        type Escrows: Escrows<Self::AccountId>;

        /// Fresh in every block, and not known before it to anyone but its author.
        type Randomness: Randomness<Option<Self::Hash>, BlockNumberFor<Self>>;

        /// The bytes that a member must be able to copy in one block.
        #[pallet::constant]
        type CopyRate: Get<u64>;

        /// The part of its bond that a member loses for each missed proof. It is burnt.
        #[pallet::constant]
        type MissSlash: Get<Perbill>;

        /// After so many misses in a row, a member's seat goes to a standby.
        #[pallet::constant]
        type MissesToUnseat: Get<u32>;

        /// When every member has missed so many in a row, the store's files count as lost.
        #[pallet::constant]
        type MissesToDissolve: Get<u32>;

        /// The part of its bond that each member then pays to the owners of a full store.
        #[pallet::constant]
        type LossSlash: Get<Perbill>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// The blocks in a period.
    #[pallet::storage]
    pub type Period<T> = StorageValue<_, BlockNumber, ValueQuery, ConstU32<DEFAULT_PERIOD>>;

    /// Each open store's current challenge.
    #[pallet::storage]
    pub type Challenges<T> = StorageMap<_, Twox64Concat, StoreId, Challenge>;

    /// A running hash of every block's VRF output.
    #[pallet::storage]
    pub type Entropy<T> = StorageValue<_, [u8; 32], ValueQuery>;

    /// The pace of audits.
    #[pallet::genesis_config]
    pub struct GenesisConfig<T: Config> {
        /// The blocks in a period.
        pub period: BlockNumber,
        #[serde(skip)]
        #[doc(hidden)]
        pub _config: PhantomData<T>,
    }

    impl<T: Config> Default for GenesisConfig<T> {
        fn default() -> Self {
            Self { period: DEFAULT_PERIOD, _config: PhantomData }
        }
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.period > 0, "an audit period needs at least one block");
            Period::<T>::put(self.period);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// A store's members must prove `version` before block `ends`.
        Challenged { store: StoreId, period: u32, version: Version, ends: BlockNumber },
        /// A member proved possession, and was paid `reward`.
        Proved { store: StoreId, period: u32, miner: T::AccountId, reward: Balance },
        /// A member owed a proof and gave none.
        Missed { store: StoreId, period: u32, miner: T::AccountId },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// There is no such open store.
        UnknownStore,
        /// Only a member of the store can prove for it.
        NotMember,
        /// That is not the seed of the store's current challenge.
        WrongChallenge,
        /// The period of this challenge is over.
        TooLate,
        /// This seat has already proved this period.
        AlreadyProved,
        /// The proof has the wrong number of samples.
        WrongSampleCount,
        /// A sampled file is not in the challenged catalogue.
        NotInCatalogue,
        /// A sample is from another file than the challenged one.
        WrongFile,
        /// A sampled chunk is not the challenged part of its file.
        WrongChunk,
        /// The store's current period is not over.
        PeriodNotOver,
        /// The previous block has no VRF output to draw a challenge from.
        NoRandomness,
    }

    impl<T> From<PossessionError> for Error<T> {
        fn from(error: PossessionError) -> Self {
            match error {
                PossessionError::WrongSampleCount => Self::WrongSampleCount,
                PossessionError::NotInCatalogue => Self::NotInCatalogue,
                PossessionError::WrongFile => Self::WrongFile,
                PossessionError::WrongChunk => Self::WrongChunk,
            }
        }
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::gather_entropy();
            T::WeightInfo::gather_entropy()
        }

        fn offchain_worker(now: BlockNumberFor<T>) {
            let next = now.saturated_into::<BlockNumber>().saturating_add(1);
            for store in T::Registry::stores().filter(|it| Self::check_due(*it, next).is_ok()) {
                reports::submit::<T, _>(Call::next_period { store });
            }
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }

        fn integrity_test() {
            assert!(T::CopyRate::get() > 0, "no member could ever copy a file");
            assert!(T::MissesToUnseat::get() > 0, "a member that proves must keep its seat");
            assert!(
                T::MissesToUnseat::get() < T::MissesToDissolve::get(),
                "standbys must get their chance before a store is given up"
            );
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Answers the challenge of `store` that has this `seed`, and pays the calling member. It
        /// costs no fee if it succeeds.
        #[pallet::call_index(0)]
        #[pallet::weight((T::WeightInfo::prove(), DispatchClass::Operational))]
        pub fn prove(
            origin: OriginFor<T>,
            store: StoreId,
            seed: [u8; 32],
            samples: Vec<Sample>,
        ) -> DispatchResultWithPostInfo {
            let miner = ensure_signed(origin)?;
            let (seat, mut challenge) = Self::open_challenge(&miner, store, seed)?;
            challenge.check::<HostSha256>(seat, &samples).map_err(Error::<T>::from)?;

            challenge.proved |= 1 << seat;
            Challenges::<T>::insert(store, &challenge);
            let reward = T::Escrows::pay(store, &miner)?;
            T::Registry::note(&miner, |record| {
                record.proved = record.proved.saturating_add(1);
                record.missed_in_a_row = 0;
                record.earned = record.earned.saturating_add(reward);
            });
            Self::deposit_event(Event::Proved { store, period: challenge.period, miner, reward });
            Ok(Pays::No.into())
        }

        /// Judges the period of `store` that is over, if there was one, and starts the next. Only a
        /// report can do this: a member that chose the block would choose its own challenge.
        #[pallet::call_index(1)]
        #[pallet::weight((
            T::WeightInfo::next_period().max(T::WeightInfo::dissolve()),
            DispatchClass::Operational,
        ))]
        #[pallet::authorize(|source, store| {
            reports::admit(source, (b"period", store), || Self::check_due(*store, Self::now()))
        })]
        #[pallet::weight_of_authorize(T::WeightInfo::authorize())]
        pub fn next_period(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            ensure_authorized(origin)?;
            let (record, ended, seed) = Self::check_due(store, Self::now())?;
            if let Some(ended) = &ended
                && !Self::judge(store, &record, ended)?
            {
                Challenges::<T>::remove(store);
                return Ok(());
            }
            Self::challenge(store, &record, ended, seed);
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        /// The seat of `miner` and the challenge with this `seed`, if it can still answer that.
        pub fn open_challenge(
            miner: &T::AccountId,
            store: StoreId,
            seed: [u8; 32],
        ) -> Result<(u8, Challenge), Error<T>> {
            let members = T::Registry::store(store).ok_or(Error::UnknownStore)?.members;
            let seat = (0u8..).zip(members).find(|(_, member)| member == miner);
            let (seat, _) = seat.ok_or(Error::NotMember)?;
            let challenge = Challenges::<T>::get(store).filter(|challenge| challenge.seed == seed);
            let challenge = challenge.ok_or(Error::WrongChallenge)?;
            ensure!(Self::now() < challenge.ends, Error::TooLate);
            ensure!(!challenge.is_proved_by(seat), Error::AlreadyProved);
            Ok((seat, challenge))
        }

        pub(crate) fn now() -> BlockNumber {
            frame_system::Pallet::<T>::block_number().saturated_into()
        }
    }
}
