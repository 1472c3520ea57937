//! Subnets with members that lie or fall silent.

use pir_dsn_pir::multi::{ReconstructError, Subnet, Verdict};
use rand::Rng;

use crate::support::{Answers, Store, random_bytes, rng, subnet};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    Silent,
    CutShort,
    /// One wrong byte, in a column that depends on the member.
    OneByte,
    Garbage,
    /// The right answer for another row, which agrees with that of every other such liar.
    OtherRow,
}

const FAULTS: [Fault; 5] =
    [Fault::Silent, Fault::CutShort, Fault::OneByte, Fault::Garbage, Fault::OtherRow];

/// Every way to give exactly `count` of the members from `first` on a fault.
fn fault_sets(first: usize, members: usize, count: usize) -> Vec<Vec<(usize, Fault)>> {
    if count == 0 {
        return vec![Vec::new()];
    }
    let mut sets = Vec::new();
    for member in first..members {
        for rest in fault_sets(member + 1, members, count - 1) {
            sets.extend(FAULTS.map(|fault| [&[(member, fault)], &rest[..]].concat()));
        }
    }
    sets
}

/// A retrieval of row 0.
struct Retrieval {
    store: Store,
    subnet: Subnet,
    honest: Answers,
    other_row: Answers,
}

impl Retrieval {
    fn new(subnet: Subnet, width: u64) -> Self {
        let store = Store::new(&[width; 2]);
        let (honest, other_row) = (store.answers(subnet, 0), store.answers(subnet, 1));
        Self { store, subnet, honest, other_row }
    }

    fn with(&self, faults: &[(usize, Fault)]) -> (Result<Verdict, ReconstructError>, usize) {
        let mut answers = self.honest.clone();
        for &(member, fault) in faults {
            let mut answer = answers[member].take().unwrap();
            let len = answer.len();
            match fault {
                Fault::Silent => continue,
                Fault::CutShort => answer.truncate(len - 1),
                Fault::OneByte => answer[len - 1 - member * len / 16] ^= 1,
                Fault::Garbage => answer = random_bytes(len as u64, &mut rng(member as u64)),
                Fault::OtherRow => answer = self.other_row[member].clone().unwrap(),
            }
            answers[member] = Some(answer);
        }
        self.store.reconstruct(self.subnet, 0, &answers)
    }

    /// The liars add `error(their point)` to one column.
    fn bent(&self, liars: &[usize], column: usize, error: impl Fn(u8) -> u8) -> Verdict {
        let mut answers = self.honest.clone();
        for &liar in liars {
            answers[liar].as_mut().unwrap()[column] ^= error(member_point(liar));
        }
        self.store.reconstruct(self.subnet, 0, &answers).0.unwrap()
    }
}

fn true_verdict(faults: &[(usize, Fault)]) -> Verdict {
    let members = |silent: bool| -> Vec<usize> {
        let is_silent = |fault| matches!(fault, Fault::Silent | Fault::CutShort);
        faults.iter().filter(|(_, fault)| is_silent(*fault) == silent).map(|f| f.0).collect()
    };
    Verdict {
        wrong: members(false),
        silent: members(true),
        disagreement: !members(false).is_empty(),
    }
}

fn member_point(member: usize) -> u8 {
    member as u8 + 1
}

fn stripe_point(stripe: usize) -> u8 {
    255 - stripe as u8
}

/// The value at `x` of the monic polynomial with these roots.
fn vanishing(roots: &[u8], x: u8) -> u8 {
    let mul = |a: u8, b: u8| {
        (0..8).rev().fold(0, |sum: u8, bit| (sum << 1) ^ ((sum >> 7) * 0x1b) ^ (a * (b >> bit & 1)))
    };
    roots.iter().fold(1, |product, root| mul(product, x ^ root))
}

fn subsets(of: &[usize], size: usize) -> impl Iterator<Item = Vec<usize>> {
    let masks = (0u32..1 << of.len()).filter(move |mask| mask.count_ones() as usize == size);
    masks.map(|mask| (0..of.len()).filter(|i| mask >> i & 1 == 1).map(|i| of[i]).collect())
}

#[test]
fn every_set_of_up_to_f_faults_is_survived_and_named_exactly() {
    for members in [4, 7] {
        let f = members / 3;
        for collusion in 1..=f + 1 {
            let retrieval = Retrieval::new(Subnet::new(members, Some(collusion)).unwrap(), 203);
            for faults in (0..=f).flat_map(|count| fault_sets(0, members, count)) {
                assert_eq!(retrieval.with(&faults).0.unwrap(), true_verdict(&faults), "{faults:?}");
            }
        }
    }
}

#[test]
fn random_faults_in_large_subnets_are_survived_and_named_exactly() {
    let rng = &mut rng(1);
    for members in [10, 13] {
        let retrieval = Retrieval::new(subnet(members), 203);
        for _ in 0..40 {
            let mut faulty = rand::seq::index::sample(rng, members, members / 3).into_vec();
            faulty.sort_unstable();
            let faults: Vec<_> = faulty.iter().map(|&m| (m, FAULTS[rng.gen_range(0..5)])).collect();
            assert_eq!(retrieval.with(&faults).0.unwrap(), true_verdict(&faults), "{faults:?}");
        }
    }
}

#[test]
fn every_set_of_one_fault_too_many_is_an_error() {
    for members in [4, 7] {
        let retrieval = Retrieval::new(subnet(members), 203);
        for faults in fault_sets(0, members, members / 3 + 1) {
            let expected = true_verdict(&faults);
            match retrieval.with(&faults).0 {
                Err(ReconstructError::TooFewAnswers { silent, .. }) if !expected.disagreement => {
                    assert_eq!(silent, expected.silent);
                }
                Err(ReconstructError::TooManyWrong { silent, .. }) if expected.disagreement => {
                    assert_eq!(silent, expected.silent);
                }
                other => panic!("{faults:?}: {other:?}"),
            }
        }
    }
}

/// The liars move to a polynomial that also fits all but some honest members, and agrees with the
/// true one on as many stripes as its degree allows. With a width of 1, the column that they bend
/// lies past the row's end in all stripes but the first, where no hash covers it.
#[test]
fn coordinated_liars_cannot_frame_an_honest_member() {
    for (members, collusion) in [(4, 1), (4, 2), (7, 1), (7, 2), (7, 3)] {
        let subnet = Subnet::new(members, Some(collusion)).unwrap();
        let (all, degree) = (Vec::from_iter(0..members), subnet.answers_needed() - 1);
        for width in [1, 60] {
            let retrieval = Retrieval::new(subnet, width);
            for liars in (1..=members / 3).flat_map(|count| subsets(&all, count)) {
                let honest: Vec<_> = all.iter().copied().filter(|m| !liars.contains(m)).collect();
                for stripes in 0..=subnet.stripes().get().into() {
                    for fitted in subsets(&honest, degree - stripes) {
                        let fitted = fitted.into_iter().map(member_point);
                        let roots: Vec<u8> = (0..stripes).map(stripe_point).chain(fitted).collect();
                        let verdict = retrieval.bent(&liars, 0, |x| vanishing(&roots, x));
                        assert_eq!(verdict.wrong, liars);
                    }
                }
            }
        }
    }
}

#[test]
fn no_one_is_named_where_liars_could_frame() {
    let subnet = Subnet::new(7, Some(4)).unwrap();
    assert!(!subnet.can_name_liars());
    // Members 0 to 2 and the two liars give the right row, and members 3 and 4 seem to be wrong.
    let roots = [stripe_point(0), member_point(0), member_point(1), member_point(2)];
    let verdict = Retrieval::new(subnet, 60).bent(&[5, 6], 0, |x| vanishing(&roots, x));
    assert_eq!(verdict, Verdict { disagreement: true, ..Verdict::default() });
}

#[test]
fn one_candidate_is_enough_for_fewer_than_f_liars_or_for_damaged_disks() {
    let retrieval = Retrieval::new(subnet(13), 700_001);
    let garbage = [3, 7, 12].map(|member| (member, Fault::Garbage));
    let damaged = [2, 5, 9, 11].map(|member| (member, Fault::OneByte));
    for faults in [&[][..], &garbage[..1], &garbage, &damaged] {
        let (verdict, candidates) = retrieval.with(faults);
        assert_eq!((verdict.unwrap(), candidates), (true_verdict(faults), 1));
    }
}

#[test]
fn answers_that_all_agree_on_a_wrong_row_are_tried_once() {
    let faults: Vec<_> = (0..13).map(|member| (member, Fault::OtherRow)).collect();
    let (result, candidates) = Retrieval::new(subnet(13), 200).with(&faults);
    assert!(matches!(result, Err(ReconstructError::TooManyWrong { .. })));
    assert_eq!(candidates, 1);
}
