//! Retrieval tokens that a miner signs blind, and cannot recognise when they are spent.
//!
//! ```text
//! client                                       miner
//! Order::new, and pays for Order::digest
//! Order::blinded  ───────────────────────────▶  Issuer::sign
//! Order::redeem   ◀───────────────────────────  elements, and a proof that its key made them
//! a Token, later and under another peer id  ─▶  Issuer::accepts
//! ```
//!
//! This is the verifiable oblivious PRF of RFC 9497 over ristretto255. The proof is what keeps a
//! miner from marking one buyer's tokens with a key of their own. [`pir_dsn_types::tokens`] has
//! the part that the chain knows.

mod issuer;
mod order;

pub use issuer::Issuer;
pub use order::Order;

use codec::{Decode, Encode};

type Suite = voprf::Ristretto255;

/// A group element: a blinded input, or the miner's evaluation of one.
pub type Element = [u8; 32];

const PROOF_LEN: usize = 64;

/// The length of what [`Issuer::sign`] returns for `count` elements.
pub fn signed_len(count: usize) -> usize {
    PROOF_LEN + count * size_of::<Element>()
}

/// Pays once, at the miner that signed it. Whoever sees it can spend it.
#[derive(Clone, Copy, PartialEq, Eq, Encode, Decode)]
pub struct Token {
    /// Random. It is what a miner must remember of a spent token.
    pub serial: [u8; 32],
    /// The first half of the PRF's output for the serial.
    tag: [u8; 32],
}

impl Token {
    /// The length of its encoding.
    pub const LEN: usize = 64;

    fn new(serial: [u8; 32], output: &[u8]) -> Self {
        Self { serial, tag: std::array::from_fn(|at| output[at]) }
    }
}

/// Why tokens could not be made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    /// Bytes that should be group elements are not, or their number is wrong.
    #[error("the tokens are malformed")]
    Malformed,
    /// The proof does not show that the miner used its registered key.
    #[error("the tokens were not signed with the miner's key on chain")]
    WrongKey,
}

#[cfg(test)]
mod tests {
    use super::*;
    use pir_dsn_types::tokens::{MAX_TOKENS, TokenKey, key_proof_message};

    fn signed(issuer: &Issuer, order: &Order) -> Vec<u8> {
        issuer.sign(order.blinded()).unwrap()
    }

    #[test]
    fn a_token_is_good_only_at_its_miner_and_only_as_it_was_made() {
        let (issuer, order) = (Issuer::new([1; 32]), Order::new([9; 32], 3));
        let signed = signed(&issuer, &order);
        assert_eq!(signed.len(), signed_len(3));
        let tokens = order.redeem(issuer.key(), &signed).unwrap();
        assert_eq!(tokens.len(), 3);
        for token in tokens {
            assert!(issuer.accepts(&token) && !Issuer::new([2; 32]).accepts(&token));
            assert_eq!(token.encode().len(), Token::LEN);
            for byte in [0, Token::LEN - 1] {
                let mut forged = token.encode();
                forged[byte] ^= 1;
                assert!(!issuer.accepts(&Token::decode(&mut &forged[..]).unwrap()));
            }
        }
    }

    #[test]
    fn asking_again_gives_the_same_tokens() {
        let issuer = Issuer::new([1; 32]);
        let [first, second] = [(); 2].map(|()| {
            let order = Order::new([9; 32], 2);
            order.redeem(issuer.key(), &signed(&issuer, &order)).unwrap()
        });
        assert!(first == second);
    }

    #[test]
    fn a_miner_cannot_mark_a_buyer_with_another_key() {
        let (issuer, marker) = (Issuer::new([1; 32]), Issuer::new([2; 32]));
        let order = Order::new([9; 32], 2);
        let marked = signed(&marker, &order);
        assert_eq!(order.redeem(issuer.key(), &marked).err(), Some(Error::WrongKey));

        let mut one_marked = signed(&issuer, &order);
        one_marked[signed_len(1)..].copy_from_slice(&marked[signed_len(1)..]);
        assert_eq!(order.redeem(issuer.key(), &one_marked).err(), Some(Error::WrongKey));
    }

    #[test]
    fn a_key_proof_holds_only_for_its_key_chain_and_account() {
        let issuer = Issuer::new([1; 32]);
        let proof = schnorrkel::Signature::from_bytes(&issuer.prove_key(&[7; 32], &5u64)).unwrap();
        let holds = |key: TokenKey, chain: [u8; 32], account: u64| {
            let key = schnorrkel::PublicKey::from_bytes(&key.0).unwrap();
            key.verify_simple(b"substrate", &key_proof_message(&chain, &account), &proof).is_ok()
        };
        assert!(holds(issuer.key(), [7; 32], 5));
        assert!(!holds(Issuer::new([2; 32]).key(), [7; 32], 5));
        assert!(!holds(issuer.key(), [8; 32], 5));
        assert!(!holds(issuer.key(), [7; 32], 6));
    }

    #[test]
    fn malformed_input_is_an_error_on_both_sides() {
        let (issuer, order) = (Issuer::new([1; 32]), Order::new([9; 32], 2));
        let too_many = vec![order.blinded()[0]; MAX_TOKENS as usize + 1];
        for blinded in [&[][..], &[[0; 32]], &[[0xff; 32]], &too_many] {
            assert_eq!(issuer.sign(blinded), Err(Error::Malformed));
        }
        let good = signed(&issuer, &order);
        for bad in [&[][..], &good[..signed_len(1)], &vec![0xff; good.len()]] {
            assert_eq!(order.redeem(issuer.key(), bad).err(), Some(Error::Malformed));
        }
        assert_eq!(order.redeem(TokenKey([0xff; 32]), &good).err(), Some(Error::Malformed));
    }
}
