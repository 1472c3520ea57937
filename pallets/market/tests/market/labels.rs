use crate::mock::*;
use crate::store::*;
use codec::{Decode, Encode};
use frame_support::{assert_noop, assert_ok};
use pallet_market::{Escrows, Label, Labels, LastRequest};
use pir_dsn_types::{DAY, Entry, MAX_LABEL_LEN, RequestId};
use sp_runtime::DispatchError;

fn ask(store: Store, owner: u64, label: &[u8]) -> Result<RequestId, DispatchError> {
    let (Entry { fid, size }, label) = (file(1), Label::try_from(label.to_vec()).unwrap());
    Market::request_upload(by(owner), store.id, fid, size, TERM, FUNDS, label)?;
    Ok(LastRequest::<Test>::get())
}

fn accept(store: Store, request: RequestId) {
    let proof = store.prove(|draft| draft.insert(&file(1)).unwrap());
    assert_ok!(store.answer([proved(request, proof)]));
}

fn label(store: Store, owner: u64) -> Option<Vec<u8>> {
    Labels::<Test>::get(owner, (store.id, file(1).fid)).map(Label::into_inner)
}

#[test]
fn each_owner_has_its_own_for_as_long_as_it_holds_the_file() {
    with_store(|store| {
        let longest = vec![7; MAX_LABEL_LEN as usize];
        accept(store, ask(store, ALICE, &longest).unwrap());
        assert_eq!(out_and_held(ALICE).1, DEPOSIT);
        assert_ok!(store.answer([unproved(ask(store, BOB, b"Bob's").unwrap())]));
        assert_noop!(ask(store, ALICE, b"another"), Error::AlreadyHeld);
        assert_ok!(Market::renew(by(ALICE), store.id, file(1).fid, 2 * TERM, FUNDS));

        let deletion = store.ask_deletion(BOB, file(1));
        assert_eq!(label(store, BOB).unwrap(), b"Bob's");
        assert_ok!(store.answer([unproved(deletion)]));
        assert_eq!((label(store, ALICE), label(store, BOB)), (Some(longest), None));
    });
}

#[test]
fn an_empty_one_is_not_stored() {
    with_store(|store| {
        assert_ok!(ask(store, ALICE, b""));
        assert_eq!(label(store, ALICE), None);
    });
}

#[test]
fn a_call_with_a_longer_one_does_not_decode() {
    let decodes = |len: u32| {
        let call = (0u8, 1u32, file(1), TERM, FUNDS, vec![0u8; len as usize]).encode();
        Call::decode(&mut &call[..]).is_ok()
    };
    assert_eq!([MAX_LABEL_LEN, MAX_LABEL_LEN + 1].map(decodes), [true, false]);
}

#[test]
fn it_goes_however_the_holding_ends() {
    let endings: [fn(Store, RequestId); 4] = [
        |store, request| _ = store.answer([declined(request)]).unwrap(),
        |store, request| {
            go_to(DAY);
            assert_ok!(Market::close_overdue(by(ANYONE), store.id, request));
        },
        |store, request| {
            accept(store, request);
            store.remove(file(1));
        },
        |store, request| {
            accept(store, request);
            Market::wind_up(store.id, |_| 0);
            assert_ok!(Market::refund(by(ANYONE), store.id, ALICE, file(1).fid));
        },
    ];
    for end in endings {
        with_store(|store| {
            let request = ask(store, ALICE, b"name").unwrap();
            assert_eq!(label(store, ALICE).unwrap(), b"name");
            end(store, request);
            assert_eq!(Labels::<Test>::iter().count(), 0);
        });
    }
}
