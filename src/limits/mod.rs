//! The deadline, the memory budget and the stop flag, polled by every long loop.
//!
//! Work is counted in units of a few nanoseconds. Scheduling by work instead of by the clock makes a
//! run on one thread repeatable.

mod memory;

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use memory::release_free_memory;

/// The memory budget of a check unless the user sets another.
pub const DEFAULT_MEMORY_MIB: u64 = 1024;

const WORK_BETWEEN_POLLS: u64 = 1 << 13;
const TIME_BETWEEN_MEMORY_POLLS: Duration = Duration::from_millis(2);

/// Why a computation ended without a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Memory,
    Cancelled,
    /// One construction passed its own limit. Another method may still succeed.
    TooLarge,
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Stop::Timeout => "the time limit was reached",
            Stop::Memory => "the memory limit was reached",
            Stop::Cancelled => "the work was cancelled",
            Stop::TooLarge => "a size limit was reached",
        })
    }
}

pub type Limited<T> = Result<T, Stop>;

/// Asked regularly, from any thread, whether to give up.
pub type Interrupt = Arc<dyn Fn() -> bool + Send + Sync>;

/// What all threads of one check have in common.
#[derive(Clone, Default)]
pub struct Limits {
    deadline: Option<Instant>,
    resident_ceiling: Option<u64>,
    interrupt: Option<Interrupt>,
}

impl Limits {
    /// Starts the clock. Memory counts from what the process holds now, since it may be a host's.
    pub fn start(timeout: Option<Duration>, memory_mib: Option<u64>, interrupt: Option<Interrupt>) -> Self {
        Limits {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            resident_ceiling: memory_mib
                .map(|mib| memory::resident().saturating_add(mib.saturating_mul(1 << 20))),
            interrupt,
        }
    }
}

/// Lets a scheduler suspend or end a computation. It is told the work done so far.
pub type Pause<'a> = &'a dyn Fn(u64) -> Limited<()>;

/// One thread's account of work against the [`Limits`].
pub struct Budget<'a> {
    limits: Limits,
    pause: Option<Pause<'a>>,
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    ceiling: Cell<u64>,
    next_memory_poll: Cell<Instant>,
}

impl<'a> Budget<'a> {
    pub fn new(limits: Limits, pause: Option<Pause<'a>>) -> Self {
        Budget {
            limits,
            pause,
            spent: Cell::new(0),
            next_poll: Cell::new(WORK_BETWEEN_POLLS),
            ceiling: Cell::new(u64::MAX),
            next_memory_poll: Cell::new(Instant::now() + TIME_BETWEEN_MEMORY_POLLS),
        }
    }

    pub fn unlimited() -> Self {
        Budget::new(Limits::default(), None)
    }

    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    #[inline]
    pub fn spend(&self, work: usize) -> Limited<()> {
        let spent = self.spent.get().saturating_add(work as u64);
        self.spent.set(spent);
        if spent < self.next_poll.get() { Ok(()) } else { self.poll() }
    }

    /// Tests every limit now. For waits that do no countable work.
    #[cold]
    pub fn poll(&self) -> Limited<()> {
        let spent = self.spent.get();
        if let Some(pause) = self.pause {
            pause(spent)?;
        }
        let now = Instant::now();
        if self.limits.deadline.is_some_and(|deadline| now >= deadline) {
            return Err(Stop::Timeout);
        }
        if self.limits.interrupt.as_ref().is_some_and(|interrupted| interrupted()) {
            return Err(Stop::Cancelled);
        }
        if now >= self.next_memory_poll.get() {
            self.reserve(0)?;
            self.next_memory_poll.set(now + TIME_BETWEEN_MEMORY_POLLS);
        }
        if spent >= self.ceiling.get() {
            return Err(Stop::TooLarge);
        }
        self.next_poll.set(spent.saturating_add(WORK_BETWEEN_POLLS).min(self.ceiling.get()));
        Ok(())
    }

    /// Fails if `bytes` more would not fit. Call it before one large allocation.
    pub fn reserve(&self, bytes: usize) -> Limited<()> {
        match self.limits.resident_ceiling {
            Some(_) if (1..1 << 20).contains(&bytes) => Ok(()),
            Some(ceiling) if memory::resident().saturating_add(bytes as u64) > ceiling => Err(Stop::Memory),
            _ => Ok(()),
        }
    }

    /// Runs `attempt` with at most `work` units, and gives `None` if it turns out too large.
    pub fn attempt<T>(&self, work: u64, attempt: impl FnOnce() -> Limited<T>) -> Limited<Option<T>> {
        let outer = self.ceiling.get();
        let ceiling = outer.min(self.spent.get().saturating_add(work));
        self.ceiling.set(ceiling);
        self.next_poll.set(self.next_poll.get().min(ceiling));
        let result = attempt();
        self.ceiling.set(outer);
        match result {
            Err(Stop::TooLarge) if self.spent.get() < outer => Ok(None),
            other => other.map(Some),
        }
    }
}

/// Wraps each level of a recursion whose depth the input decides, and grows the stack when needed.
#[inline]
pub fn deep<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, level)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn forever(budget: &Budget) -> Limited<()> {
        loop {
            budget.spend(1)?;
        }
    }

    #[test]
    fn an_attempt_ends_and_the_outer_work_goes_on() {
        let budget = Budget::unlimited();
        assert_eq!(budget.attempt(100, || forever(&budget)), Ok(None));
        assert_eq!(budget.spent(), 100);
        assert_eq!(budget.spend(1 << 20), Ok(()));
    }

    #[test]
    fn an_inner_attempt_cannot_outlast_the_outer_one() {
        let budget = Budget::unlimited();
        assert_eq!(budget.attempt(100, || budget.attempt(1000, || forever(&budget))), Ok(None));
    }

    #[test]
    fn each_limit_gives_its_own_reason() {
        let stop = |limits| forever(&Budget::new(limits, None));
        assert_eq!(stop(Limits::start(Some(Duration::ZERO), None, None)), Err(Stop::Timeout));
        assert_eq!(stop(Limits::start(None, None, Some(Arc::new(|| true)))), Err(Stop::Cancelled));
        let small = Budget::new(Limits::start(None, Some(1), None), None);
        assert_eq!(small.reserve(1 << 40), Err(Stop::Memory));
    }
}
