//! A request or a reply has one encoding, so nothing can hide in it.

use codec::{DecodeAll, Encode};
use pir_dsn_types::{Entry, Fid, RequestId, StoreId, Version, shelves::ShelfBounds};
use pir_dsn_wire::{AnyRequest, Query, Refusal, Reply, Request, ScanLimit, Scheme, ShelfQuery};
use pir_dsn_wire::{Gaps, RowsQuery};

pub fn examples() -> Vec<Vec<u8>> {
    let (store, entry) = (StoreId(1), Entry { fid: Fid([2; 32]), size: 3 });
    let scheme = Scheme::Multi { stripes: 2 };
    let query = Query { store, version: Version(5), cover: 6, scheme, paid: true, skip: 7 };
    let requests = [
        Request::Upload { store, request: RequestId(4), entry },
        Request::Query(query),
        Request::Copy(entry),
        Request::Sign { buyer: [8; 32], count: 9 },
    ];
    let replies = [Ok(Reply::Partial { len: 1, hash: [2; 32] }), Err(Refusal::Busy)];
    let shelf_query = AnyRequest::Shelf(ShelfQuery { shelf: ShelfBounds::WHOLE_STORE, query });
    let mut examples = vec![shelf_query.encode(), ScanLimit::Bytes(3).encode()];
    let shelf = Some(ShelfBounds::WHOLE_STORE);
    examples.push(AnyRequest::Rows(RowsQuery { shelf, stride: Some(1), gaps: 2, query }).encode());
    examples.push([1u32, 2, 4, 4].encode());
    examples.push(pir_dsn_wire::relay::RelayRequest::Tail { entry, from: 0 }.encode());
    examples.extend(requests.iter().map(Encode::encode));
    examples.extend(replies.iter().map(Encode::encode));
    examples
}

pub fn check(input: &[u8]) -> bool {
    reads_back::<AnyRequest>(input)
        | reads_back::<Result<Reply, Refusal>>(input)
        | reads_back::<ScanLimit>(input)
        | Gaps::from_bytes(input).map(|gaps| assert_eq!(gaps.to_bytes(), input)).is_some()
}

fn reads_back<T: DecodeAll + Encode>(input: &[u8]) -> bool {
    T::decode_all(&mut &*input).map(|message| assert_eq!(message.encode(), input)).is_ok()
}
