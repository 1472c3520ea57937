//! Turns a council's decisions into calls by root, after a delay.
//!
//! The SDK's collective counts the votes, and its scheduler keeps a call until it is due. Neither
//! can make the council wait. So the council has no origin that any other pallet accepts, and can
//! only call `decide` here. The delay gives owners and miners time to see what is coming.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

pub mod weights;

pub use pallet::*;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::WeightInfo;
    use alloc::boxed::Box;
    use frame_support::dispatch::GetDispatchInfo;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::schedule::{DispatchTime, HARD_DEADLINE, v3::Anon};
    use frame_support::traits::{Contains, OriginTrait, StorePreimage};
    use frame_system::RawOrigin;
    use frame_system::pallet_prelude::*;
    use sp_runtime::traits::{Dispatchable, Hash, Saturating};

    type CallOf<T> = <T as Config>::Decision;
    type CallerOf<T> = <OriginFor<T> as OriginTrait>::PalletsOrigin;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// Any call of the runtime.
        type Decision: Parameter + GetDispatchInfo + Dispatchable<RuntimeOrigin = OriginFor<Self>>;

        /// Enough of the council to decide.
        type Majority: EnsureOrigin<OriginFor<Self>>;

        /// The calls that cannot wait, and that take nothing from anyone.
        type Urgent: Contains<CallOf<Self>>;

        /// Makes each other call when it is due.
        type Scheduler: Anon<
                BlockNumberFor<Self>,
                CallOf<Self>,
                CallerOf<Self>,
                Address = (BlockNumberFor<Self>, u32),
                Hasher = Self::Hashing,
            >;

        /// Keeps the calls that are too long for the scheduler.
        type Preimages: StorePreimage<H = Self::Hashing>;

        /// The most that a decision may weigh. The scheduler must have room for that.
        #[pallet::constant]
        type MaxWeight: Get<Weight>;

        /// The delay, unless the genesis or root sets another.
        #[pallet::constant]
        type DefaultDelay: Get<BlockNumberFor<Self>>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// How many blocks pass between a decision and its effect.
    #[pallet::storage]
    pub type Delay<T: Config> = StorageValue<_, BlockNumberFor<T>, ValueQuery, T::DefaultDelay>;

    /// The pace of decisions.
    #[pallet::genesis_config]
    pub struct GenesisConfig<T: Config> {
        /// How many blocks pass between a decision and its effect.
        pub delay: BlockNumberFor<T>,
    }

    impl<T: Config> Default for GenesisConfig<T> {
        fn default() -> Self {
            Self { delay: T::DefaultDelay::get() }
        }
    }

    #[pallet::genesis_build]
    impl<T: Config> BuildGenesisConfig for GenesisConfig<T> {
        fn build(&self) {
            assert!(!self.delay.is_zero(), "a delay needs at least one block");
            Delay::<T>::put(self.delay);
        }
    }

    #[pallet::event]
    #[pallet::generate_deposit(fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// Root will make the call with this hash in block `when`, where it is task number `index`.
        Decided { call: T::Hash, when: BlockNumberFor<T>, index: u32 },
        /// Root has made the urgent call with this hash.
        DoneAtOnce { call: T::Hash },
        /// Later decisions wait for so many blocks.
        DelaySet { delay: BlockNumberFor<T> },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// No block has room for this call beside its own work. For a new runtime, decide on
        /// `System.authorize_upgrade` and not on `set_code`.
        TooHeavy,
        /// A delay needs at least one block.
        NoDelay,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Has root make `call` after the delay, or at once if it is urgent. Only the council's
        /// majority can do this.
        #[pallet::call_index(0)]
        #[pallet::weight(Pallet::<T>::decision_weight(call))]
        pub fn decide(origin: OriginFor<T>, call: Box<CallOf<T>>) -> DispatchResult {
            T::Majority::ensure_origin(origin)?;
            let hash = T::Hashing::hash_of(&call);
            if T::Urgent::contains(&call) {
                call.dispatch(RawOrigin::Root.into()).map_err(|failure| failure.error)?;
                Self::deposit_event(Event::DoneAtOnce { call: hash });
                return Ok(());
            }
            let weight = call.get_dispatch_info().call_weight;
            ensure!(weight.all_lte(T::MaxWeight::get()), Error::<T>::TooHeavy);
            let due = frame_system::Pallet::<T>::block_number().saturating_add(Delay::<T>::get());
            let (when, index) = T::Scheduler::schedule(
                DispatchTime::At(due),
                None,
                HARD_DEADLINE,
                RawOrigin::Root.into(),
                T::Preimages::bound(*call)?,
            )?;
            Self::deposit_event(Event::Decided { call: hash, when, index });
            Ok(())
        }

        /// Sets how long later decisions wait. Root only.
        #[pallet::call_index(1)]
        pub fn set_delay(origin: OriginFor<T>, delay: BlockNumberFor<T>) -> DispatchResult {
            ensure_root(origin)?;
            ensure!(!delay.is_zero(), Error::<T>::NoDelay);
            Delay::<T>::put(delay);
            Self::deposit_event(Event::DelaySet { delay });
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        /// Checks that decisions have to wait.
        pub fn do_try_state() -> DispatchResult {
            ensure!(!Delay::<T>::get().is_zero(), "decisions would not wait");
            Ok(())
        }

        fn decision_weight(call: &CallOf<T>) -> Weight {
            let kibibytes = call.encoded_size().div_ceil(1024) as u32;
            let own = T::WeightInfo::decide(kibibytes);
            if T::Urgent::contains(call) {
                own.saturating_add(call.get_dispatch_info().call_weight)
            } else {
                own
            }
        }
    }
}
