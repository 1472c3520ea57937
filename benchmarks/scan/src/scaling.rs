//! How the time of a scan and the traffic of a retrieval grow with the store.

use pir_dsn_pir::{Scheme, multi, single};

use crate::{
    Result,
    options::Options,
    ours::{Single, Subnet},
    race::Race,
    report::{self, Record, Value},
    store::{Memory, random_files},
};

const FILES: [usize; 5] = [30, 100, 300, 1000, 3000];
const SMALL_FILES: [usize; 7] = [100, 300, 1000, 3000, 10_000, 30_000, 100_000];
const SMALL_FILE_BYTES: usize = 1024;

pub fn run(options: &Options) -> Result<()> {
    let most = options.files.unwrap_or(3000);
    let files = random_files(most, options.bytes.unwrap_or(2_000_000));
    let mut scans = Vec::new();
    for count in FILES.into_iter().filter(|&count| count < most).chain([most]) {
        scans.extend(measure(options, Memory(&files[..count]))?.0);
    }
    drop(files);

    let files = random_files(SMALL_FILES[SMALL_FILES.len() - 1], SMALL_FILE_BYTES);
    let mut traffic = Vec::new();
    for count in SMALL_FILES {
        let (small_scans, small_traffic) = measure(options, Memory(&files[..count]))?;
        scans.extend(small_scans);
        traffic.extend(small_traffic);
    }
    report::print(options.json, "scaling", &scans)?;
    report::print(options.json, "small_traffic", &traffic)
}

/// The scans and the traffic of both schemes on one store.
fn measure(options: &Options, store: Memory) -> Result<(Vec<Record>, [Record; 2])> {
    let single = Single::new(store, store.layout(Scheme::Single)?)?;
    let subnet = Subnet::new(store)?;

    let mut race = Race::new(options);
    let (for_single, for_subnet) = (single::Kernel::fastest(), multi::Kernel::fastest());
    let setting = format!("{}, {} rows", for_single.name(), single.layout.rows());
    race.enter("single", &setting, store.bytes(), |pool| single.scan(for_single, &store, pool));
    let setting = format!("{}, {} rows", for_subnet.name(), subnet.layout.rows());
    race.enter("subnet", &setting, store.bytes(), |pool| subnet.scan(for_subnet, &store, pool));
    let size = vec![
        ("files", Value::count(store.0.len())),
        ("file_bytes", Value::count(store.file_bytes())),
    ];
    let scans = race.run()?.iter().map(|finish| [size.clone(), finish.record()].concat()).collect();

    // This stays level where traffic grows with the square root of the store.
    let over_root = |mut record: Record, total: usize| {
        record.push((
            "over_root_of_store",
            Value::Real(total as f64 / (store.bytes() as f64).sqrt()),
        ));
        record
    };
    let traffic = [
        over_root(single.traffic_record(), single.traffic().total()),
        over_root(subnet.traffic_record(), subnet.traffic().total()),
    ];
    Ok((scans, traffic))
}
