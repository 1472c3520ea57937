//! The ratios that the project aims for, worked out from the figures of one run.

use pir_dsn_pir::{multi, single};

use crate::{
    compare::SHAPES,
    ours::AT_ONCE,
    peers::{fhe, isal, xor},
    race::Finish,
    report::{Record, Value},
};

enum Target {
    AtLeast(f64),
    AtMost(f64),
}

use Target::{AtLeast, AtMost};

/// Every ratio whose two scans were timed. `traffic` is each scheme's bytes over the file's.
pub fn ratios(finishes: &[Finish], traffic: [(&str, f64); 2]) -> Vec<Record> {
    let speed = |(name, threads): (&str, usize)| {
        finishes.iter().find(|finish| finish.is(name, threads)).map(Finish::speed)
    };
    let mut records = Vec::new();
    let mut compare = |label: String, above: (&str, usize), below: (&str, usize), target| {
        if let Some((above, below)) = speed(above).zip(speed(below)) {
            records.push(record(label, above / below, target));
        }
    };

    let kernels = single::Kernel::available().into_iter().map(single::Kernel::name);
    let mut singles = Vec::new();
    for kernel in kernels.filter(|&kernel| kernel != "portable") {
        let name = format!("single, {kernel}");
        let target = AtLeast(if kernel.contains("ifma") { 3.0 } else { 2.0 });
        compare(format!("{name}: speed / fhe"), (&name, 1), (fhe::NAME, 1), target);
        singles.push(name);
    }
    singles.push("single, pread".into());
    singles.extend(SHAPES.map(|shape| shape.0.into()));
    for name in singles {
        compare(
            format!("{name}: speed of two threads / one"),
            (&name, 2),
            (&name, 1),
            AtLeast(1.8),
        );
    }

    let kernels = multi::Kernel::available().into_iter().map(multi::Kernel::name);
    let mut subnets = Vec::new();
    for kernel in kernels.filter(|&kernel| kernel != "portable") {
        let name = format!("subnet, {kernel}");
        let target = AtLeast(if kernel.contains("gfni") { 0.9 } else { 0.65 });
        compare(format!("{name}: speed / xor"), (&name, 1), (xor::NAME, 1), target);
        compare(format!("{name}: speed / isa-l"), (&name, 1), (isal::NAME, 1), AtLeast(1.0));
        subnets.push(name);
    }
    subnets.push("subnet, pread".into());
    for name in subnets {
        let shared = format!("{name}, {AT_ONCE} at once");
        compare(format!("{shared}: time / one query"), (&name, 1), (&shared, 1), AtMost(3.0));
    }

    for (scheme, over_file) in traffic {
        records.push(record(format!("{scheme}: traffic / file"), over_file, AtMost(2.15)));
    }
    records
}

fn record(name: String, value: f64, target: Target) -> Record {
    let (bound, target, met) = match target {
        AtLeast(target) => ("at least", target, value >= target),
        AtMost(target) => ("at most", target, value <= target),
    };
    vec![
        ("name", Value::Text(name)),
        ("value", Value::Real(value)),
        ("bound", Value::text(bound)),
        ("target", Value::Real(target)),
        ("met", Value::Flag(met)),
    ]
}
