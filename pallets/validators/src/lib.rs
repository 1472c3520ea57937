//! Who validates, and what a block earns its author.
//!
//! The founders validate: those of the genesis, until root names others. Beside them there are
//! [`Seats`] for miners. A miner in good standing that has set its session keys may volunteer, and
//! each session the seats go to the volunteers with the highest bonds that are still in good
//! standing. Purging its keys takes a validator out, unless that would leave the chain without any.
//!
//! A miner's bond is small beside what an attack could win. So root sets the number of seats, and
//! miners that hold fewer than a third of all votes can neither stall nor fork finality.
//!
//! Another pallet decides who loses a seat, and who gets it back.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod election;
mod invariants;
mod rewards;
mod suspensions;
pub mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::collections::BTreeSet;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungible::Balanced;
    use frame_system::pallet_prelude::*;
    use pallet_miners::Registry;
    use pir_dsn_types::Balance;

    /// Ten minutes of slots, unless the genesis says otherwise.
    pub const DEFAULT_SESSION_LENGTH: u64 = 600;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(2);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config:
        frame_system::Config
        + pallet_authorship::Config
        + pallet_session::Config<ValidatorId = <Self as frame_system::Config>::AccountId>
    {
        /// The token that authors are paid in.
        type Token: Balanced<Self::AccountId, Balance = Balance>;

        /// The miners.
        type Registry: Registry<Self::AccountId>;

        /// Minted for the author of each block.
        #[pallet::constant]
        type BlockReward: Get<Balance>;

        /// The most founders.
        #[pallet::constant]
        type MaxFounders: Get<u32>;

        /// The most miners that can volunteer at one time.
        #[pallet::constant]
        type MaxVolunteers: Get<u32>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// The validators that need not be miners.
    #[pallet::storage]
    pub type Founders<T: Config> =
        StorageValue<_, BoundedVec<T::AccountId, T::MaxFounders>, ValueQuery>;

    /// The miners that want to validate, earliest first.
    #[pallet::storage]
    pub type Volunteers<T: Config> =
        StorageValue<_, BoundedVec<T::AccountId, T::MaxVolunteers>, ValueQuery>;

    /// The founders and miners that the election passes over.
    #[pallet::storage]
    pub type Suspended<T: Config> = StorageMap<_, Twox64Concat, T::AccountId, ()>;

    /// How many miners may validate at one time.
    #[pallet::storage]
    pub type Seats<T> = StorageValue<_, u32, ValueQuery>;

    /// The slots in a session, which is also a BABE epoch. It cannot change after the genesis.
    #[pallet::storage]
    pub type SessionLength<T> =
        StorageValue<_, u64, ValueQuery, frame_support::traits::ConstU64<DEFAULT_SESSION_LENGTH>>;

    /// Takes the founders from the session pallet, whose genesis must come first.
    #[pallet::genesis_config]
    pub struct GenesisConfig<T: Config> {
        /// How many miners may validate at one time.
        pub seats: u32,
        /// The slots in a session.
        pub session_length: u64,
        #[serde(skip)]
        #[doc(hidden)]
        pub _config: PhantomData<T>,
    }

    impl<T: Config> Default for GenesisConfig<T> {
        fn default() -> Self {
            Self { seats: 0, session_length: DEFAULT_SESSION_LENGTH, _config: PhantomData }
        }
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(self.session_length > 0, "a session needs at least one slot");
            let founders = BoundedVec::try_from(pallet_session::Validators::<T>::get());
            Founders::<T>::put(founders.expect("the genesis has at most MaxFounders validators"));
            Seats::<T>::put(self.seats);
            SessionLength::<T>::put(self.session_length);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// A miner wants to validate. If the list was full, `displaced` left it.
        Volunteered { miner: T::AccountId, displaced: Option<T::AccountId> },
        /// So many miners may validate, from the session after next.
        SeatsSet { seats: u32 },
        /// Root has named the founders. Each new one has yet to take up its seat.
        FoundersSet,
    }

    #[pallet::error]
    pub enum Error<T> {
        /// Only a fully bonded member of a store, whose last proof was not missed, can validate.
        NotInGoodStanding,
        /// The account has not set its session keys.
        NoKeys,
        /// The account has volunteered already, or is a founder.
        AlreadyListed,
        /// The list is full of miners with bonds at least as high.
        Outbid,
        /// The account has equivocated, and cannot validate for now.
        Suspended,
        /// The list of founders is empty, or names an account twice.
        BadFounders,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::reward_author();
            <T as Config>::WeightInfo::reward_author()
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Puts the calling miner on the list from which validators are chosen. On a full list it
        /// takes the place of one that is no longer fit, or else of the lowest bond below its own.
        #[pallet::call_index(0)]
        pub fn volunteer(origin: OriginFor<T>) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            ensure!(!Founders::<T>::get().contains(&miner), Error::<T>::AlreadyListed);
            ensure!(!Suspended::<T>::contains_key(&miner), Error::<T>::Suspended);
            let bond = T::Registry::standing(&miner).ok_or(Error::<T>::NotInGoodStanding)?;
            ensure!(Self::has_keys(&miner), Error::<T>::NoKeys);
            let mut volunteers = Volunteers::<T>::get();
            ensure!(!volunteers.contains(&miner), Error::<T>::AlreadyListed);

            let mut displaced = None;
            if volunteers.is_full() {
                let ranks = volunteers.iter().map(Self::rank).enumerate().rev();
                let last = ranks.min_by_key(|(_, rank)| *rank).filter(|(_, it)| *it < Some(bond));
                displaced = Some(volunteers.remove(last.ok_or(Error::<T>::Outbid)?.0));
            }
            volunteers.try_push(miner.clone()).map_err(|_| Error::<T>::Outbid)?;
            Volunteers::<T>::put(volunteers);
            Self::deposit_event(Event::Volunteered { miner, displaced });
            Ok(())
        }

        /// Sets how many miners may validate at one time. Root only.
        #[pallet::call_index(1)]
        pub fn set_seats(origin: OriginFor<T>, seats: u32) -> DispatchResult {
            ensure_root(origin)?;
            Seats::<T>::put(seats);
            Self::deposit_event(Event::SeatsSet { seats });
            Ok(())
        }

        /// Replaces the founders. One that is new starts out suspended, so that it gets no vote
        /// before its operator says that its node is ready. Root only.
        #[pallet::call_index(2)]
        pub fn set_founders(
            origin: OriginFor<T>,
            founders: BoundedVec<T::AccountId, T::MaxFounders>,
        ) -> DispatchResult {
            ensure_root(origin)?;
            let distinct = BTreeSet::from_iter(&founders).len();
            ensure!(distinct > 0 && distinct == founders.len(), Error::<T>::BadFounders);
            let former = Founders::<T>::get();
            former.iter().filter(|it| !founders.contains(it)).for_each(Self::reinstate);
            founders.iter().filter(|it| !former.contains(it)).for_each(Self::suspend);
            Founders::<T>::put(founders);
            Self::deposit_event(Event::FoundersSet);
            Ok(())
        }
    }
}
