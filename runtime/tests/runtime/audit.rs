//! Challenges and their proofs.

use crate::world::{self, Actor, Disk, PERIOD, Store, World, now};
use frame_support::storage::{TransactionOutcome, with_transaction_unchecked};
use frame_support::{assert_noop, assert_ok};
use pallet_audit::Call;
use pir_dsn_runtime::{Executive, Runtime, RuntimeCall, RuntimeOrigin, System, UNIT};
use pir_dsn_types::possession::Sample;
use pir_dsn_types::{Entry, Fid, Record, StoreId, Version};
use sp_runtime::DispatchError::BadOrigin;
use sp_runtime::traits::Dispatchable;
use sp_runtime::transaction_validity::{InvalidTransaction, TransactionSource};

type Error = pallet_audit::Error<Runtime>;
type Event = pallet_audit::Event<Runtime>;

const OWNER: u8 = 100;

fn events() -> Vec<Event> {
    System::read_events_for_pallet()
}

/// Runs `test` in the first block of a period in which a subnet's three files are challenged.
fn with_files(test: impl FnOnce(&World, Store, [Actor; 4])) {
    world::run(|world| {
        let ((store, members), owner) = (world.store(1), Actor::funded(OWNER));
        for size in [40_000, 1, 9000] {
            store.put(owner, world.disk.file(size));
        }
        world.period(store, &members);
        world.period(store, &members);
        assert_eq!(store.challenge().summary.version, Version(3));
        test(world, store, members);
    });
}

mod prove {
    use super::*;

    #[test]
    fn pays_the_member_and_goes_on_its_record_at_no_fee() {
        with_files(|world, store, [_, member, ..]| {
            let (free, before) = (member.free(), member.registered().record);
            let reward = pallet_market::Ledgers::<Runtime>::get(store.0).rate;
            System::reset_events();
            assert_eq!(member.send(store.proof(&world.disk, member)), Ok(Ok(())));

            let miner = member.account();
            assert_eq!(events(), [Event::Proved { store: store.0, period: 3, miner, reward }]);
            assert!(reward > 0 && member.free() == free + reward);
            let record = Record { proved: 3, earned: before.earned + reward, ..before };
            assert_eq!(member.registered().record, record);
            assert_eq!(store.challenge().proved, 0b10);
        });
    }

    #[test]
    fn counts_once() {
        with_files(|world, store, [member, ..]| {
            let proof = store.proof(&world.disk, member);
            assert_ok!(member.call(proof.clone()));
            assert_noop!(member.call(proof), Error::AlreadyProved);
        });
    }

    #[test]
    fn is_for_a_member_of_a_store_that_has_been_challenged() {
        with_files(|world, store, [member, ..]| {
            let proof = store.proof(&world.disk, member);
            assert_noop!(proof.clone().dispatch(RuntimeOrigin::root()), BadOrigin);
            assert_noop!(Actor(OWNER).call(proof), Error::NotMember);

            let newcomer = Actor::miner(9);
            let empty = |store| Call::prove { store, seed: [0; 32], samples: Vec::new() };
            assert_noop!(newcomer.call(empty(StoreId(2))), Error::UnknownStore);
            let unchallenged = Store::open(&[newcomer]);
            assert_noop!(newcomer.call(empty(unchallenged.0)), Error::WrongChallenge);
        });
    }

    #[test]
    fn a_late_proof_fails_even_before_anyone_reports_it() {
        with_files(|world, store, [punctual, late, ..]| {
            (1..PERIOD).for_each(|_| world.bare_block());
            assert_ok!(punctual.call(store.proof(&world.disk, punctual)));
            world.bare_block();
            assert_noop!(late.call(store.proof(&world.disk, late)), Error::TooLate);
        });
    }

    #[test]
    fn a_proof_of_another_period_or_member_fails() {
        with_files(|world, store, members @ [member, other, ..]| {
            let (old, samples) =
                (store.proof(&world.disk, member), store.samples(&world.disk, member));
            assert!(other.call(old.clone()).is_err());
            world.period(store, &members);
            assert_noop!(member.call(old), Error::WrongChallenge);
            let seed = store.challenge().seed;
            assert!(member.call(Call::prove { store: store.0, seed, samples }).is_err());
            assert_eq!(store.challenge().proved, 0);
        });
    }

    #[test]
    fn a_forged_proof_fails_and_costs_a_fee() {
        with_files(|world, store, [member, ..]| {
            let honest = store.samples(&world.disk, member);
            let elsewhere = honest.iter().find(|it| it.index != honest[0].index).unwrap();
            type Forge<'a> = &'a dyn Fn(&mut Vec<Sample>);
            let forgeries: [(Forge, Error); 4] = [
                (&|it| it.truncate(31), Error::WrongSampleCount),
                (&|it| it[0].entry.fid.0[0] ^= 1, Error::NotInCatalogue),
                (&|it| it[0] = elsewhere.clone(), Error::WrongFile),
                (&|it| it[31].chunk.bytes[0] ^= 1, Error::WrongChunk),
            ];
            for (forge, error) in forgeries {
                let (mut samples, free) = (honest.clone(), member.free());
                forge(&mut samples);
                let call = Call::prove { store: store.0, seed: store.challenge().seed, samples };
                assert_eq!(member.send(call), Ok(Err(error.into())));
                assert!(member.free() < free);
            }
        });
    }

    #[test]
    fn a_file_deleted_after_the_challenge_is_still_proved() {
        with_files(|world, store, [member, ..]| {
            let deleted = world.disk.file(40_000);
            store.remove(Actor(OWNER), deleted);
            store.put(Actor(OWNER), world.disk.file(77));
            assert!(store.samples(&world.disk, member).iter().any(|it| it.entry == deleted));
            assert_ok!(member.call(store.proof(&world.disk, member)));
        });
    }

    #[test]
    fn a_reorganisation_draws_a_new_challenge_and_the_member_is_paid_once() {
        with_files(|world, store, members @ [member, ..]| {
            let orphan = with_transaction_unchecked(|| {
                world.period(store, &members);
                let proof = store.proof(&world.disk, member);
                assert_ok!(member.call(proof.clone()));
                TransactionOutcome::Rollback((proof, member.registered().record))
            });
            world.fork.set(1);
            world.period(store, &members);
            assert_noop!(member.call(orphan.0), Error::WrongChallenge);
            world.period(store, &members);
            assert_eq!(member.registered().record, orphan.1);
        });
    }
}

mod next_period {
    use super::*;

    fn report(store: StoreId) -> sp_runtime::DispatchResult {
        pir_dsn_runtime::Audit::next_period(frame_system::RawOrigin::Authorized.into(), store)
    }

    #[test]
    fn the_worker_starts_a_period_every_twenty_blocks_each_with_its_own_seeds() {
        world::run(|world| {
            let stores = [1, 2].map(|number| Store::open(&[Actor::miner(number)]));
            let (mut starts, mut seeds) = (Vec::new(), std::collections::HashSet::new());
            for _ in 0..45 {
                world.block();
                let (store, period) = (stores[0].0, starts.len() as u32 + 1);
                let ends = now() + PERIOD;
                if events().contains(&Event::Challenged {
                    store,
                    period,
                    version: Version(0),
                    ends,
                }) {
                    starts.push(now());
                    seeds.extend(stores.map(|store| store.challenge().seed));
                }
            }
            // The first block has no parent with a VRF output.
            assert_eq!((starts, seeds.len()), (vec![3, 23, 43], 6));
        });
    }

    #[test]
    fn a_miss_burns_a_hundredth_of_the_bond_and_earns_nothing() {
        with_files(|world, store, members @ [.., absent]| {
            let (free, before) = (absent.free(), absent.registered().record);
            world.period(store, &members[..3]);
            let (miner, ends) = (absent.account(), now() + PERIOD);
            assert_eq!(
                events(),
                [
                    Event::Missed { store: store.0, period: 3, miner },
                    Event::Challenged { store: store.0, period: 4, version: Version(3), ends },
                ]
            );
            let slashed = 101 * UNIT / 100;
            let record = Record { missed: 1, missed_in_a_row: 1, slashed, ..before };
            assert_eq!(absent.registered().record, record);
            assert_eq!((absent.free(), absent.held()), (free, 101 * UNIT - slashed));

            world.period(store, &members);
            let Record { missed, missed_in_a_row, .. } = absent.registered().record;
            assert_eq!((missed, missed_in_a_row), (1, 0));
        });
    }

    #[test]
    fn a_late_report_neither_shortens_the_next_period_nor_counts_more_misses() {
        with_files(|world, store, [member, ..]| {
            (0..5 * PERIOD + 7).for_each(|_| world.bare_block());
            world.block();
            assert_eq!(store.challenge().ends, now() + PERIOD);
            assert_eq!(member.registered().record.missed, 1);
        });
    }

    #[test]
    fn a_subnet_gets_time_to_copy_what_is_new_and_one_miner_needs_none() {
        world::run(|world| {
            let ((subnet, members), (single, [miner])) = (world.store::<4>(1), world.store(5));
            // Fifty blocks' worth. No member is asked for its bytes before the test ends.
            let large = Entry { fid: Fid([1; 32]), size: 500 << 20 };
            for store in [subnet, single] {
                store.put(Actor::funded(OWNER), large);
            }
            world.period(single, &[miner]);
            world.period(single, &[miner]);
            assert_eq!(single.challenge().summary.version, Version(1));
            assert_eq!(subnet.challenge().summary.version, Version(0));
            let nothing = Disk::default();
            assert_ok!(members[0].call(subnet.proof(&nothing, members[0])));
            world.period(subnet, &[]);
            assert_eq!(subnet.challenge().summary.version, Version(0));
            world.period(subnet, &[]);
            assert_eq!(subnet.challenge().summary.version, Version(1));
        });
    }

    #[test]
    fn a_deleted_files_room_comes_back_when_no_challenge_can_need_it() {
        with_files(|world, store, members| {
            store.remove(Actor(OWNER), world.disk.file(40_000));
            for used in [49_001, 9001] {
                world.period(store, &members);
                assert_eq!(pallet_market::Ledgers::<Runtime>::get(store.0).used, used);
            }
            assert_eq!(pallet_aca_verify::Undos::<Runtime>::iter().count(), 0);
        });
    }

    #[test]
    fn it_takes_a_report_about_an_open_store_whose_period_is_over() {
        with_files(|world, store, [member, ..]| {
            assert_noop!(report(store.0), Error::PeriodNotOver);
            assert_noop!(report(StoreId(9)), Error::UnknownStore);
            (0..PERIOD).for_each(|_| world.bare_block());
            assert_noop!(member.call(Call::next_period { store: store.0 }), BadOrigin);
            pallet_babe::AuthorVrfRandomness::<Runtime>::kill();
            assert_noop!(report(store.0), Error::NoRandomness);
        });
    }

    #[test]
    fn the_pool_takes_the_report_from_its_own_worker_and_a_block_takes_it_once() {
        with_files(|world, store, _| {
            (1..PERIOD).for_each(|_| world.bare_block());
            let [report] = world.reports().try_into().unwrap();
            assert_eq!(report.function, RuntimeCall::from(Call::next_period { store: store.0 }));
            let validate = |source| {
                with_transaction_unchecked(|| {
                    let validity =
                        Executive::validate_transaction(source, report.clone(), [1; 32].into());
                    TransactionOutcome::Rollback(validity.map(|it| it.provides.len()))
                })
            };
            assert_eq!(validate(TransactionSource::Local), Ok(1));
            assert_eq!(validate(TransactionSource::External), Err(InvalidTransaction::Call.into()));

            let stale = Err(InvalidTransaction::Stale.into());
            assert_eq!(Executive::apply_extrinsic(report.clone()), stale);
            world.bare_block();
            assert_eq!(Executive::apply_extrinsic(report.clone()), Ok(Ok(())));
            assert_eq!(Executive::apply_extrinsic(report), stale);
        });
    }
}
