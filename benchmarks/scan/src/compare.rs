//! One store, scanned by every kernel and every peer.

use pir_dsn_pir::{Cover, Layout, Scheme, multi, single};

use crate::{
    Result,
    options::Options,
    ours::{AT_ONCE, Single, Subnet},
    peers::{fhe, isal, xor},
    race::{Finish, Race},
    report,
    store::{Directory, Memory, random_files},
    targets,
};

/// Stores of other shapes, for the gain from a second thread: a name, the rows, and their width.
pub const SHAPES: [(&str, usize, usize); 2] =
    [("single, few wide rows", 4, 32_000_000), ("single, many narrow rows", 4000, 32_768)];

pub fn run(options: &Options) -> Result<()> {
    let files = random_files(options.files.unwrap_or(300), options.bytes.unwrap_or(7_500_000));
    let store = Memory(&files);
    let subnet = Subnet::new(store)?;
    let single = Single::new(store, store.layout(Scheme::Single)?)?;

    let mut finishes = race(options, store, &subnet, &single)?;
    for (name, rows, width) in SHAPES.into_iter().filter(|shape| options.wants(shape.0)) {
        finishes.extend(race_shape(options, name, rows, width)?);
    }

    let print = |kind, records: &[_]| report::print(options.json, kind, records);
    print("scan", &finishes.iter().map(Finish::record).collect::<Vec<_>>())?;
    print("traffic", &[single.traffic_record(), subnet.traffic_record()])?;
    print("step", &[single.steps(options.runs)?, subnet.steps(options.runs)?].concat())?;
    let traffic = [("single", single.traffic()), ("subnet", subnet.traffic())];
    print("ratio", &targets::ratios(&finishes, traffic.map(|(n, t)| (n, t.over_file(store)))))
}

fn race(options: &Options, store: Memory, subnet: &Subnet, single: &Single) -> Result<Vec<Finish>> {
    let on_disk = ["subnet, pread", &format!("subnet, pread, {AT_ONCE} at once"), "single, pread"];
    let directory = on_disk.iter().any(|name| options.wants(name)).then(|| Directory::new(store));
    let directory = directory.transpose()?;
    let (bytes, mut race) = (store.bytes(), Race::new(options));

    xor::enter(&mut race, store);
    isal::enter(&mut race, store);
    for kernel in options.kernels(multi::Kernel::available()) {
        let name = format!("subnet, {}", kernel.name());
        race.enter(&name, "", bytes, move |pool| subnet.scan(kernel, &store, pool));
        race.enter(&format!("{name}, {AT_ONCE} at once"), "", bytes, move |pool| {
            subnet.shared(AT_ONCE, kernel, store, pool)
        });
    }
    if options.wants(fhe::NAME) {
        fhe::enter(&mut race, store)?;
    }
    for kernel in options.kernels(single::Kernel::available()) {
        let name = format!("single, {}", kernel.name());
        race.enter(&name, "", bytes, move |pool| single.scan(kernel, &store, pool));
    }
    let name = format!("single, {}, {AT_ONCE} at once", single::Kernel::fastest().name());
    race.enter(&name, "", bytes, move |pool| single.shared(AT_ONCE, store, pool));

    if let Some(files) = &directory {
        let kernel = multi::Kernel::fastest();
        race.enter(on_disk[0], kernel.name(), bytes, move |pool| subnet.scan(kernel, &files, pool));
        race.enter(on_disk[1], kernel.name(), bytes, move |pool| {
            subnet.shared(AT_ONCE, kernel, files, pool)
        });
        let kernel = single::Kernel::fastest();
        race.enter(on_disk[2], kernel.name(), bytes, move |pool| single.scan(kernel, &files, pool));
    }
    race.run()
}

fn race_shape(options: &Options, name: &str, rows: usize, width: usize) -> Result<Vec<Finish>> {
    let files = random_files(rows, width);
    let store = Memory(&files);
    let single = Single::new(store, Layout::new(store.sizes(), Cover(width as u64))?)?;
    let kernel = single::Kernel::fastest();
    let setting = format!("{}, {rows} rows of {width} bytes", kernel.name());
    let mut race = Race::new(options);
    race.enter(name, &setting, store.bytes(), |pool| single.scan(kernel, &store, pool));
    race.run()
}
