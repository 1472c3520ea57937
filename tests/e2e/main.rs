//! End-to-end tests. Each starts a network of its own with `pir-dsn dev`, and uses it through the
//! command line. They need the three binaries, which `scripts/test` builds.

mod bad_input;
mod checkpoints;
mod daily_use;
mod deployment;
mod faults;
mod files;
mod floods;
mod forks;
mod formats;
mod hang_up;
mod harness;
mod hostile;
mod interruptions;
mod light_client;
mod operators;
mod outage;
mod payments;
mod privacy;
mod public_network;
mod ranges;
mod relaying;
mod repair;
mod serving;
mod shelves;
mod subnet;
mod upgrade;
mod validators;
mod verify;
mod wallets;
mod web;
