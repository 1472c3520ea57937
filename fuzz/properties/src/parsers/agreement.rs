//! Whatever a member hears, it submits no batch but the one that 2f+1 have signed, with a
//! certificate that the chain would take. An input is a series of senders' seats and messages.

use codec::{Decode, Encode};
use ed25519_zebra::{SigningKey, VerificationKey, VerificationKeyBytes};
use pir_dsn_aca::Sha256;
use pir_dsn_agreement::{Bytes, Open, Output, Replica, View};
use pir_dsn_types::{Action, Entry, Epoch, Fid, PeerKey, RequestId, Signature, StoreId, Version};
use std::collections::VecDeque;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// The seat of the member under test. It is not the first primary.
const OWN: u8 = 0;
const REQUEST: RequestId = RequestId(7);

static KEYS: LazyLock<[SigningKey; 4]> = LazyLock::new(|| [1, 2, 3, 4].map(|it| [it; 32].into()));

/// What the member has heard in an honest run, at each point after it has decided.
pub fn examples() -> Vec<Vec<u8>> {
    let (mut replicas, mut outputs) = (Vec::new(), VecDeque::new());
    for seat in 0..4 {
        let (replica, first) = start(seat);
        replicas.push(replica);
        outputs.extend(first.into_iter().map(|output| (seat, output)));
    }
    let (mut heard, mut examples) = (Vec::new(), Vec::new());
    while let Some((from, output)) = outputs.pop_front() {
        let Output::Broadcast(message) = output else { continue };
        for (to, replica) in (0..).zip(&mut replicas).filter(|(to, _)| *to != from) {
            let next = replica.receive(peer(from), &message, Duration::ZERO);
            outputs.extend(next.into_iter().map(|output| (to, output)));
        }
        if from != OWN {
            (from, message).encode_to(&mut heard);
            examples.push(heard.clone());
        }
    }
    examples.retain(|example| check(example));
    examples
}

pub fn check(mut input: &[u8]) -> bool {
    let (mut replica, mut outputs) = start(OWN);
    while let Ok((from, message)) = <(u8, Vec<u8>)>::decode(&mut input) {
        outputs.extend(replica.receive(peer(from % 4), &message, Duration::ZERO));
    }
    // The others have the first turns at submitting, and each second brings a resend.
    for _ in 0..20 {
        outputs.extend(replica.next_deadline().into_iter().flat_map(|due| replica.tick(due)));
    }

    let mut has_submitted = false;
    for output in outputs {
        if let Output::Submit(batch, certificate) = output {
            let View { chain, members, .. } = view();
            assert_eq!(certificate.check::<Sha256>(chain, &batch, &members, verifies), Ok(()));
            assert!(batch.answers.iter().map(|answer| answer.request).eq([REQUEST]));
            has_submitted = true;
        }
    }
    has_submitted
}

fn start(seat: u8) -> (Replica, Vec<Output>) {
    let mut replica = Replica::new(KEYS[usize::from(seat)], Vec::new());
    let outputs = replica.observe(view(), Duration::ZERO);
    (replica, outputs)
}

fn view() -> View {
    let upload = Open {
        id: REQUEST,
        entry: Entry { fid: Fid([5; 32]), size: 6 },
        action: Action::Upload { term: 1 },
        opened: 1,
        listing: None,
        bytes: Bytes::Held,
    };
    View {
        chain: [8; 32],
        store: StoreId(1),
        epoch: Epoch(0),
        version: Version(0),
        block: 1,
        members: (0..4).map(peer).collect(),
        accumulator: Default::default(),
        prover: Arc::default(),
        window: 100,
        requests: vec![upload],
    }
}

fn peer(seat: u8) -> PeerKey {
    PeerKey(VerificationKeyBytes::from(&KEYS[usize::from(seat)]).into())
}

fn verifies(key: &PeerKey, message: &[u8], signature: &Signature) -> bool {
    VerificationKey::try_from(key.0)
        .and_then(|key| key.verify(&(*signature).into(), message))
        .is_ok()
}
