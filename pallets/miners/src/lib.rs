//! Miners, and the stores that they form.
//!
//! Anyone may register as a miner, with a peer key that they hold and an address. One miner forms
//! a store by naming its 3f+1 members, and the store opens when each of the others has joined.
//! Being named binds no one: a miner belongs to the one store that it formed or joined. Until a
//! store opens, any member that has joined may abandon it.
//!
//! Root may hand a seat of an open store to another miner. That starts a new epoch, which voids
//! the store's earlier certificates. Other pallets read stores and start epochs through
//! [`Registry`], and hear of new epochs through [`OnNewEpoch`].

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod records;
mod registry;
pub mod weights;

pub use pallet::*;
pub use records::{Address, Members, Miner, Store};
pub use registry::{OnNewEpoch, Registry, is_signed_by};
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::{Address, Members, Miner, OnNewEpoch, Registry, Store, WeightInfo, is_signed_by};
    use alloc::collections::BTreeSet;
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::*;
    use pir_dsn_types::{
        BlockNumber, ChainId, Epoch, PeerKey, Quorum, Signature, StoreId, possession_message,
    };
    use sp_runtime::SaturatedConversion;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<Hash: Into<ChainId>> {
        /// The highest limit that a store may set on the size of a file, in bytes.
        #[pallet::constant]
        type MaxFileSize: Get<u64>;

        /// Told whenever a store's epoch ends.
        type OnNewEpoch: OnNewEpoch;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// The registered miners.
    #[pallet::storage]
    pub type Miners<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, Miner>;

    /// The miner that each peer key belongs to.
    #[pallet::storage]
    pub type Peers<T: Config> = StorageMap<_, Blake2_128Concat, PeerKey, T::AccountId>;

    /// The stores, open or still awaiting members.
    #[pallet::storage]
    pub type Stores<T: Config> = StorageMap<_, Twox64Concat, StoreId, Store<T::AccountId>>;

    /// The store that was formed last; 0 before the first. No id is used twice.
    #[pallet::storage]
    pub type LastStore<T> = StorageValue<_, StoreId, ValueQuery>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// An account became a miner, with this peer key.
        MinerRegistered { miner: T::AccountId, peer: PeerKey },
        /// A miner has a new address.
        AddressChanged { miner: T::AccountId },
        /// A store was formed. It opens when all its members have joined.
        StoreFormed { store: StoreId },
        /// A miner took its seat in a store.
        MemberJoined { store: StoreId, miner: T::AccountId },
        /// All members have joined, and the store takes requests.
        StoreOpened { store: StoreId },
        /// A store was dissolved before it opened.
        StoreAbandoned { store: StoreId },
        /// The seat of `old` went to `new`.
        MemberReplaced { store: StoreId, old: T::AccountId, new: T::AccountId },
        /// A store began this epoch, and its earlier certificates are void.
        EpochStarted { store: StoreId, epoch: Epoch },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// This account is already registered as a miner.
        AlreadyRegistered,
        /// The account is not registered as a miner.
        NotRegistered,
        /// Another miner has registered this peer key.
        PeerKeyTaken,
        /// The peer key's signature is not for this account and chain.
        BadPossession,
        /// The address is not a multiaddress such as /ip4/192.0.2.1/tcp/4001.
        BadAddress,
        /// A store must have 1, 4, 7, 10 or 13 members.
        BadMemberCount,
        /// A miner is named more than once.
        RepeatedMember,
        /// The limit on file size is zero, or higher than the chain allows.
        BadSizeLimit,
        /// The miner is not a member of that store.
        NotMember,
        /// The miner already belongs to a store.
        AlreadyInStore,
        /// There is no such store.
        UnknownStore,
        /// The store is still waiting for members to join.
        StoreNotOpen,
        /// The store is already open.
        StoreAlreadyOpen,
        /// All store ids are used up.
        TooManyStores,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn integrity_test() {
            assert!(T::MaxFileSize::get() > 0, "no store could be formed");
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Makes the caller a miner that can be reached at `address`, a multiaddress in text.
        /// `possession` is the peer key's signature of `possession_message(genesis hash, caller)`.
        #[pallet::call_index(0)]
        pub fn register(
            origin: OriginFor<T>,
            peer: PeerKey,
            possession: Signature,
            address: Address,
        ) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            ensure!(!Miners::<T>::contains_key(&miner), Error::<T>::AlreadyRegistered);
            ensure!(!Peers::<T>::contains_key(peer), Error::<T>::PeerKeyTaken);
            ensure!(looks_like_multiaddress(&address), Error::<T>::BadAddress);
            let message = possession_message(&Self::chain(), &miner);
            ensure!(is_signed_by(&peer, &message, &possession), Error::<T>::BadPossession);

            Miners::<T>::insert(&miner, Miner { peer, address, store: None });
            Peers::<T>::insert(peer, &miner);
            Self::deposit_event(Event::MinerRegistered { miner, peer });
            Ok(())
        }

        /// Changes where the calling miner can be reached.
        #[pallet::call_index(1)]
        pub fn set_address(origin: OriginFor<T>, address: Address) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?;
            ensure!(looks_like_multiaddress(&address), Error::<T>::BadAddress);

            Miners::<T>::insert(&miner, Miner { address, ..record });
            Self::deposit_event(Event::AddressChanged { miner });
            Ok(())
        }

        /// Forms a store of `members`, in the order of their seats, for files of up to
        /// `max_file_size` bytes. The caller must be among them, and joins at once.
        #[pallet::call_index(2)]
        pub fn form_store(
            origin: OriginFor<T>,
            members: Members<T::AccountId>,
            max_file_size: u64,
        ) -> DispatchResult {
            let founder = ensure_signed(origin)?;
            ensure!(Quorum::of(members.len()).is_some(), Error::<T>::BadMemberCount);
            let distinct = members.iter().collect::<BTreeSet<_>>().len();
            ensure!(distinct == members.len(), Error::<T>::RepeatedMember);
            ensure!(members.iter().all(Miners::<T>::contains_key), Error::<T>::NotRegistered);
            ensure!((1..=T::MaxFileSize::get()).contains(&max_file_size), Error::<T>::BadSizeLimit);
            let store = LastStore::<T>::get().next();
            ensure!(store != LastStore::<T>::get(), Error::<T>::TooManyStores);

            LastStore::<T>::put(store);
            Self::deposit_event(Event::StoreFormed { store });
            let record = Store {
                awaited: members.clone(),
                members,
                max_file_size,
                epoch: Epoch::default(),
                epoch_started: Self::now(),
            };
            Self::seat(founder, store, record)
        }

        /// Takes the seat that `store` has for the caller. The last to join opens the store.
        #[pallet::call_index(3)]
        pub fn join_store(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
            Self::seat(miner, store, record)
        }

        /// Dissolves a store that is not open yet. The caller must have joined it.
        #[pallet::call_index(4)]
        pub fn abandon_store(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            let caller = ensure_signed(origin)?;
            let record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
            ensure!(record.joined().any(|member| *member == caller), Error::<T>::NotMember);
            ensure!(!record.is_open(), Error::<T>::StoreAlreadyOpen);

            record.joined().for_each(Self::release);
            Stores::<T>::remove(store);
            Self::deposit_event(Event::StoreAbandoned { store });
            Ok(())
        }

        /// Gives the seat of `old` in an open store to `new`, and starts a new epoch. Root only.
        #[pallet::call_index(5)]
        #[pallet::weight(T::WeightInfo::replace_member().saturating_add(T::OnNewEpoch::weight()))]
        pub fn replace_member(
            origin: OriginFor<T>,
            store: StoreId,
            old: T::AccountId,
            new: T::AccountId,
        ) -> DispatchResult {
            ensure_root(origin)?;
            let mut record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
            ensure!(record.is_open(), Error::<T>::StoreNotOpen);
            let seat = record.members.iter_mut().find(|member| **member == old);
            *seat.ok_or(Error::<T>::NotMember)? = new.clone();

            Self::bind(&new, store)?;
            Self::release(&old);
            Stores::<T>::insert(store, record);
            Self::deposit_event(Event::MemberReplaced { store, old, new });
            Self::start_epoch(store)
        }
    }

    impl<T: Config> Pallet<T> {
        pub(crate) fn now() -> BlockNumber {
            frame_system::Pallet::<T>::block_number().saturated_into()
        }

        fn seat(
            miner: T::AccountId,
            store: StoreId,
            mut record: Store<T::AccountId>,
        ) -> DispatchResult {
            ensure!(record.members.contains(&miner), Error::<T>::NotMember);
            Self::bind(&miner, store)?;
            record.awaited.retain(|member| *member != miner);
            Self::deposit_event(Event::MemberJoined { store, miner });
            if record.is_open() {
                record.epoch_started = Self::now();
                Self::deposit_event(Event::StoreOpened { store });
            }
            Stores::<T>::insert(store, record);
            Ok(())
        }

        fn bind(miner: &T::AccountId, store: StoreId) -> DispatchResult {
            let record = Miners::<T>::get(miner).ok_or(Error::<T>::NotRegistered)?;
            ensure!(record.store.is_none(), Error::<T>::AlreadyInStore);
            Miners::<T>::insert(miner, Miner { store: Some(store), ..record });
            Ok(())
        }

        fn release(miner: &T::AccountId) {
            if let Some(record) = Miners::<T>::get(miner) {
                Miners::<T>::insert(miner, Miner { store: None, ..record });
            }
        }
    }

    /// Clients parse the address. The chain only keeps out what they could not safely print.
    fn looks_like_multiaddress(address: &[u8]) -> bool {
        address.starts_with(b"/") && address.iter().all(u8::is_ascii_graphic)
    }
}
