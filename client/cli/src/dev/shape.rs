//! How many of each process a network has, and how its stores are formed. Its genesis and its
//! stores fix that for good.

use super::Options;
use super::shelves::{self, Policy};
use crate::exit::Stop;
use anyhow::{Context, ensure};
use pir_dsn_sdk::Home;
use serde::{Deserialize, Serialize};

const FORMAT: u32 = 1;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Shape {
    format: u32,
    pub validators: u8,
    pub subnet: u8,
    /// A file without this field is from before there were shelves, and means whole stores.
    #[serde(default)]
    pub shelves: Option<Policy>,
}

impl Shape {
    /// The shape of the network in `home`, or of a new one.
    pub fn settle(home: &Home, options: &Options) -> anyhow::Result<Self> {
        let path = home.dev_dir().join("network.json");
        if !path.exists() {
            let shape = Self {
                format: FORMAT,
                validators: options.validators.unwrap_or(1),
                subnet: options.subnet.unwrap_or(4),
                shelves: options.shelves.applied_to(Some(Policy::default()))?,
            };
            home.replace(&path, &serde_json::to_vec(&shape)?)?;
            return Ok(shape);
        }
        let kept: Self = serde_json::from_slice(&std::fs::read(&path)?)
            .with_context(|| format!("cannot read {path:?}"))?;
        let Self { format, validators, subnet, .. } = kept;
        ensure!(format == FORMAT, "{path:?} is in format {format}, not {FORMAT}; upgrade pir-dsn");
        if options.validators.is_some_and(|asked| asked != validators)
            || options.subnet.is_some_and(|asked| asked != subnet)
        {
            return Err(Stop::Usage(format!(
                "this home's network has --validators {validators} --subnet {subnet}; for another \
                 shape, use another --home"
            ))
            .into());
        }
        if options.shelves.applied_to(kept.shelves)? != kept.shelves {
            return Err(Stop::Usage(format!(
                "this home's network was made with {}; for other shelves, use another --home",
                shelves::flags(kept.shelves).join(" ")
            ))
            .into());
        }
        Ok(kept)
    }
}

pub fn parse_subnet(text: &str) -> Result<u8, &'static str> {
    let size = text.parse().ok().filter(|size| [0, 4, 7, 10, 13].contains(size));
    size.ok_or("a subnet has 4, 7, 10 or 13 miners, or 0 for none")
}
