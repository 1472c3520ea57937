//! Amounts of the token, as people read and write them.

use std::{fmt, str::FromStr};

const DECIMALS: usize = 12;

/// An amount in the token's smallest unit.
///
/// It prints as `0.25 PIR`. It parses from that, from `0.25` and `2PIR`, and from a bare whole
/// number of the smallest unit, which is how JSON gives amounts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Amount(pub u128);

impl Amount {
    /// One PIR.
    pub const PIR: Self = Self(10u128.pow(DECIMALS as u32));
}

/// A text that is no [`Amount`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("write an amount as 2PIR or 0.25, or as a whole number of the smallest unit, 10^-12 PIR")]
#[non_exhaustive]
pub struct AmountError;

impl fmt::Display for Amount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let exact = format!("{}.{:0DECIMALS$}", self.0 / Self::PIR.0, self.0 % Self::PIR.0);
        write!(f, "{} PIR", exact.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// A sum too large to count is the largest amount, which no one can pay.
impl std::iter::Sum for Amount {
    fn sum<I: Iterator<Item = Self>>(amounts: I) -> Self {
        Self(amounts.fold(0, |sum, amount| sum.saturating_add(amount.0)))
    }
}

impl FromStr for Amount {
    type Err = AmountError;

    fn from_str(text: &str) -> Result<Self, AmountError> {
        let text = text.trim().to_ascii_uppercase();
        let in_pir = text.strip_suffix("PIR").map(str::trim_end);
        let number = in_pir.unwrap_or(&text);
        let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
        let digits = format!("{whole}{fraction}");
        if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
            return Err(AmountError);
        }
        let decimals = if in_pir.is_some() || number.contains('.') { DECIMALS } else { 0 };
        let scale = 10u128.pow(decimals.checked_sub(fraction.len()).ok_or(AmountError)? as u32);
        digits.parse().ok().and_then(|it| scale.checked_mul(it)).map(Self).ok_or(AmountError)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_amount_reads_back_as_it_was_printed() {
        for amount in [0, 1, 10, Amount::PIR.0, 100 * Amount::PIR.0, u128::MAX].map(Amount) {
            assert_eq!(amount.to_string().parse(), Ok(amount));
        }
        assert_eq!(Amount(250_000_000_000).to_string(), "0.25 PIR");
    }

    #[test]
    fn only_a_bare_whole_number_is_in_the_smallest_unit() {
        for text in ["0.25", ".25", " 0.25 pir\r\n", "0.250PIR", "250000000000"] {
            assert_eq!(text.parse(), Ok(Amount(250_000_000_000)), "{text}");
        }
        for text in ["", ".", "PIR", "-1", "+1", "0,25", "1e3", "0.0000000000001", &"9".repeat(40)]
        {
            assert_eq!(text.parse::<Amount>(), Err(AmountError), "{text}");
        }
    }
}
