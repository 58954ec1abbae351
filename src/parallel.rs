//! Independent jobs spread over a few threads.
//!
//! [`Threads`] is the number of threads that a caller may use. It runs a job on each item of a
//! slice, and returns the results in the order of the items.

use std::cmp::Reverse;
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

/// How many threads may compute at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threads(NonZeroUsize);

impl Threads {
    pub const ONE: Self = Self(NonZeroUsize::MIN);
    /// Each thread holds buffers, and beyond this the one thread that writes can't keep up.
    const MAX: usize = 64;

    pub fn new(count: usize) -> Self {
        NonZeroUsize::new(count.min(Self::MAX)).map_or(Self::ONE, Self)
    }

    pub fn available() -> Self {
        Self::new(thread::available_parallelism().map_or(1, NonZeroUsize::get))
    }

    pub fn get(self) -> usize {
        self.0.get()
    }

    /// Applies `job` to every item. The results keep the order of the items.
    pub fn map<'a, T: Sync, R: Send>(
        self,
        items: &'a [T],
        job: impl Fn(&'a T) -> R + Sync,
    ) -> Vec<R> {
        let next = AtomicUsize::new(0);
        // Each thread takes the next item that no thread has taken, until none is left.
        let work = || {
            let mut results = Vec::new();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(item) = items.get(index) else { return results };
                results.push((index, job(item)));
            }
        };
        let results = thread::scope(|scope| {
            let mut workers = Vec::new();
            for _ in 1..self.get().min(items.len()) {
                // If the system refuses a thread, the others do its share.
                if let Ok(worker) = thread::Builder::new().spawn_scoped(scope, work) {
                    workers.push(worker);
                }
            }
            let mut results = work();
            for worker in workers {
                match worker.join() {
                    Ok(more) => results.extend(more),
                    Err(cause) => panic::resume_unwind(cause),
                }
            }
            results
        });
        in_order(results)
    }

    /// Like [`Self::map`], for jobs that can use several threads themselves. A job is cheapest on
    /// one thread, so the items go side by side, the largest first. Only one that would keep the
    /// other threads waiting goes alone, with all of them.
    pub fn share<'a, T: Sync, R: Send>(
        self,
        items: &'a [T],
        work_of: impl Fn(&T) -> Work,
        job: impl Fn(&'a T, Self) -> R + Sync,
    ) -> Vec<R> {
        /// Side by side, each thread gets at least this many items, so that all end together.
        const FEWEST_EACH: u64 = 4;
        if self == Self::ONE {
            return items.iter().map(|item| job(item, self)).collect();
        }
        let mut works: Vec<_> = items.iter().map(work_of).enumerate().collect();
        works.sort_by_key(|(_, work)| Reverse(work.size));
        let total = works.iter().fold(0u64, |total, (_, work)| total.saturating_add(work.size));
        let most_for_one = total / (FEWEST_EACH * self.get() as u64);
        let (alone, together): (Vec<_>, Vec<_>) =
            works.into_iter().partition(|(_, work)| work.is_divisible && work.size > most_for_one);
        let mut results = self.map(&together, |&(index, _)| (index, job(&items[index], Self::ONE)));
        for (index, _) in alone {
            results.push((index, job(&items[index], self)));
        }
        in_order(results)
    }
}

/// What the job on one item is like.
#[derive(Clone, Copy)]
pub struct Work {
    /// In any unit that is the same for all the items.
    pub size: u64,
    /// Several threads would do it sooner than one.
    pub is_divisible: bool,
}

fn in_order<R>(mut numbered: Vec<(usize, R)>) -> Vec<R> {
    numbered.sort_unstable_by_key(|(index, _)| *index);
    numbered.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_only_an_outsize_item_gets_every_thread() {
        let sizes: Vec<u64> = (1..100).chain([5_000, 50, 5_001]).collect();
        let work = |&size: &u64| Work { size, is_divisible: size != 5_001 };
        let results = Threads::new(3).share(&sizes, work, |&size, threads| (size, threads.get()));
        let expected = sizes.iter().map(|&size| (size, if size == 5_000 { 3 } else { 1 }));
        assert_eq!(results, Vec::from_iter(expected));
    }
}
