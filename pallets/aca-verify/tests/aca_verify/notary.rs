//! An example of the pallet in a runtime that has nothing else of PIR-DSN.
//!
//! Root appoints a keeper for a store. The keeper holds the files' tree off chain, and sends the
//! proofs of its changes. Anyone can then check a file's index against the roots on chain.

use crate::mock::{AcaVerify, Notary, RuntimeOrigin, Test, run};
use crate::{STORE, file, page};
use frame_support::{assert_noop, assert_ok};
use pallet_aca_verify::{Catalogues, Change, Error, Undos};
use pir_dsn_aca::Prover;
use pir_dsn_types::{Index, MAX_ANSWERS, Version};
use sp_runtime::DispatchError::BadOrigin;

#[frame_support::pallet]
pub mod pallet {
    use frame_support::pallet_prelude::*;
    use frame_system::pallet_prelude::*;
    use pallet_aca_verify::{Catalogues, Change, Pallet as AcaVerify};
    use pir_dsn_types::StoreId;

    #[pallet::pallet]
    pub struct Pallet<T>(_);

    #[pallet::config]
    pub trait Config: frame_system::Config + pallet_aca_verify::Config {}

    /// Who may change each store. Root trusts them with the state, so there is no deposit.
    #[pallet::storage]
    pub type Keepers<T: Config> = StorageMap<_, Twox64Concat, StoreId, T::AccountId>;

    #[pallet::call]
    impl<T: Config> Pallet<T> {
        /// Gives `store` to `keeper`.
        #[pallet::call_index(0)]
        #[pallet::weight(T::DbWeight::get().writes(1))]
        pub fn appoint(
            origin: OriginFor<T>,
            store: StoreId,
            keeper: T::AccountId,
        ) -> DispatchResult {
            ensure_root(origin)?;
            Keepers::<T>::insert(store, keeper);
            Ok(())
        }

        /// Makes the store's next version.
        #[pallet::call_index(1)]
        #[pallet::weight(
            AcaVerify::<T>::apply_weight(changes.len())
                .saturating_add(AcaVerify::<T>::keep_from_weight())
                .saturating_add(T::DbWeight::get().reads(1))
        )]
        pub fn change(
            origin: OriginFor<T>,
            store: StoreId,
            changes: Vec<Change>,
        ) -> DispatchResult {
            let caller = ensure_signed(origin)?;
            ensure!(Keepers::<T>::get(store) == Some(caller), DispatchError::BadOrigin);
            let version = AcaVerify::<T>::apply(store, &changes)?;
            // No one is audited here, so no one needs an earlier version.
            AcaVerify::<T>::keep_from(store, version);
            Ok(())
        }
    }
}

const KEEPER: u64 = 1;

fn change(caller: u64, changes: Vec<Change>) -> sp_runtime::DispatchResult {
    Notary::change(RuntimeOrigin::signed(caller), STORE, changes)
}

#[test]
fn only_the_keeper_changes_its_catalogue_and_no_history_stays() {
    run(|| {
        assert_ok!(Notary::appoint(RuntimeOrigin::root(), STORE, KEEPER));
        let prover = Prover::default();
        let mut draft = prover.draft(&AcaVerify::summary(STORE).accumulator);
        let inserts = [1, 2].map(|number| Change::Insert(draft.insert(&file(number)).unwrap()));
        assert_noop!(change(KEEPER + 1, inserts.to_vec()), BadOrigin);
        assert_ok!(change(KEEPER, inserts.to_vec()));
        let deletion = Change::Delete(draft.delete(Index(1), &file(1)).unwrap());
        assert_ok!(change(KEEPER, vec![deletion]));

        assert_eq!(page(0), [None, Some(file(2))]);
        assert_eq!(AcaVerify::summary(STORE).version, Version(2));
        assert_eq!(Undos::<Test>::iter().count(), 0);
        assert_ok!(AcaVerify::do_try_state());
    });
}

#[test]
fn a_version_with_a_repeated_file_or_too_many_changes_leaves_no_trace() {
    run(|| {
        let prover = Prover::default();
        let mut draft = prover.draft(&AcaVerify::summary(STORE).accumulator);
        let twice = [1, 1].map(|number| Change::Insert(draft.insert(&file(number)).unwrap()));
        assert_noop!(AcaVerify::apply(STORE, &twice), Error::<Test>::AlreadyListed);
        let flood = vec![twice[0].clone(); MAX_ANSWERS + 1];
        assert_noop!(AcaVerify::apply(STORE, &flood), Error::<Test>::TooManyChanges);
    });
}
