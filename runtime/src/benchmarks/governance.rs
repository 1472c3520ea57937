use super::setup::*;
use crate::{Runtime, RuntimeCall};
use alloc::boxed::Box;
use alloc::vec;
use frame_benchmarking::v2::*;
use frame_support::traits::Get;
use frame_system::RawOrigin;
use pallet_governance::Call;

super::anchor!();

/// By the whole council, for a call of so many bytes that no other `number` gives.
fn decision(number: u32, len: usize) -> Prepared {
    let remark = frame_system::Call::remark { remark: vec![number as u8; len] };
    let decide = Call::decide { call: Box::new(RuntimeCall::from(remark)) };
    Prepared::new(pallet_collective::RawOrigin::<_, ()>::Members(1, 1), decide)
}

#[benchmarks]
mod benchmarks {
    use super::*;

    /// A call of `n` KiB, into the last place of its block's agenda.
    #[benchmark]
    fn decide(n: Linear<1, 1024>) -> Result<(), BenchmarkError> {
        let places: u32 = <Runtime as pallet_scheduler::Config>::MaxScheduledPerBlock::get();
        (1..places).try_for_each(|number| decision(number, 120).run())?;
        let call = decision(0, n as usize * 1024);

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }

    #[benchmark]
    fn set_delay() -> Result<(), BenchmarkError> {
        let call = Prepared::new(RawOrigin::Root, Call::set_delay { delay: 1 });

        #[block]
        {
            call.run()?;
        }
        Ok(())
    }
}
