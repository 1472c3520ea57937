//! The miner's side.

use crate::{Element, Error, Suite, Token};
use pir_dsn_types::tokens::{MAX_TOKENS, TokenKey};
use rand::rngs::OsRng;
use subtle::ConstantTimeEq;
use voprf::{BlindedElement, Group, VoprfServer};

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
