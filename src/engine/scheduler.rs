//! Shares a few cores among many jobs.
//!
//! Each job has a thread of its own, so that it can be plain code, but only as many run as there are cores.
//! A job hands its core over when it polls its budget and another has had less than its share of work. With
//! one core the order of all events is the same on every run.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::Scope;

use crate::limits::{Budget, Limited, Limits, Stop, release_free_memory};

/// Turns grow with a job's age: short ones find the easy answers, long ones keep the caches warm.
const SHORTEST_TURN: u64 = 40_000;
const LONGEST_TURN: u64 = 4_000_000;

/// A job's share of the work, and how much work a job of share 1 does before it starts.
#[derive(Clone, Copy)]
pub struct Share {
    pub weight: u64,
    pub delay: u64,
}

pub struct Race<T> {
    /// The index and the result of the first job that had one, or why none had.
    pub winner: Limited<Option<(usize, T)>>,
    pub work: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Status {
    Unborn,
    Waiting,
    Running,
    Over,
}

struct Board<T> {
    statuses: Vec<Status>,
    spent: Vec<u64>,
    winner: Limited<Option<(usize, T)>>,
    panic: Option<Box<dyn std::any::Any + Send>>,
}

type Job<'a, T> = dyn Fn(usize, &Budget) -> Limited<Option<T>> + Sync + 'a;

struct Scheduler<'a, T> {
    shares: &'a [Share],
    job: &'a Job<'a, T>,
    limits: &'a Limits,
    board: Mutex<Board<T>>,
    turns: Vec<Condvar>,
    is_over: AtomicBool,
}

pub fn race<T: Send>(shares: &[Share], cores: usize, limits: &Limits, job: &Job<T>) -> Race<T> {
    let board = Board {
        statuses: vec![Status::Unborn; shares.len()],
        spent: vec![0; shares.len()],
        winner: Ok(None),
        panic: None,
    };
    let turns = shares.iter().map(|_| Condvar::new()).collect();
    let scheduler =
        Scheduler { shares, job, limits, board: Mutex::new(board), turns, is_over: AtomicBool::new(false) };
    std::thread::scope(|scope| {
        let mut board = scheduler.board();
        let Some(own) = scheduler.neediest(&board) else { return };
        board.statuses[own] = Status::Running;
        (1..cores.min(shares.len())).for_each(|_| scheduler.hand_over(&mut board, scope));
        drop(board);
        scheduler.run(own, scope);
    });
    let board = scheduler.board.into_inner().unwrap_or_else(PoisonError::into_inner);
    if let Some(panic) = board.panic {
        std::panic::resume_unwind(panic);
    }
    Race { winner: board.winner, work: board.spent.iter().sum() }
}

impl<T: Send> Scheduler<'_, T> {
    fn board(&self) -> MutexGuard<'_, Board<T>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn neediest(&self, board: &Board<T>) -> Option<usize> {
        let ready = (0..self.shares.len())
            .filter(|&job| matches!(board.statuses[job], Status::Unborn | Status::Waiting));
        ready.min_by_key(|&job| self.shares[job].delay + board.spent[job] / self.shares[job].weight)
    }

    /// Gives a free core to the job that needs it most.
    fn hand_over<'s>(&'s self, board: &mut Board<T>, scope: &'s Scope<'s, '_>) {
        while let Some(job) = self.neediest(board) {
            if std::mem::replace(&mut board.statuses[job], Status::Running) == Status::Waiting {
                return self.turns[job].notify_one();
            }
            if std::thread::Builder::new().spawn_scoped(scope, move || self.run(job, scope)).is_ok() {
                return;
            }
            board.statuses[job] = Status::Over;
        }
    }

    fn run<'s>(&'s self, job: usize, scope: &'s Scope<'s, '_>) {
        let turn_end = Cell::new(SHORTEST_TURN);
        let pause = |spent: u64| {
            if spent >= turn_end.get() && !self.is_over.load(Ordering::Relaxed) {
                turn_end.set(spent.saturating_add((spent / 4).clamp(SHORTEST_TURN, LONGEST_TURN)));
                let mut board = self.board();
                (board.spent[job], board.statuses[job]) = (spent, Status::Waiting);
                self.hand_over(&mut board, scope);
                let is_kept_waiting = |board: &mut Board<T>| {
                    board.statuses[job] == Status::Waiting && !self.is_over.load(Ordering::Relaxed)
                };
                drop(self.turns[job].wait_while(board, is_kept_waiting));
            }
            if self.is_over.load(Ordering::Relaxed) { Err(Stop::Cancelled) } else { Ok(()) }
        };
        let budget = Budget::new(self.limits.clone(), Some(&pause));
        let result = catch_unwind(AssertUnwindSafe(|| (self.job)(job, &budget)));
        if matches!(result, Ok(Err(Stop::Memory))) {
            release_free_memory();
        }
        let mut board = self.board();
        (board.spent[job], board.statuses[job]) = (budget.spent(), Status::Over);
        match result {
            Err(panic) => board.panic = Some(panic),
            _ if self.is_over.load(Ordering::Relaxed) => return,
            Ok(Ok(None)) => return self.hand_over(&mut board, scope),
            // The others may need less memory.
            Ok(Err(stop @ (Stop::Memory | Stop::TooLarge))) => {
                board.winner = Err(stop);
                return self.hand_over(&mut board, scope);
            }
            Ok(ending) => board.winner = ending.map(|found| found.map(|found| (job, found))),
        }
        self.is_over.store(true, Ordering::Relaxed);
        self.turns.iter().for_each(Condvar::notify_one);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn work_for(units: u64, budget: &Budget) -> Limited<()> {
        (0..units / 1000).try_for_each(|_| budget.spend(1000))
    }

    #[test]
    fn a_job_that_never_ends_does_not_starve_the_others() {
        let shares = [
            Share { weight: 10, delay: 0 },
            Share { weight: 1, delay: 0 },
            Share { weight: 1, delay: 100_000 },
        ];
        let job = |job, budget: &Budget| match job {
            0 => work_for(u64::MAX, budget).map(|()| None),
            1 => Err(Stop::Memory),
            _ => work_for(500_000, budget).map(|()| Some("found")),
        };
        let races = [1, 1, 2, 8].map(|cores| race(&shares, cores, &Limits::default(), &job));
        assert!(races.iter().all(|race| race.winner == Ok(Some((2, "found")))));
        assert_eq!(races[0].work, races[1].work);
    }
}
