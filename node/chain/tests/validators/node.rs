//! A node's process, and its RPC.

use codec::{Decode, Encode};
use frame_metadata_hash_extension::CheckMetadataHash;
use pir_dsn_runtime::{Extrinsic, RuntimeCall, VERSION, checks};
use serde_json::{Value, json};
use sp_core::H256;
use sp_keyring::Sr25519Keyring;
use sp_runtime::generic::SignedPayload;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command};
use std::time::Duration;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_pir-dsn-node");

/// Polls until there is an answer. The bound only keeps a stuck chain from hanging the test.
pub fn until<Found>(what: &str, mut poll: impl FnMut() -> Option<Found>) -> Found {
    let found = (0..3000).find_map(|_| {
        std::thread::sleep(Duration::from_millis(200));
        poll()
    });
    found.unwrap_or_else(|| panic!("gave up waiting for {what}"))
}

pub fn to_hex(bytes: &[u8]) -> String {
    format!("0x{}", hex::encode(bytes))
}

pub fn from_hex(text: &Value) -> Option<Vec<u8>> {
    hex::decode(text.as_str()?.strip_prefix("0x")?).ok()
}

pub struct Node {
    process: Child,
    ports: [u16; 2],
}

impl Node {
    pub fn start(spec: &Path, number: u8, arguments: &[&str]) -> Self {
        let held = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let ports @ [p2p, rpc] = held.map(|listener| listener.local_addr().unwrap().port());
        let process = Command::new(PROGRAM)
            .args(["--no-mdns", "--no-telemetry", "--no-prometheus", "--log", "warn"])
            .args(["--node-key", &format!("{number:064}"), "--rpc-port", &rpc.to_string()])
            .args(["--listen-addr", &format!("/ip4/127.0.0.1/tcp/{p2p}"), "--chain"])
            .arg(spec)
            .arg("--base-path")
            .arg(spec.with_file_name(number.to_string()))
            .args(arguments)
            .spawn()
            .unwrap();
        let node = Self { process, ports };
        until("the RPC server", || TcpStream::connect(("127.0.0.1", rpc)).ok());
        node
    }

    pub fn address(&self) -> String {
        let id = self.rpc("system_localPeerId", json!([]));
        format!("/ip4/127.0.0.1/tcp/{}/p2p/{}", self.ports[0], id.as_str().unwrap())
    }

    pub fn rpc(&self, method: &str, params: Value) -> Value {
        self.try_rpc(method, params).unwrap_or_else(|error| panic!("{method}: {error}"))
    }

    pub fn try_rpc(&self, method: &str, params: Value) -> Result<Value, Value> {
        let body =
            json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params }).to_string();
        let (port, length) = (self.ports[1], body.len());
        let mut stream = TcpStream::connect(("127.0.0.1", port)).unwrap();
        let head =
            format!("Host: 127.0.0.1:{port}\r\nConnection: close\r\nContent-Length: {length}");
        write!(stream, "POST / HTTP/1.1\r\n{head}\r\nContent-Type: application/json\r\n\r\n{body}")
            .unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        let mut reply: Value =
            serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1).unwrap();
        if reply["error"].is_null() {
            Ok(reply["result"].take())
        } else {
            Err(reply["error"].take())
        }
    }

    /// A storage value in the latest finalized block.
    pub fn read<Stored: Decode>(&self, key: &[u8]) -> Option<Stored> {
        let block = self.rpc("chain_getFinalizedHead", json!([]));
        let bytes = from_hex(&self.rpc("state_getStorage", json!([to_hex(key), block])))?;
        Some(Stored::decode(&mut &bytes[..]).unwrap())
    }

    pub fn genesis(&self) -> H256 {
        H256::from_slice(&from_hex(&self.rpc("chain_getBlockHash", json!([0]))).unwrap())
    }

    pub fn send(&self, signer: Sr25519Keyring, nonce: u32, call: impl Into<RuntimeCall>) {
        self.try_send(signer, nonce, call.into(), None).unwrap();
    }

    /// With `metadata`, it signs that hash too, as a hardware wallet does.
    pub fn try_send(
        &self,
        signer: Sr25519Keyring,
        nonce: u32,
        call: RuntimeCall,
        metadata: Option<[u8; 32]>,
    ) -> Result<Value, Value> {
        let (genesis, mut checks) = (self.genesis(), checks(nonce));
        checks.8 = CheckMetadataHash::new(metadata.is_some());
        let (spec, format) = (VERSION.spec_version, VERSION.transaction_version);
        let implicit = ((), (), spec, format, genesis, genesis, (), ((), ()), metadata);
        let payload = SignedPayload::from_raw(call.clone(), checks.clone(), implicit);
        let signature = payload.using_encoded(|bytes| signer.sign(bytes));
        let signed =
            Extrinsic::new_signed(call, signer.to_account_id().into(), signature.into(), checks);
        self.try_rpc("author_submitExtrinsic", json!([to_hex(&signed.encode())]))
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
