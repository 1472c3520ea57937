//! Owners' requests, and the certified batches that answer them.
//!
//! Anyone may ask an open store to keep a file, and its owner may ask the store to drop it. The
//! store's members agree on a batch of answers off chain, and any of them submits it with a
//! certificate of 2f+1 votes. The pallet checks the certificate, that each answer is to an open
//! request, and each accumulator proof. Then it applies all of the batch, or none of it.
//!
//! Several owners can hold one FID in a store. It is listed once, and leaves with the last of them.
//! Each may keep a [`Label`] beside it, which means nothing to the chain.
//!
//! An upload puts a deposit and its price on hold. When the store accepts it the price moves to the
//! escrow account, out of which [`Escrows`] pays a member for each proof. When the file goes, its
//! owner gets back the deposit and whatever no member has earned. Room is never free: a file that
//! goes at once, or whose bytes never come, still costs two periods.
//!
//! A request cannot be cancelled, so nothing but a new epoch spoils a batch that the members have
//! decided. Once a request is overdue anyone may have its owner refunded, and that does start a new
//! epoch. An overdue deletion stays open, and its store takes no upload until it has answered. The
//! off-chain worker [`reports`] such requests, expired files, and the files of dissolved stores.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod batches;
mod books;
mod escrows;
mod extra_time;
mod holdings;
#[cfg(any(feature = "std", feature = "try-runtime"))]
mod invariants;
mod ledger;
mod overdue;
mod prices;
pub mod reports;
mod requests;
mod room;
mod terms;
pub mod weights;
mod winding_up;
mod worker;

pub use escrows::Escrows;
pub use holdings::{Label, SortedBlock};
pub use ledger::{Ending, Ledger, Traffic};
pub use pallet::*;
pub use requests::Cohort;
pub use room::SortedTurn;
pub use weights::WeightInfo;
pub use worker::SEARCH_INTERVAL;

#[frame_support::pallet]
pub mod pallet {
    use crate::books::Books;
    use crate::reports::{admit, ensure_reporter};
    use crate::{Cohort, Ending, Label, Ledger, SortedBlock, SortedTurn, WeightInfo, batches};
    use frame_support::PalletId;
    use frame_support::pallet_prelude::*;
    use frame_support::traits::fungible::{Inspect, Mutate, MutateHold};
    use frame_system::offchain::CreateAuthorizedTransaction;
    use frame_system::pallet_prelude::*;
    use pallet_aca_verify::Catalogues;
    use pallet_miners::{OnNewEpoch, Registry, Store};
    use pir_dsn_types::{
        Balance, Batch, BlockNumber, Certificate, Entry, Epoch, Fid, Holding, Index, Listing,
        MAX_ANSWERS, Request, RequestId, StoreId, Version,
    };
    use sp_runtime::traits::AccountIdConversion;
    use sp_runtime::{Perbill, SaturatedConversion};

    const ESCROW: PalletId = PalletId(*b"pir/escr");

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config + CreateAuthorizedTransaction<Call<Self>> {
        /// The token that files are paid in.
        type Currency: Mutate<Self::AccountId, Balance = Balance>
            + MutateHold<Self::AccountId, Reason: From<HoldReason>>;

        /// The stores and their members. It must tell this pallet of every new epoch.
        type Registry: Registry<Self::AccountId>;

        /// Checks proofs and records their changes.
        type Catalogues: Catalogues;

        /// How many blocks a store has to answer a request.
        #[pallet::constant]
        type RequestWindow: Get<BlockNumber>;

        /// A store takes no upload while so many requests are open, and no deletion at twice that.
        #[pallet::constant]
        type MaxOpenRequests: Get<u32>;

        /// The most blocks for which a file can be paid ahead.
        #[pallet::constant]
        type MaxTerm: Get<BlockNumber>;

        /// Held for the records and the label of each owner's file, and burnt if its bytes never come.
        #[pallet::constant]
        type FileDeposit: Get<Balance>;

        /// The part of its bond that a member loses when a deletion is overdue, and it is one of
        /// more than f who are missing their proofs.
        #[pallet::constant]
        type IgnoredDeletionSlash: Get<Perbill>;

        /// The blocks in one audit period.
        type Period: Get<BlockNumber>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
    }

    #[pallet::extra_constants]
    impl<T: Config> Pallet<T> {
        /// The most blocks that `extend_upload` can add to one request.
        #[pallet::constant_name(MaxUploadTime)]
        pub fn max_upload_time() -> BlockNumber {
            7 * pir_dsn_types::DAY
        }
    }

    /// Why this pallet holds funds.
    #[pallet::composite_enum]
    pub enum HoldReason {
        /// The deposits for an owner's files, and the prices of its open uploads.
        Escrow,
    }

    /// Opens the escrow account.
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
            // With this it lives for ever, and can take and give amounts of any size.
            T::Currency::mint_into(&Pallet::<T>::escrow_account(), T::Currency::minimum_balance())
                .expect("the genesis leaves room for one more account");
        }
    }

    /// Each store's open requests.
    #[pallet::storage]
    pub type Requests<T: Config> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, RequestId, Request<T::AccountId>>;

    /// Each owner's files, including those whose upload is still open.
    #[pallet::storage]
    pub type Holdings<T: Config> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        T::AccountId,
        Blake2_128Concat,
        (StoreId, Fid),
        Holding,
    >;

    /// The labels of the holdings that have one.
    #[pallet::storage]
    pub type Labels<T: Config> = StorageDoubleMap<
        _,
        Blake2_128Concat,
        T::AccountId,
        Blake2_128Concat,
        (StoreId, Fid),
        Label,
    >;

    /// Each store's files by FID. Reading one key tells the node which file is of interest.
    #[pallet::storage]
    pub type Listings<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Blake2_128Concat, Fid, Listing>;

    /// The request that was opened last, at any store; 0 before the first.
    #[pallet::storage]
    pub type LastRequest<T> = StorageValue<_, RequestId, ValueQuery>;

    /// How many of each store's open requests are deletions that `close_overdue` has refunded.
    #[pallet::storage]
    pub type OverdueDeletions<T> = StorageMap<_, Twox64Concat, StoreId, u32, ValueQuery>;

    /// How many other requests are open at each store.
    #[pallet::storage]
    pub type OpenRequests<T> = StorageMap<_, Twox64Concat, StoreId, u32, ValueQuery>;

    /// The epoch in which each of those was opened.
    #[pallet::storage]
    pub type OpenedIn<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, RequestId, Epoch>;

    /// The blocks that owners have bought for their open uploads, on top of the request window.
    #[pallet::storage]
    pub type ExtraTime<T> = StorageDoubleMap<
        _,
        Twox64Concat,
        StoreId,
        Twox64Concat,
        RequestId,
        BlockNumber,
        ValueQuery,
    >;

    /// The epochs of each store from which requests are still open.
    #[pallet::storage]
    pub type Cohorts<T> = StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, Epoch, Cohort>;

    /// Each store's totals of bytes and money.
    #[pallet::storage]
    pub type Ledgers<T> = StorageMap<_, Twox64Concat, StoreId, Ledger, ValueQuery>;

    /// For each store, the last period from which the audit has picked a version to challenge.
    #[pallet::storage]
    pub type SampledIn<T> = StorageMap<_, Twox64Concat, StoreId, u32>;

    /// Each store's leases, summed by their last period.
    #[pallet::storage]
    pub type Endings<T> = StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, u32, Ending>;

    /// Each store's accepted holdings, in the order in which they expire.
    #[pallet::storage]
    pub type Expiries<T: Config> = StorageNMap<
        _,
        (
            NMapKey<Twox64Concat, StoreId>,
            NMapKey<Identity, SortedBlock>,
            NMapKey<Blake2_128Concat, (T::AccountId, Fid)>,
        ),
        (),
    >;

    /// How often the audit has moved on to a later version of each store.
    #[pallet::storage]
    pub type Turns<T> = StorageMap<_, Twox64Concat, StoreId, u32, ValueQuery>;

    /// The files that have lately left each store's catalogue, by the turn in which they did.
    #[pallet::storage]
    pub type Departures<T> = StorageNMap<
        _,
        (
            NMapKey<Twox64Concat, StoreId>,
            NMapKey<Identity, SortedTurn>,
            NMapKey<Blake2_128Concat, Entry>,
        ),
        (),
    >;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// An owner asked a store to keep a file of `size` bytes, for at most `price`.
        UploadRequested {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            size: u64,
            price: Balance,
        },
        /// An owner asked a store to drop a file.
        DeletionRequested { store: StoreId, request: RequestId, owner: T::AccountId, fid: Fid },
        /// The store keeps the file for the owner, at `index`.
        UploadAccepted {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            index: Index,
        },
        /// The store will not keep the file for the owner. The deposit and two periods of the price
        /// are `forfeited` if the store waited in vain for the bytes, or if the size was false.
        UploadDeclined {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            refund: Balance,
            forfeited: Balance,
        },
        /// The store no longer keeps the file for this owner.
        DeletionAccepted {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            refund: Balance,
        },
        /// A request was not answered in time, and the owner pays no more for the file.
        RequestOverdue {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            refund: Balance,
        },
        /// A batch brought the store to `version`.
        BatchApplied { store: StoreId, version: Version },
        /// A file has a new term at `price`, towards which went the `refund` of the old one.
        Renewed {
            store: StoreId,
            owner: T::AccountId,
            fid: Fid,
            expires: BlockNumber,
            price: Balance,
            refund: Balance,
        },
        /// A file's term ended, which asks the store to drop it.
        Expired { store: StoreId, request: RequestId, owner: T::AccountId, fid: Fid },
        /// The owner of a file in a dissolved store was paid.
        FileLost {
            store: StoreId,
            owner: T::AccountId,
            fid: Fid,
            refund: Balance,
            compensation: Balance,
        },
        /// Nothing is left of a dissolved store.
        StorePurged { store: StoreId },
        /// A file went before it had paid for two periods, and the rest of that `amount` was burnt.
        RoomCharged { store: StoreId, owner: T::AccountId, fid: Fid, amount: Balance },
        /// An upload has so many more `blocks` for its bytes, and their `price` was burnt.
        UploadExtended {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            blocks: BlockNumber,
            price: Balance,
        },
    }

    #[pallet::error]
    pub enum Error<T> {
        /// There is no such store.
        UnknownStore,
        /// The store is still waiting for its members to join.
        StoreNotOpen,
        /// The file is larger than this store accepts.
        FileTooLarge,
        /// A file must be stored for at least one block.
        ZeroTerm,
        /// The store already keeps this file for this account.
        AlreadyHeld,
        /// The store has yet to answer this account's last request about this file.
        RequestOpen,
        /// The file belongs to another account, and only its owner can delete it.
        NotOwner,
        /// The store does not hold this file.
        NoSuchFile,
        /// The store has too many unanswered requests; try again shortly.
        TooManyRequests,
        /// The store lists this file at another size.
        SizeMismatch,
        /// The store has no such open request.
        UnknownRequest,
        /// The store still has time to answer this request.
        NotOverdue,
        /// Only a member of the store can submit its batches.
        NotMember,
        /// The batch answers no request.
        EmptyBatch,
        /// The batch has too many answers or votes, or a proof that is too long.
        BatchTooLarge,
        /// The batch is not from the store's current epoch.
        WrongEpoch,
        /// The batch does not make the store's next version.
        WrongVersion,
        /// The certificate has too few votes.
        TooFewVotes,
        /// The certificate's voters are not distinct members in order.
        BadVoters,
        /// The certificate holds a signature that does not verify.
        BadSignature,
        /// A store cannot decline a deletion.
        DeletionDeclined,
        /// An answer that changes the catalogue has no proof.
        MissingProof,
        /// An answer that leaves the catalogue as it is has a proof.
        NeedlessProof,
        /// The store has no room for this file.
        StoreFull,
        /// The store takes nothing new, since a member has given notice or a deletion is overdue.
        StoreClosing,
        /// The term is longer than the chain or this store allows.
        TermTooLong,
        /// The store's price for this size and term is above the limit.
        PriceAboveLimit,
        /// The account's free balance does not cover the price and the deposit.
        CannotAfford,
        /// The file is already paid for until then, or that time has passed.
        NotLonger,
        /// The file has been refunded and only waits for its deletion, so it cannot be renewed.
        TermOver,
        /// The file's term has not ended.
        NotExpired,
        /// The store has not been dissolved, or is already purged.
        NotDissolved,
        /// The store still has owners to refund.
        RefundsLeft,
        /// The account has no upload of this file that is open and within its deadline.
        NoOpenUpload,
        /// An upload can be given seven more days at most.
        ExtensionTooLong,
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn offchain_worker(now: BlockNumberFor<T>) {
            Self::search(now.saturated_into::<BlockNumber>().saturating_add(1));
        }

        #[cfg(feature = "try-runtime")]
        fn try_state(_: BlockNumberFor<T>) -> DispatchResult {
            Self::do_try_state()
        }

        fn integrity_test() {
            assert!(T::FileDeposit::get() > 0, "a file's records must be paid for");
            let batches_to_clear = Self::max_open_with_deletions().div_ceil(MAX_ANSWERS as u32);
            assert!(batches_to_clear > 0, "no request could be opened");
            assert!(batches_to_clear < T::RequestWindow::get(), "a window must clear all requests");

            let weights = T::BlockWeights::get();
            let heaviest = weights.get(DispatchClass::Operational).max_extrinsic;
            assert!(
                Self::batch_weight(MAX_ANSWERS).all_lte(heaviest.unwrap_or(weights.max_block)),
                "the largest batch must fit a block's weight"
            );
            let longest = *T::BlockLength::get().max.get(DispatchClass::Operational);
            assert!(
                batches::max_encoded_len() < longest as usize,
                "the largest batch must fit a block's length"
            );
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Asks `store` to keep the `size` bytes that hash to `fid` for `term` blocks, and puts the
        /// deposit and the price on hold. The price must not be above `max_price`. The caller then
        /// sends the bytes to the store's members. `label` is public, and is kept for as long as
        /// the caller holds the file.
        #[pallet::call_index(0)]
        pub fn request_upload(
            origin: OriginFor<T>,
            store: StoreId,
            fid: Fid,
            size: u64,
            term: BlockNumber,
            max_price: Balance,
            label: Label,
        ) -> DispatchResult {
            let owner = ensure_signed(origin)?;
            Self::open_upload(store, owner, Entry { fid, size }, term, max_price, label)
        }

        /// Asks `store` to stop keeping `fid` for the caller.
        #[pallet::call_index(1)]
        pub fn request_deletion(origin: OriginFor<T>, store: StoreId, fid: Fid) -> DispatchResult {
            let owner = ensure_signed(origin)?;
            let epoch = Self::open_store(store)?.epoch;
            let holding = Self::stored(store, &owner, fid)?;
            let request = Self::open_deletion(store, epoch, &owner, fid, holding)?;
            Self::deposit_event(Event::DeletionRequested { store, request, owner, fid });
            Ok(())
        }

        /// Applies a batch that 2f+1 members have committed to, all of it or none. The caller
        /// must be a member of the store, and pays no fee if it succeeds.
        #[pallet::call_index(2)]
        #[pallet::weight((Pallet::<T>::batch_weight(batch.answers.len()), DispatchClass::Operational))]
        pub fn submit_batch(
            origin: OriginFor<T>,
            batch: Batch,
            certificate: Certificate,
        ) -> DispatchResultWithPostInfo {
            let submitter = ensure_signed(origin)?;
            Self::check_decided(&submitter, &batch, &certificate)?;

            let Batch { store, version, answers, .. } = batch;
            T::Catalogues::advance(store);
            // As many as the batch can add, so that departures do not pile up.
            crate::room::prune::<T>(store, answers.len());
            let mut books = Books::<T>::open(store);
            for answer in answers {
                Self::apply(&mut books, answer)?;
            }
            books.close();
            Self::deposit_event(Event::BatchApplied { store, version });
            Ok(Pays::No.into())
        }

        /// Refunds the owner of a request that is past its deadline, and starts a new epoch of its
        /// store. An upload is dropped. A deletion stays open without a deadline, and the store
        /// takes no upload until it has answered. Anyone may call this.
        #[pallet::call_index(3)]
        #[pallet::weight(Pallet::<T>::overdue_weight(T::WeightInfo::close_and_punish()))]
        #[pallet::authorize(|source, store, request| admit(source, (b"overdue", request), || {
            Self::check_overdue(*store, *request, Self::now())
        }))]
        #[pallet::weight_of_authorize(T::WeightInfo::authorize())]
        pub fn close_overdue(
            origin: OriginFor<T>,
            store: StoreId,
            request: RequestId,
        ) -> DispatchResultWithPostInfo {
            ensure_reporter::<T>(origin)?;
            let punished = Self::lapse(store, request)?;
            let unpunished = Self::overdue_weight(T::WeightInfo::close_overdue());
            Ok((!punished).then_some(unpunished).into())
        }

        /// Has `store` keep the caller's file until block `expires`. The time from now until then
        /// is priced anew, at no more than `max_price`, and what is left of the old price counts
        /// towards it.
        #[pallet::call_index(4)]
        pub fn renew(
            origin: OriginFor<T>,
            store: StoreId,
            fid: Fid,
            expires: BlockNumber,
            max_price: Balance,
        ) -> DispatchResult {
            Self::extend(store, ensure_signed(origin)?, fid, expires, max_price)
        }

        /// Opens the deletion of a file whose term has ended. Anyone may call this.
        #[pallet::call_index(5)]
        #[pallet::authorize(|source, store, owner, fid| {
            admit(source, (b"expired", store, owner, fid), || Self::check_expired(*store, owner, *fid))
        })]
        #[pallet::weight_of_authorize(T::WeightInfo::authorize())]
        pub fn expire(
            origin: OriginFor<T>,
            store: StoreId,
            owner: T::AccountId,
            fid: Fid,
        ) -> DispatchResult {
            ensure_reporter::<T>(origin)?;
            let (epoch, holding) = Self::check_expired(store, &owner, fid)?;
            let request = Self::open_deletion(store, epoch, &owner, fid, holding)?;
            Self::deposit_event(Event::Expired { store, request, owner, fid });
            Ok(())
        }

        /// Pays the owner of a file in a dissolved store its refund and its share of the members'
        /// bonds. Anyone may call this.
        #[pallet::call_index(6)]
        #[pallet::authorize(|source, store, owner, fid| {
            admit(source, (b"lost", store, owner, fid), || Self::check_lost(*store, owner, *fid))
        })]
        #[pallet::weight_of_authorize(T::WeightInfo::authorize())]
        pub fn refund(
            origin: OriginFor<T>,
            store: StoreId,
            owner: T::AccountId,
            fid: Fid,
        ) -> DispatchResult {
            ensure_reporter::<T>(origin)?;
            Self::do_refund(store, owner, fid)
        }

        /// Removes part of the catalogue of a dissolved store whose owners have all been refunded.
        /// Anyone may call this.
        #[pallet::call_index(7)]
        #[pallet::authorize(|source, store| {
            admit(source, (b"refunded", store), || Self::check_refunded(*store))
        })]
        #[pallet::weight_of_authorize(T::WeightInfo::authorize())]
        pub fn purge(origin: OriginFor<T>, store: StoreId) -> DispatchResult {
            ensure_reporter::<T>(origin)?;
            Self::clear_away(store)
        }

        /// Gives the bytes of the caller's open upload so many more `blocks` to arrive. The store's
        /// price for that time is burnt, and must not be above `max_price`. Each half of a request
        /// window that is begun adds a file deposit to what is on hold.
        #[pallet::call_index(8)]
        pub fn extend_upload(
            origin: OriginFor<T>,
            store: StoreId,
            fid: Fid,
            blocks: BlockNumber,
            max_price: Balance,
        ) -> DispatchResult {
            Self::add_time(store, ensure_signed(origin)?, fid, blocks, max_price)
        }
    }

    impl<T: Config> Pallet<T> {
        /// Holds the prices of all accepted files, less what their members have earned.
        pub fn escrow_account() -> T::AccountId {
            ESCROW.into_account_truncating()
        }

        pub(crate) fn now() -> BlockNumber {
            frame_system::Pallet::<T>::block_number().saturated_into()
        }

        fn overdue_weight(measured: Weight) -> Weight {
            measured.saturating_add(<Self as OnNewEpoch>::weight())
        }

        pub(crate) fn open_store(store: StoreId) -> Result<Store<T::AccountId>, Error<T>> {
            let record = T::Registry::store(store).ok_or(Error::UnknownStore)?;
            ensure!(record.is_open(), Error::StoreNotOpen);
            Ok(record)
        }
    }
}
