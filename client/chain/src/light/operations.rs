//! Makes a failed `chainHead` operation an error.
//!
//! `subxt` 0.51 waits for an operation's result alone, and so for ever if smoldot had no peer to
//! ask. The response that starts an operation is therefore held back until the operation's first
//! event, and becomes an error if that event tells of a failure.

use super::Response;
use serde::Deserialize;
use serde_json::{json, value::to_raw_value};
use std::collections::HashMap;
use subxt::rpcs::{self, client::RawValue};
use tokio::sync::oneshot::Sender;

const NO_PEER: &str = "no peer would answer";

/// The responses that are held back, by operation.
#[derive(Default)]
pub(super) struct Operations(HashMap<String, (Sender<Response>, Response)>);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Started<'a> {
    result: &'a str,
    operation_id: &'a str,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Event<'a> {
    event: &'a str,
    operation_id: Option<&'a str>,
    error: Option<String>,
}

impl Operations {
    /// Gives `response` to `caller`, now or at the first event of the operation that it starts.
    pub(super) fn respond(&mut self, caller: Sender<Response>, response: Response) {
        match response.as_ref().map(|result| serde_json::from_str(result.get())) {
            Ok(Ok(Started { result: "started", operation_id })) => {
                self.0.insert(operation_id.into(), (caller, response));
            }
            _ => drop(caller.send(response)),
        }
    }

    /// Releases the responses that `notification` settles, and returns what to pass on for it.
    pub(super) fn notice(&mut self, notification: Box<RawValue>) -> Box<RawValue> {
        match serde_json::from_str(notification.get()) {
            Ok(Event { event: "stop", .. }) => {
                for (_, (caller, _)) in self.0.drain() {
                    drop(caller.send(failed("the light client skipped ahead")));
                }
            }
            Ok(Event { event: "operationInaccessible", operation_id: Some(id), .. }) => {
                self.release(id, Some(NO_PEER));
                // For a read of storage that is already under way, which heeds this event alone.
                let error =
                    json!({ "event": "operationError", "operationId": id, "error": NO_PEER });
                return to_raw_value(&error).unwrap_or(notification);
            }
            Ok(Event { operation_id: Some(id), error, .. }) => self.release(id, error.as_deref()),
            _ => {}
        }
        notification
    }

    fn release(&mut self, operation: &str, failure: Option<&str>) {
        if let Some((caller, started)) = self.0.remove(operation) {
            drop(caller.send(failure.map_or(started, failed)));
        }
    }
}

fn failed(reason: &str) -> Response {
    Err(rpcs::Error::Client(reason.into()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::Value;
    use tokio::sync::oneshot::{Receiver, channel};

    fn ask(operations: &mut Operations, response: Value) -> Receiver<Response> {
        let (caller, received) = channel();
        operations.respond(caller, Ok(to_raw_value(&response).unwrap()));
        received
    }

    fn start(operations: &mut Operations, id: &str) -> Receiver<Response> {
        ask(operations, json!({ "result": "started", "operationId": id }))
    }

    fn tell(operations: &mut Operations, event: Value) -> Value {
        serde_json::from_str(operations.notice(to_raw_value(&event).unwrap()).get()).unwrap()
    }

    #[test]
    fn only_the_start_of_an_operation_waits_and_only_for_its_own_event() {
        let operations = &mut Operations::default();
        for other in [json!("0x00"), json!({ "result": "limitReached" }), json!(["a", "b"])] {
            assert!(ask(operations, other).try_recv().unwrap().is_ok());
        }
        let (mut first, mut second) = (start(operations, "1"), start(operations, "2"));
        let done = json!({ "event": "operationBodyDone", "operationId": "2", "value": [] });
        assert_eq!(tell(operations, done.clone()), done);
        assert!(first.try_recv().is_err());
        assert!(second.try_recv().unwrap().unwrap().get().contains("started"));
    }

    #[test]
    fn an_operation_that_fails_is_an_error_to_its_caller() {
        for (event, reason) in [
            (json!({ "event": "operationInaccessible", "operationId": "1" }), NO_PEER),
            (json!({ "event": "operationError", "operationId": "1", "error": "\"bad\"" }), "bad"),
            (json!({ "event": "stop" }), "skipped ahead"),
        ] {
            let operations = &mut Operations::default();
            let mut caller = start(operations, "1");
            tell(operations, event);
            assert!(caller.try_recv().unwrap().unwrap_err().to_string().contains(reason));
        }
    }

    #[test]
    fn a_read_that_loses_its_peer_midway_ends_in_an_error() {
        let lost = json!({ "event": "operationInaccessible", "operationId": "1" });
        let passed = tell(&mut Operations::default(), lost);
        assert_eq!(
            (&passed["event"], &passed["operationId"]),
            (&json!("operationError"), &json!("1"))
        );
    }
}
