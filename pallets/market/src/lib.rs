//! Owners' requests, and the certified batches that answer them.
//!
//! Anyone may ask an open store to keep a file, and its owner may ask the store to drop it. The
//! store's members agree on a batch of answers off chain, and any of them submits it with a
//! certificate of 2f+1 votes. The pallet checks the certificate, that each answer is to an open
//! request, and each accumulator proof. Then it applies all of the batch, or none of it.
//!
//! Several owners can hold one FID in a store. It is listed once, and leaves with the last of them.
//!
//! A request cannot be cancelled, so nothing but a new epoch spoils a batch that the members have
//! decided. Once a request is overdue anyone may close it, and that does start a new epoch.

#![cfg_attr(not(feature = "std"), no_std)]

extern crate alloc;

mod batches;
mod requests;
pub mod weights;

pub use pallet::*;
pub use requests::Cohort;
pub use weights::WeightInfo;

#[frame_support::pallet]
pub mod pallet {
    use crate::{Cohort, WeightInfo, batches};
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::*;
    use pallet_aca_verify::Catalogues;
    use pallet_miners::{OnNewEpoch, Registry, Store};
    use pir_dsn_types::{
        Action, Batch, BlockNumber, Certificate, Entry, Epoch, Fid, Holding, Index, Listing,
        MAX_ANSWERS, Request, RequestId, Status, StoreId, Version,
    };
    use sp_runtime::SaturatedConversion;

    const STORAGE_VERSION: StorageVersion = StorageVersion::new(1);

    #[pallet::pallet]
    #[pallet::storage_version(STORAGE_VERSION)]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config {
        /// The stores and their members. It must tell this pallet of every new epoch.
        type Registry: Registry<Self::AccountId>;

        /// Checks proofs and records their changes.
        type Catalogues: Catalogues;

        /// How many blocks a store has to answer a request.
        #[pallet::constant]
        type RequestWindow: Get<BlockNumber>;

        /// The most requests that can be open at one store.
        #[pallet::constant]
        type MaxOpenRequests: Get<u32>;

        /// What the calls weigh.
        type WeightInfo: WeightInfo;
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

    /// Each store's files by FID. Reading one key tells the node which file is of interest.
    #[pallet::storage]
    pub type Listings<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Blake2_128Concat, Fid, Listing>;

    /// The request that was opened last, at any store; 0 before the first.
    #[pallet::storage]
    pub type LastRequest<T> = StorageValue<_, RequestId, ValueQuery>;

    /// How many requests are open at each store.
    #[pallet::storage]
    pub type OpenRequests<T> = StorageMap<_, Twox64Concat, StoreId, u32, ValueQuery>;

    /// The epoch in which each open request was opened.
    #[pallet::storage]
    pub type OpenedIn<T> =
        StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, RequestId, Epoch>;

    /// The epochs of each store from which requests are still open.
    #[pallet::storage]
    pub type Cohorts<T> = StorageDoubleMap<_, Twox64Concat, StoreId, Twox64Concat, Epoch, Cohort>;

    #[pallet::event]
    #[pallet::generate_deposit(pub(crate) fn deposit_event)]
    #[allow(missing_docs, reason = "each event's own line explains its fields")]
    pub enum Event<T: Config> {
        /// An owner asked a store to keep a file of `size` bytes.
        UploadRequested {
            store: StoreId,
            request: RequestId,
            owner: T::AccountId,
            fid: Fid,
            size: u64,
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
        /// The store will not keep the file for the owner.
        UploadDeclined { store: StoreId, request: RequestId, owner: T::AccountId, fid: Fid },
        /// The store no longer keeps the file for this owner.
        DeletionAccepted { store: StoreId, request: RequestId, owner: T::AccountId, fid: Fid },
        /// A request was closed unanswered, and the owner has what it had before asking.
        RequestOverdue { store: StoreId, request: RequestId, owner: T::AccountId, fid: Fid },
        /// A batch brought the store to `version`.
        BatchApplied { store: StoreId, version: Version },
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
    }

    #[pallet::hooks]
    impl<T: Config> Hooks<BlockNumberFor<T>> for Pallet<T> {
        fn integrity_test() {
            let batches_to_clear = T::MaxOpenRequests::get().div_ceil(MAX_ANSWERS as u32);
            assert!(batches_to_clear > 0, "no request could be opened");
            assert!(batches_to_clear < T::RequestWindow::get(), "a window must clear all requests");

            let weights = T::BlockWeights::get();
            let heaviest = weights.get(DispatchClass::Normal).max_extrinsic;
            assert!(
                Self::batch_weight(MAX_ANSWERS).all_lte(heaviest.unwrap_or(weights.max_block)),
                "the largest batch must fit a block's weight"
            );
            let longest = *T::BlockLength::get().max.get(DispatchClass::Normal);
            assert!(
                batches::max_encoded_len() < longest as usize,
                "the largest batch must fit a block's length"
            );
        }
    }

    #[pallet::call(weight = <T as Config>::WeightInfo)]
    impl<T: Config> Pallet<T> {
        /// Asks `store` to keep the `size` bytes that hash to `fid` for `term` blocks. The caller
        /// then sends the bytes to the store's members.
        #[pallet::call_index(0)]
        pub fn request_upload(
            origin: OriginFor<T>,
            store: StoreId,
            fid: Fid,
            size: u64,
            term: BlockNumber,
        ) -> DispatchResult {
            let owner = ensure_signed(origin)?;
            let record = Self::open_store(store)?;
            ensure!(size <= record.max_file_size, Error::<T>::FileTooLarge);
            ensure!(term > 0, Error::<T>::ZeroTerm);
            if let Some(holding) = Holdings::<T>::get(&owner, (store, fid)) {
                ensure!(holding.status == Status::Stored, Error::<T>::RequestOpen);
                return Err(Error::<T>::AlreadyHeld.into());
            }
            let listed = Listings::<T>::get(store, fid);
            ensure!(listed.is_none_or(|listing| listing.size == size), Error::<T>::SizeMismatch);

            let action = Action::Upload { term };
            let request = Self::open(store, record.epoch, &owner, Entry { fid, size }, action)?;
            let holding = Holding { size, expires: 0, status: Status::Uploading(request) };
            Holdings::<T>::insert(&owner, (store, fid), holding);
            Self::deposit_event(Event::UploadRequested { store, request, owner, fid, size });
            Ok(())
        }

        /// Asks `store` to stop keeping `fid` for the caller.
        #[pallet::call_index(1)]
        pub fn request_deletion(origin: OriginFor<T>, store: StoreId, fid: Fid) -> DispatchResult {
            let owner = ensure_signed(origin)?;
            let record = Self::open_store(store)?;
            let Some(holding) = Holdings::<T>::get(&owner, (store, fid)) else {
                ensure!(Listings::<T>::contains_key(store, fid), Error::<T>::NoSuchFile);
                return Err(Error::<T>::NotOwner.into());
            };
            ensure!(holding.status == Status::Stored, Error::<T>::RequestOpen);

            let entry = Entry { fid, size: holding.size };
            let request = Self::open(store, record.epoch, &owner, entry, Action::Delete)?;
            let status = Status::Deleting(request);
            Holdings::<T>::insert(&owner, (store, fid), Holding { status, ..holding });
            Self::deposit_event(Event::DeletionRequested { store, request, owner, fid });
            Ok(())
        }

        /// Applies a batch that 2f+1 members have committed to, all of it or none. The caller
        /// must be a member of the store, and pays no fee if it succeeds.
        #[pallet::call_index(2)]
        #[pallet::weight(Pallet::<T>::batch_weight(batch.answers.len()))]
        pub fn submit_batch(
            origin: OriginFor<T>,
            batch: Batch,
            certificate: Certificate,
        ) -> DispatchResultWithPostInfo {
            let submitter = ensure_signed(origin)?;
            Self::check_decided(&submitter, &batch, &certificate)?;

            let Batch { store, version, answers, .. } = batch;
            T::Catalogues::advance(store);
            for answer in answers {
                Self::apply(store, answer)?;
            }
            Self::deposit_event(Event::BatchApplied { store, version });
            Ok(Pays::No.into())
        }

        /// Closes a request that is past its deadline, and starts a new epoch of its store. An
        /// upload is dropped. A file whose deletion was ignored stays stored, since only a proof
        /// can take it out of the catalogue, and its owner may ask again. Anyone may call this.
        #[pallet::call_index(3)]
        #[pallet::weight(T::WeightInfo::close_overdue().saturating_add(Pallet::<T>::weight()))]
        pub fn close_overdue(
            origin: OriginFor<T>,
            store: StoreId,
            request: RequestId,
        ) -> DispatchResult {
            ensure_signed(origin)?;
            let deadline = Self::deadline(store, request).ok_or(Error::<T>::UnknownRequest)?;
            ensure!(Self::now() > deadline, Error::<T>::NotOverdue);

            let Request { owner, entry: Entry { fid, .. }, action, .. } =
                Self::close(store, request)?;
            Holdings::<T>::mutate(&owner, (store, fid), |holding| {
                *holding = match action {
                    Action::Upload { .. } => None,
                    Action::Delete => holding.map(|it| Holding { status: Status::Stored, ..it }),
                };
            });
            Self::deposit_event(Event::RequestOverdue { store, request, owner, fid });
            T::Registry::start_epoch(store)
        }
    }

    impl<T: Config> Pallet<T> {
        pub(crate) fn now() -> BlockNumber {
            frame_system::Pallet::<T>::block_number().saturated_into()
        }

        pub(crate) fn open_store(store: StoreId) -> Result<Store<T::AccountId>, Error<T>> {
            let record = T::Registry::store(store).ok_or(Error::UnknownStore)?;
            ensure!(record.is_open(), Error::StoreNotOpen);
            Ok(record)
        }
    }
}
