//! The page's requests, which only this process can read. `page/seal.js` is the other half.
//!
//! When this process ends, any program can take its port, and a browser repeats a broken request
//! there by itself. A check beforehand cannot prevent that, so the page encrypts what it sends.
//!
//! ```text
//! request    Authorization: Sealed ID.QUERY     ID is random; QUERY is message 0, in hex
//! message 0  the query string, with the route, such as "GET /stores", as associated data
//! body       messages 1, 2, … of 256 KiB each; the last is shorter, and may be empty
//! message    AES-256-GCM, with the message's number as its big-endian nonce
//! key        HMAC-SHA-256 of "pir-dsn page 1 key ID" under the token
//! answer     pir-dsn-proof: the same of "pir-dsn page 1 proof ID", in hex
//! ```

use crate::secret::Secret;
use axum::body::{Body, BodyDataStream};
use axum::extract::Request;
use axum::http::HeaderValue;
use futures::{StreamExt, stream};
use ring::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};
use ring::hmac;
use std::io;

pub const PROOF_HEADER: &str = "pir-dsn-proof";

const CHUNK_LEN: usize = 256 << 10;
const TAG_LEN: usize = 16;

/// The request in plain, and the proof for its answer. `None` unless `token` sealed it.
pub fn open(token: &Secret, credentials: &str, request: Request) -> Option<(Request, HeaderValue)> {
    let (id, query) = credentials.split_once('.')?;
    let root = hmac::Key::new(hmac::HMAC_SHA256, token.reveal().as_bytes());
    let derive = |purpose: &str| -> hmac::Tag {
        hmac::sign(&root, format!("pir-dsn page 1 {purpose} {id}").as_bytes())
    };
    let key = LessSafeKey::new(UnboundKey::new(&AES_256_GCM, derive("key").as_ref()).ok()?);

    let (mut head, body) = request.into_parts();
    let route = format!("{} {}", head.method, head.uri.path());
    let query = String::from_utf8(decrypt(&key, 0, &route, hex::decode(query).ok()?)?).ok()?;
    head.uri = format!("{}?{query}", head.uri.path()).parse().ok()?;

    let reader = BodyReader { key, sealed: body.into_data_stream(), buffer: Vec::new(), number: 1 };
    let chunks = stream::try_unfold(Some(reader), async |reader: Option<BodyReader>| {
        let Some(mut reader) = reader else { return Ok::<_, io::Error>(None) };
        let chunk: Vec<u8> = reader.next_chunk().await?;
        let rest = (chunk.len() == CHUNK_LEN).then_some(reader);
        Ok(Some((chunk, rest)))
    });
    let proof = HeaderValue::try_from(hex::encode(derive("proof"))).ok()?;
    Some((Request::from_parts(head, Body::from_stream(chunks)), proof))
}

struct BodyReader {
    key: LessSafeKey,
    sealed: BodyDataStream,
    buffer: Vec<u8>,
    number: u64,
}

impl BodyReader {
    async fn next_chunk(&mut self) -> io::Result<Vec<u8>> {
        while self.buffer.len() < CHUNK_LEN + TAG_LEN
            && let Some(bytes) = self.sealed.next().await
        {
            self.buffer.extend_from_slice(&bytes.map_err(io::Error::other)?);
        }
        let rest = self.buffer.split_off(self.buffer.len().min(CHUNK_LEN + TAG_LEN));
        let message = std::mem::replace(&mut self.buffer, rest);
        let chunk = decrypt(&self.key, self.number, "", message);
        self.number += 1;
        chunk.ok_or_else(|| io::ErrorKind::InvalidData.into())
    }
}

fn decrypt(key: &LessSafeKey, number: u64, context: &str, mut message: Vec<u8>) -> Option<Vec<u8>> {
    let length = key.open_in_place(nonce(number), Aad::from(context), &mut message).ok()?.len();
    message.truncate(length);
    Some(message)
}

fn nonce(number: u64) -> Nonce {
    let mut bytes = [0; NONCE_LEN];
    bytes[4..].copy_from_slice(&number.to_be_bytes());
    Nonce::assume_unique_for_key(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;
    use axum::body::to_bytes;

    /// The credentials and the body of `POST /files?name=a`, as the page makes them.
    fn seal(token: &Secret, content: &[u8]) -> (String, Vec<u8>) {
        let root = hmac::Key::new(hmac::HMAC_SHA256, token.reveal().as_bytes());
        let secret = hmac::sign(&root, b"pir-dsn page 1 key 07");
        let key = LessSafeKey::new(UnboundKey::new(&AES_256_GCM, secret.as_ref()).unwrap());
        let encrypt = |number: usize, context: &str, plain: &[u8]| -> Vec<u8> {
            let mut message = plain.to_vec();
            key.seal_in_place_append_tag(nonce(number as u64), Aad::from(context), &mut message)
                .unwrap();
            message
        };
        let body = (0..=content.len() / CHUNK_LEN).flat_map(|at| {
            encrypt(at + 1, "", content.chunks(CHUNK_LEN).nth(at).unwrap_or_default())
        });
        (format!("07.{}", hex::encode(encrypt(0, "POST /files", b"name=a"))), body.collect())
    }

    fn post(path: &str, body: &[u8]) -> Request {
        Request::post(path).body(Body::from(body.to_vec())).unwrap()
    }

    #[tokio::test]
    async fn a_body_of_any_length_opens_whole_or_fails() {
        let token = Secret::random();
        for length in [0, 1, CHUNK_LEN - 1, CHUNK_LEN, 2 * CHUNK_LEN + 1] {
            let content = vec![7; length];
            let (credentials, body) = seal(&token, &content);
            let opened = |body: &[u8]| open(&token, &credentials, post("/files", body)).unwrap().0;
            assert_eq!(opened(&body).uri(), "/files?name=a");
            assert!(to_bytes(opened(&body).into_body(), usize::MAX).await.unwrap() == content);

            let whole_chunks = length / CHUNK_LEN * (CHUNK_LEN + TAG_LEN);
            for cut in [whole_chunks, body.len() - 1] {
                assert!(to_bytes(opened(&body[..cut]).into_body(), usize::MAX).await.is_err());
            }
        }
    }

    #[test]
    fn a_seal_holds_for_one_token_and_one_route() {
        let token = Secret::random();
        let (credentials, body) = seal(&token, b"a");
        assert!(open(&token, &credentials, post("/files", &body)).is_some());
        assert!(open(&token, &credentials, post("/deletions", &body)).is_none());
        assert!(open(&Secret::random(), &credentials, post("/files", &body)).is_none());
        for malformed in ["", ".", "07.", "07.zz"] {
            assert!(open(&token, malformed, post("/files", &body)).is_none());
        }
    }
}
