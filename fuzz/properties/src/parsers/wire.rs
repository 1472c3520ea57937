//! A request or a reply has one encoding, so nothing can hide in it.

use crate::message::{Query, Refusal, Reply, Request, Scheme};
use codec::{DecodeAll, Encode};
use pir_dsn_types::{Entry, Fid, RequestId, StoreId, Version};

pub fn examples() -> Vec<Vec<u8>> {
    let (store, entry) = (StoreId(1), Entry { fid: Fid([2; 32]), size: 3 });
    let scheme = Scheme::Multi { stripes: 2 };
    let requests = [
        Request::Upload { store, request: RequestId(4), entry },
        Request::Query(Query { store, version: Version(5), cover: 6, scheme, paid: true, skip: 7 }),
        Request::Copy(entry),
        Request::Sign { buyer: [8; 32], count: 9 },
    ];
    let replies = [Ok(Reply::Partial { len: 1, hash: [2; 32] }), Err(Refusal::Busy)];
    requests.iter().map(Encode::encode).chain(replies.iter().map(Encode::encode)).collect()
}

pub fn check(input: &[u8]) -> bool {
    reads_back::<Request>(input) | reads_back::<Result<Reply, Refusal>>(input)
}

fn reads_back<T: DecodeAll + Encode>(input: &[u8]) -> bool {
    T::decode_all(&mut &*input).map(|message| assert_eq!(message.encode(), input)).is_ok()
}
