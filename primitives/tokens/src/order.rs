//! The buyer's side.

use crate::{Element, Error, PROOF_LEN, Suite, Token, signed_len};
use pir_dsn_types::tokens::{self, TokenKey};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha20Rng;
use voprf::{EvaluationElement, Group, Proof, VoprfClient};

/// Tokens that are yet to be signed.
pub struct Order {
    serials: Vec<[u8; 32]>,
    blinds: Vec<VoprfClient<Suite>>,
    blinded: Vec<Element>,
}

impl Order {
    /// All of it follows from `seed`, which must be secret and fresh. A buyer that has kept the
    /// seed can finish an interrupted purchase.
    pub fn new(seed: [u8; 32], count: u32) -> Self {
        let mut rng = ChaCha20Rng::from_seed(seed);
        let mut order = Self { serials: Vec::new(), blinds: Vec::new(), blinded: Vec::new() };
        for _ in 0..count {
            let serial: [u8; 32] = rng.r#gen();
            let blind = VoprfClient::<Suite>::blind(&serial, &mut rng);
            let blind = blind.expect("only an input of many kilobytes is refused");
            order.serials.push(serial);
            order.blinds.push(blind.state);
            order.blinded.push(blind.message.serialize().into());
        }
        order
    }

    /// What the miner is sent. It is uniformly random, whatever the tokens are.
    pub fn blinded(&self) -> &[Element] {
        &self.blinded
    }

    /// What the purchase is known by on chain.
    pub fn digest(&self) -> [u8; 32] {
        tokens::digest(&self.blinded)
    }

    /// The tokens, if `signed` is provably the work of the miner that has `key`.
    pub fn redeem(&self, key: TokenKey, signed: &[u8]) -> Result<Vec<Token>, Error> {
        if signed.len() != signed_len(self.serials.len()) {
            return Err(Error::Malformed);
        }
        let (proof, elements) = signed.split_at(PROOF_LEN);
        let parse = || -> Result<_, voprf::Error> {
            let elements = elements.chunks(size_of::<Element>());
            let elements: Vec<EvaluationElement<Suite>> =
                elements.map(EvaluationElement::deserialize).collect::<Result<_, _>>()?;
            Ok((Proof::deserialize(proof)?, elements, Suite::deserialize_elem(&key.0)?))
        };
        let (proof, elements, key) = parse().map_err(|_| Error::Malformed)?;
        VoprfClient::batch_finalize(&self.serials, &self.blinds, &elements, &proof, key)
            .map_err(|_| Error::WrongKey)?
            .zip(&self.serials)
            .map(|(output, serial)| Ok(Token::new(*serial, &output.map_err(|_| Error::Malformed)?)))
            .collect()
    }
}
