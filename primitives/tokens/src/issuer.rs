//! The miner's side.

use crate::{Element, Error, Suite, Token};
use codec::Encode;
use pir_dsn_types::tokens::{MAX_TOKENS, TokenKey, key_proof_message};
use pir_dsn_types::{ChainId, Signature};
use rand::{Rng, rngs::OsRng};
use schnorrkel::SecretKey;
use schnorrkel::context::{attach_rng, signing_context};
use subtle::ConstantTimeEq;
use voprf::{BlindedElement, Group, VoprfServer};

/// The context in which the chain checks every sr25519 signature.
const SIGNING_CONTEXT: &[u8] = b"substrate";

/// A miner's secret key for tokens.
pub struct Issuer(VoprfServer<Suite>);

impl Issuer {
    /// The key that `seed` gives.
    pub fn new(seed: [u8; 32]) -> Self {
        let server = VoprfServer::new_from_seed(&seed, b"pir-dsn/token-key/1");
        Self(server.expect("only a seed of many kilobytes is refused"))
    }

    /// What the miner registers on chain.
    pub fn key(&self) -> TokenKey {
        TokenKey(Suite::serialize_elem(self.0.get_public_key()).into())
    }

    /// Shows `chain` that this key belongs with `account`: an sr25519 signature, for which the
    /// token key is the public key.
    pub fn prove_key(&self, chain: &ChainId, account: &impl Encode) -> Signature {
        // The server's encoding starts with its scalar. A signing key is a scalar and a nonce seed.
        let scalar = &self.0.serialize()[..32];
        let nonce_seed: [u8; 32] = OsRng.r#gen();
        let secret = SecretKey::from_bytes(&[scalar, &nonce_seed].concat());
        let secret = secret.expect("the server's scalar is canonical");
        let message = signing_context(SIGNING_CONTEXT).bytes(&key_proof_message(chain, account));
        secret.sign(attach_rng(message, OsRng), &secret.to_public()).to_bytes()
    }

    /// The proof, then one evaluation for each of `blinded`. The caller checks that they are paid.
    pub fn sign(&self, blinded: &[Element]) -> Result<Vec<u8>, Error> {
        if !(1..=MAX_TOKENS as usize).contains(&blinded.len()) {
            return Err(Error::Malformed);
        }
        let signed = blinded
            .iter()
            .map(|element| BlindedElement::deserialize(element))
            .collect::<Result<Vec<_>, _>>()
            .and_then(|elements| self.0.batch_blind_evaluate(&mut OsRng, &elements))
            .map_err(|_| Error::Malformed)?;
        let elements = signed.messages.iter().flat_map(|element| element.serialize());
        Ok(signed.proof.serialize().into_iter().chain(elements).collect())
    }

    /// Whether this key signed `token`. The caller checks that it is not spent.
    pub fn accepts(&self, token: &Token) -> bool {
        self.0
            .evaluate(&token.serial)
            .is_ok_and(|output| Token::new(token.serial, &output).tag.ct_eq(&token.tag).into())
    }
}
