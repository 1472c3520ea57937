//! Prints how fast each kernel scans a store in memory, beside an XOR pass over the same rows.
//!
//! `cargo bench -p pir-dsn-pir -- [FILES [BYTES]]`; the default is 64 files of 7.5 MB. A scan is the
//! miner's whole answer, packing included. Each figure is the best of a few runs.

use std::{error::Error, hint::black_box, io, time::Instant};

use pir_dsn_pir::{Layout, Scheme, choose_cover, multi, single};
use rand::{RngCore, SeedableRng, rngs::OsRng};
use rand_chacha::ChaCha8Rng;
use rayon::{ThreadPool, ThreadPoolBuilder, prelude::*};

const RUNS: usize = 3;
const XOR_TILE_BYTES: usize = 256 * 1024;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> Result<()> {
    let mut numbers = std::env::args().skip(1).filter(|argument| !argument.starts_with('-'));
    let count = numbers.next().map_or(Ok(64), |text| text.parse())?;
    let size = numbers.next().map_or(Ok(7_500_000), |text| text.parse())?;
    let bench = Bench::new(count, size)?;

    println!("{count} files of {size} bytes\n");
    println!("{:<24}{:>12}{:>12}", "scan, GB/s", "1 thread", "2 threads");
    bench.report("xor", || drop(black_box(xor(&bench.files, size))));
    bench.subnet()?;
    bench.single()
}

struct Bench {
    files: Vec<Vec<u8>>,
    sizes: Vec<u64>,
    pools: [ThreadPool; 2],
}

impl Bench {
    fn new(count: usize, size: usize) -> Result<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(0);
        let mut files = vec![vec![0; size]; count];
        files.iter_mut().for_each(|file| rng.fill_bytes(file));
        let pool = |threads| ThreadPoolBuilder::new().num_threads(threads).build();
        Ok(Self { files, sizes: vec![size as u64; count], pools: [pool(1)?, pool(2)?] })
    }

    fn layout(&self, scheme: Scheme) -> Result<Layout> {
        Ok(Layout::new(&self.sizes, choose_cover(&self.sizes, scheme, None).cover)?)
    }

    fn report(&self, name: &str, scan: impl Fn() + Sync) {
        let gigabytes = self.sizes.iter().sum::<u64>() as f64 / 1e9;
        let [one, two] =
            self.pools.each_ref().map(|pool| gigabytes / seconds(|| pool.install(&scan)));
        println!("{name:<24}{one:>12.2}{two:>12.2}");
    }

    fn subnet(&self) -> Result<()> {
        let subnet = multi::Subnet::new(4, None)?;
        let layout = self.layout(Scheme::Multi(subnet))?;
        let queries = multi::queries(&layout, subnet, 0, &mut OsRng)?;
        for kernel in multi::Kernel::available() {
            let query = multi::Query::parse_for(kernel, &layout, subnet.stripes(), &queries[0])?;
            self.report(&format!("subnet, {}", kernel.name()), || {
                query.answer(&layout, &self.files, io::sink()).expect("memory can be read");
            });
        }
        Ok(())
    }

    fn single(&self) -> Result<()> {
        let layout = self.layout(Scheme::Single)?;
        let (bytes, secret) = single::query(&layout, 0, &mut OsRng)?;
        for kernel in single::Kernel::available() {
            let query = single::Query::parse_for(kernel, &layout, &bytes)?;
            self.report(&format!("single, {}", kernel.name()), || {
                query.answer(&layout, &self.files, io::sink()).expect("memory can be read");
            });
        }

        let mut answer = Vec::new();
        single::Query::parse(&layout, &bytes)?.answer(&layout, &self.files, &mut answer)?;
        println!("\nsingle: query of {} bytes, answer of {}", bytes.len(), answer.len());
        let step = |name: &str, seconds: f64| println!("{name:<24}{:>9.1} ms", seconds * 1e3);
        step("make the query", seconds(|| single::query(&layout, 0, &mut OsRng)));
        step("parse the query", seconds(|| single::Query::parse(&layout, &bytes)));
        step("decode the answer", seconds(|| secret.decode(&answer[..], io::sink())));
        Ok(())
    }
}

fn seconds<T>(work: impl Fn() -> T) -> f64 {
    let run = |_| {
        let start = Instant::now();
        black_box(work());
        start.elapsed().as_secs_f64()
    };
    (0..RUNS).map(run).fold(f64::INFINITY, f64::min)
}

/// The least that any scan must do: read every byte, four rows at a time over column tiles.
fn xor(files: &[Vec<u8>], size: usize) -> Vec<u8> {
    let mut sum = vec![0; size];
    sum.par_chunks_mut(XOR_TILE_BYTES).enumerate().for_each(|(tile, sum)| {
        let len = sum.len();
        for rows in files.chunks(4) {
            let [a, b, c, d] =
                [0, 1, 2, 3].map(|i| &rows[i % rows.len()][tile * XOR_TILE_BYTES..][..len]);
            for i in 0..len {
                sum[i] ^= a[i] ^ b[i] ^ c[i] ^ d[i];
            }
        }
    });
    sum
}
