//! Miners, and the stores that they form.
//!
//! Anyone may register as a miner, with a peer key that they hold, an address, and an offer of
//! capacity and prices. That puts a bond on hold, which grows with the capacity.
//!
//! One miner forms a store by naming its 3f+1 members, and the store opens when each of the others
//! has joined. Being named binds no one: a miner belongs to the one store that it formed or joined.
//! Until a store opens, any member that has joined may abandon it.
//!
//! A member of an open store cannot just go. It gives notice, and keeps its seat until a standby
//! takes it or the store has no file left. A miner without a seat may unbond.
//!
//! Standbys take seats in the order in which they came. Once f+1 members have said whom they
//! approve, a standby also needs the approval of f+1, and so of at least one honest member.
//!
//! A store is either whole, or cut into shelves by a policy. It gets that policy when it is formed,
//! or later by the votes of 2f+1 members and after a notice. A policy never changes.
//!
//! A miner's token key is its own: no other miner can claim it afterwards, and a proof of the key
//! beats every claim without one.
//!
//! Other pallets decide when a bond is slashed, a seat handed over or a store dissolved, and do it
//! through [`Registry`]; root may hand a seat over too. A change of members starts a new epoch,
//! which voids the store's earlier certificates and is told to [`OnNewEpoch`].

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod bonds;
mod failures;
mod invariants;
mod longest_terms;
mod migration;
mod notices;
mod records;
mod registration;
mod registry;
mod seats;
mod shelving;
mod standbys;
mod token_keys;
pub mod weights;

pub use migration::MigrationCursor;
pub use pallet::*;
pub use records::{Address, Approval, Members, Miner, ShelfVote, Store};
pub use registry::{OnNewEpoch, Registry, is_signed_by};
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::registration::looks_like_multiaddress;
    use crate::{
        Address, Approval, Members, MigrationCursor, Miner, OnNewEpoch, ShelfVote, Store,
        WeightInfo,
    };
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungible::MutateHold;
    use frame_support::traits::tokens::Precision;
    use frame_system::pallet_prelude::*;
    use pir_dsn_types::shelves::{ShelfPolicy, Shelving};
    use pir_dsn_types::tokens::TokenKey;
    use pir_dsn_types::{
        Balance, BlockNumber, ChainId, Epoch, MAX_MEMBERS, Offer, PeerKey, Phase, Signature,
        StoreId,
    };
    use sp_runtime::SaturatedConversion;

    /// A pause that is forgotten must end by itself.
    const LONGEST_PAUSE: BlockNumber = 7 * pir_dsn_types::DAY;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(2);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config<Hash: Into<ChainId>> {
        /// The token that bonds are held in.
        type Currency: MutateHold<Self::AccountId, Balance = Balance, Reason: From<HoldReason>>;

        /// The bond of every miner, whatever its capacity.
        #[pallet::constant]
        type BaseBond: Get<Balance>;

        /// What each GiB of capacity, or part of one, adds to the bond.
        #[pallet::constant]
        type BondPerGib: Get<Balance>;

        /// How many blocks pass between `unbond` and `withdraw`. The notice before a whole store
        /// is shelved is eight times as long, and so is the wait between two `stay`s in a subnet.
        type UnbondingDelay: Get<BlockNumber>;

        /// The highest limit that a store may set on the size of a file, in bytes.
        #[pallet::constant]
        type MaxFileSize: Get<u64>;

        /// Told whenever a store's epoch ends.
        type OnNewEpoch: OnNewEpoch;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    /// Why this pallet holds funds.
    #[pallet::composite_enum]
    pub enum HoldReason {
        /// A miner's stake.
        Bond,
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

    /// The shelf policy of each store that has one, and the block from which it holds.
    #[pallet::storage]
    pub type Shelvings<T> = StorageMap<_, Twox64Concat, StoreId, Shelving>;

    /// The votes for shelves in a store that has no policy: at most one for each present member.
    #[pallet::storage]
    pub type ShelfVotes<T: Config> = StorageMap<
        _,
        Twox64Concat,
        StoreId,
        BoundedVec<ShelfVote<T::AccountId>, ConstU32<MAX_MEMBERS>>,
        ValueQuery,
    >;

    /// For each token key, the miners whose records have it.
    #[pallet::storage]
    pub type TokenKeyClaims<T: Config> =
        StorageDoubleMap<_, Blake2_128Concat, TokenKey, Blake2_128Concat, T::AccountId, ()>;

    /// The one of those miners that has proved the key.
    #[pallet::storage]
    pub type ProvedTokenKeys<T: Config> = StorageMap<_, Blake2_128Concat, TokenKey, T::AccountId>;

    /// Present while `TokenKeyClaims` still lacks miners of storage version 1.
    #[pallet::storage]
    pub type TokenKeyMigration<T: Config> = StorageValue<_, MigrationCursor<T::AccountId>>;

    /// Whom the members of a subnet approve as successors: at most one list for each present member.
    #[pallet::storage]
    pub type Approvals<T: Config> = StorageMap<
        _,
        Twox64Concat,
        StoreId,
        BoundedVec<Approval<T::AccountId>, ConstU32<MAX_MEMBERS>>,
        ValueQuery,
    >;

    /// The block in which each miner last took back its notice to a subnet.
    #[pallet::storage]
    pub type LastStays<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, BlockNumber>;

    /// The block in which each miner last sent a proof or a batch that was due, and false.
    #[pallet::storage]
    pub type LastFailures<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, BlockNumber>;

    /// The most blocks for which each miner takes a file, if it has set a limit.
    #[pallet::storage]
    pub type LongestTerms<T: Config> = StorageMap<_, Blake2_128Concat, T::AccountId, BlockNumber>;

    /// The longest term that 2f+1 members of each open store accept, if they have a limit.
    #[pallet::storage]
    pub type StoreLongestTerms<T> = StorageMap<_, Twox64Concat, StoreId, BlockNumber>;

    /// The block in which the last pause of penalties ends, or ended.
    #[pallet::storage]
    pub type PausedUntil<T> = StorageValue<_, BlockNumber, ValueQuery>;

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
        /// A miner has a new offer, and this bond.
        OfferChanged { miner: T::AccountId, offer: Offer, bond: Balance },
        /// A miner waits for a seat of a store.
        StandbyAdded { store: StoreId, miner: T::AccountId },
        /// A miner no longer waits for one.
        StandbyLeft { store: StoreId, miner: T::AccountId },
        /// A member wants to leave its store.
        NoticeGiven { store: StoreId, miner: T::AccountId },
        /// A miner took back its notice, or stopped unbonding.
        MinerStayed { miner: T::AccountId },
        /// A miner can withdraw its bond from block `from` on.
        UnbondingStarted { miner: T::AccountId, from: BlockNumber },
        /// An account got its bond back, and is no longer a miner.
        BondWithdrawn { miner: T::AccountId, amount: Balance },
        /// A miner lost part of its bond.
        Slashed { miner: T::AccountId, amount: Balance },
        /// An open store is no more, and its members are free.
        StoreDissolved { store: StoreId },
        /// A store has this policy for good, and is cut into shelves from block `from` on.
        ShelvesAdopted { store: StoreId, policy: ShelfPolicy, from: BlockNumber },
        /// A member voted for this policy, in place of any earlier vote.
        ShelfVoteCast { store: StoreId, miner: T::AccountId, policy: ShelfPolicy },
        /// A member took back its vote.
        ShelfVoteWithdrawn { store: StoreId, miner: T::AccountId },
        /// A miner proved its token key. No other miner can sell tokens under it.
        TokenKeyProved { miner: T::AccountId, token_key: TokenKey },
        /// A member changed whom it approves as successors.
        ApprovalChanged { store: StoreId, miner: T::AccountId },
        /// A miner takes files for at most `term` blocks from now on.
        LongestTermChanged { miner: T::AccountId, term: BlockNumber },
        /// No one is slashed, or loses a seat for being away, before block `until`.
        PenaltiesPaused { until: BlockNumber },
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
        /// The account's free balance does not cover the bond for this capacity.
        CannotAffordBond,
        /// The bond has been slashed below what the capacity takes; set the offer again to top it up.
        BondTooLow,
        /// The capacity is zero, or less than the store's.
        CapacityTooLow,
        /// The miner stands by for a store, and must leave that first.
        StandingBy,
        /// The miner is unbonding.
        Unbonding,
        /// A store of one miner has no other member from which a standby could copy it.
        NotASubnet,
        /// The store has all the standbys that it can list.
        TooManyStandbys,
        /// The miner has no seat, and waits for none.
        NothingToLeave,
        /// The miner has given notice already.
        AlreadyLeaving,
        /// The miner has not given notice and is not unbonding.
        NotLeaving,
        /// The miner has not started to unbond.
        NotUnbonding,
        /// The bond cannot be withdrawn yet.
        StillBonded,
        /// The shelf size and the crowd must both be at least 1.
        BadShelfPolicy,
        /// The store has a shelf policy already, and a policy never changes.
        AlreadyShelved,
        /// The miner has no seat in a store.
        NoSeat,
        /// The miner has not voted for shelves.
        NoShelfVote,
        /// Another miner has this token key. A proof of the key beats a claim that has none.
        TokenKeyTaken,
        /// The token key's signature is not for this account and chain.
        BadTokenKeyProof,
        /// The miner has proved its token key already.
        TokenKeyAlreadyProved,
        /// The chain is still indexing token keys after an upgrade; try again in a few blocks.
        MigrationUnderWay,
        /// The miner took back a notice less than 24 audit periods ago, so this one stands for now.
        NoticeBinding,
        /// Penalties can be paused for seven days at most.
        PauseTooLong,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn on_runtime_upgrade() -> Weight {
            Self::start_migration()
        }

        fn on_initialize(_: BlockNumberFor<T>) -> Weight {
            Self::continue_migration()
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }

        fn integrity_test() {
            assert!(T::MaxFileSize::get() > 0, "no store could be formed");
            assert!(T::BaseBond::get() > 0, "a miner's records must be paid for");
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Makes the caller a miner that can be reached at `address`, a multiaddress in text.
        /// `possession` is the peer key's signature of `possession_message(genesis hash, caller)`.
        /// The bond for the offer's capacity is put on hold. No other miner may have `token_key`.
        #[pallet::call_index(0)]
        pub fn register(
            origin: OriginFor<T>,
            peer: PeerKey,
            possession: Signature,
            address: Address,
            token_key: TokenKey,
            offer: Offer,
        ) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            Self::check_registration(&miner, peer, possession, &address, offer)?;
            Self::ensure_unclaimed(token_key)?;
            Self::do_register(miner, peer, address, token_key, offer)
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

        /// Forms a whole store of `members`, in the order of their seats, for files of up to
        /// `max_file_size` bytes. The caller must be among them, and joins at once.
        #[pallet::call_index(2)]
        pub fn form_store(
            origin: OriginFor<T>,
            members: Members<T::AccountId>,
            max_file_size: u64,
        ) -> DispatchResult {
            Self::do_form_store(ensure_signed(origin)?, members, max_file_size).map(drop)
        }

        /// Takes the seat that `store` has for the caller. The last to join opens the store.
        #[pallet::call_index(3)]
        pub fn join_store(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Stores::<T>::get(store).ok_or(Error::<T>::UnknownStore)?;
            Self::join(miner, store, record)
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
            Self::remove_shelving(store);
            Self::deposit_event(Event::StoreAbandoned { store });
            Ok(())
        }

        /// Gives the seat of `old` in an open store to `new`, a free miner, and starts a new epoch.
        /// Root only.
        #[pallet::call_index(5)]
        #[pallet::weight(T::WeightInfo::replace_member().saturating_add(T::OnNewEpoch::weight()))]
        pub fn replace_member(
            origin: OriginFor<T>,
            store: StoreId,
            old: T::AccountId,
            new: T::AccountId,
        ) -> DispatchResult {
            ensure_root(origin)?;
            let record = Self::open_store(store)?;
            let newcomer = Self::free_miner(&new)?;
            ensure!(newcomer.offer.capacity >= record.capacity, Error::<T>::CapacityTooLow);
            Self::swap(store, record, old, (new, newcomer))
        }

        /// Changes the caller's capacity and prices, and tops its bond up to what that capacity
        /// takes. Files that its store already holds keep their price.
        #[pallet::call_index(6)]
        pub fn set_offer(origin: OriginFor<T>, offer: Offer) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?;
            let id = match record.phase {
                Phase::Bonded => record.store,
                Phase::StandingBy(id) => Some(id),
                Phase::Unbonding(_) => return Err(Error::<T>::Unbonding.into()),
            };
            let store = id.and_then(Stores::<T>::get);
            let promised = store.as_ref().map_or(0, |store| store.capacity);
            ensure!(offer.capacity >= promised.max(1), Error::<T>::CapacityTooLow);

            let mut record = Miner { offer, ..record };
            Self::top_up(&miner, &mut record)?;
            Miners::<T>::insert(&miner, &record);
            if let Some((id, store)) = id.zip(store) {
                Self::put_with_terms(id, store);
            }
            Self::deposit_event(Event::OfferChanged { miner, offer, bond: record.bond });
            Ok(())
        }

        /// Queues the caller for the next seat that a member of the subnet `store` loses or leaves.
        /// In a full queue, an approved miner takes the place of the last one that is not.
        #[pallet::call_index(7)]
        pub fn stand_by(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            Self::do_stand_by(ensure_signed(origin)?, store)
        }

        /// A standby stops waiting at once. A member gives notice: it must go on proving until a
        /// standby has its seat or the last file is gone, and its store takes on nothing new.
        #[pallet::call_index(8)]
        pub fn leave(origin: OriginFor<T>) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?;
            if let Phase::StandingBy(store) = record.phase {
                let mut record = Self::open_store(store)?;
                Self::remove_standby(store, &mut record, miner);
                Stores::<T>::insert(store, record);
                return Ok(());
            }
            let store = record.store.ok_or(Error::<T>::NothingToLeave)?;
            Self::give_notice(miner, store)
        }

        /// Takes back the caller's notice, or stops its unbonding. A member of a subnet can take
        /// back a notice once in eight unbonding delays.
        #[pallet::call_index(9)]
        pub fn stay(origin: OriginFor<T>) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?;
            if let Phase::Unbonding(_) = record.phase {
                Self::release(&miner);
            } else {
                Self::take_back_notice(&miner, record.store.ok_or(Error::<T>::NotLeaving)?)?;
            }
            Self::deposit_event(Event::MinerStayed { miner });
            Ok(())
        }

        /// Starts the wait for the caller's bond. It must have no seat, and wait for none.
        #[pallet::call_index(10)]
        pub fn unbond(origin: OriginFor<T>) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::get(&miner).ok_or(Error::<T>::NotRegistered)?;
            Self::ensure_unattached(&record)?;

            let from = Self::now().saturating_add(T::UnbondingDelay::get());
            Miners::<T>::insert(&miner, Miner { phase: Phase::Unbonding(from), ..record });
            Self::deposit_event(Event::UnbondingStarted { miner, from });
            Ok(())
        }

        /// Releases the bond of a caller that has unbonded, and forgets the miner.
        #[pallet::call_index(11)]
        pub fn withdraw(origin: OriginFor<T>) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            let record = Miners::<T>::take(&miner).ok_or(Error::<T>::NotRegistered)?;
            let Phase::Unbonding(from) = record.phase else {
                return Err(Error::<T>::NotUnbonding.into());
            };
            ensure!(Self::now() >= from, Error::<T>::StillBonded);

            let reason = HoldReason::Bond.into();
            let amount = T::Currency::release_all(&reason, &miner, Precision::Exact)?;
            Peers::<T>::remove(record.peer);
            LongestTerms::<T>::remove(&miner);
            LastStays::<T>::remove(&miner);
            LastFailures::<T>::remove(&miner);
            Self::release_token_key(&miner, record.token_key);
            Self::deposit_event(Event::BondWithdrawn { miner, amount });
            Ok(())
        }

        /// Like `form_store`, for a store that `policy` cuts into shelves from the start.
        #[pallet::call_index(12)]
        pub fn form_shelved_store(
            origin: OriginFor<T>,
            members: Members<T::AccountId>,
            max_file_size: u64,
            policy: ShelfPolicy,
        ) -> DispatchResult {
            Self::do_form_shelved_store(ensure_signed(origin)?, members, max_file_size, policy)
        }

        /// Votes for cutting the caller's open, whole store into shelves, in place of any earlier
        /// vote. The policy that 2f+1 members vote for is adopted, and holds after a notice.
        #[pallet::call_index(13)]
        pub fn vote_for_shelves(origin: OriginFor<T>, policy: ShelfPolicy) -> DispatchResult {
            Self::do_vote_for_shelves(ensure_signed(origin)?, policy)
        }

        /// Takes back the caller's vote, unless a policy has been adopted.
        #[pallet::call_index(14)]
        pub fn withdraw_shelf_vote(origin: OriginFor<T>) -> DispatchResult {
            Self::do_withdraw_shelf_vote(ensure_signed(origin)?)
        }

        /// Like `register` and then `prove_token_key`, except that other miners' unproved claims
        /// to the token key do not stop it.
        #[pallet::call_index(15)]
        pub fn register_proved(
            origin: OriginFor<T>,
            peer: PeerKey,
            possession: Signature,
            address: Address,
            token_key: TokenKey,
            key_proof: Signature,
            offer: Offer,
        ) -> DispatchResult {
            let miner = ensure_signed(origin)?;
            Self::check_registration(&miner, peer, possession, &address, offer)?;
            Self::do_register(miner.clone(), peer, address, token_key, offer)?;
            Self::do_prove_token_key(miner, key_proof)
        }

        /// Proves the caller's token key. `key_proof` is that key's sr25519 signature of
        /// `key_proof_message(genesis hash, caller)`.
        #[pallet::call_index(16)]
        pub fn prove_token_key(origin: OriginFor<T>, key_proof: Signature) -> DispatchResult {
            Self::do_prove_token_key(ensure_signed(origin)?, key_proof)
        }

        /// Says which miners the caller would have take a seat of its subnet, in place of any
        /// earlier list. An empty list approves no one, and `None` leaves the choice to the others.
        /// Once f+1 members have a list, a seat goes only to a standby that is on f+1 lists.
        #[pallet::call_index(17)]
        pub fn approve_successors(
            origin: OriginFor<T>,
            successors: Option<Members<T::AccountId>>,
        ) -> DispatchResult {
            Self::do_approve_successors(ensure_signed(origin)?, successors)
        }

        /// Sets the most blocks for which the caller takes a file. Its store goes by the longest
        /// term that 2f+1 members accept. Files that it already holds keep their terms.
        #[pallet::call_index(18)]
        pub fn set_longest_term(origin: OriginFor<T>, term: BlockNumber) -> DispatchResult {
            Self::do_set_longest_term(ensure_signed(origin)?, term)
        }

        /// Excuses all miners and validators for so many `blocks` from now, in place of any earlier
        /// pause, so 0 ends one. Root only.
        #[pallet::call_index(19)]
        pub fn pause_penalties(origin: OriginFor<T>, blocks: BlockNumber) -> DispatchResult {
            ensure_root(origin)?;
            ensure!(blocks <= LONGEST_PAUSE, Error::<T>::PauseTooLong);
            let until = Self::now().saturating_add(blocks);
            PausedUntil::<T>::put(until);
            Self::deposit_event(Event::PenaltiesPaused { until });
            Ok(())
        }
    }

    impl<T: Config> Pallet<T> {
        pub(crate) fn now() -> BlockNumber {
            frame_system::Pallet::<T>::block_number().saturated_into()
        }
    }
}
