//! Independent jobs spread over a few threads.
//!
//! [`Threads`] is the number of threads that a caller may use. It runs a job on each item of a
//! slice, and returns the results in the order of the items.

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

    /// Like [`Self::map`], for jobs that can use several threads themselves. Large items go one at
    /// a time with every thread; the rest go side by side with one each.
    pub fn share<'a, T: Sync, R: Send>(
        self,
        items: &'a [T],
        is_large: impl Fn(&T) -> bool,
        job: impl Fn(&'a T, Self) -> R + Sync,
    ) -> Vec<R> {
        let (large, small): (Vec<_>, Vec<_>) =
            (0..items.len()).partition(|&index| is_large(&items[index]));
        let mut results = self.map(&small, |&index| (index, job(&items[index], Self::ONE)));
        for index in large {
            results.push((index, job(&items[index], self)));
        }
        in_order(results)
    }
}

fn in_order<R>(mut numbered: Vec<(usize, R)>) -> Vec<R> {
    numbered.sort_unstable_by_key(|(index, _)| *index);
    numbered.into_iter().map(|(_, result)| result).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order_and_large_items_get_every_thread() {
        let items: Vec<usize> = (0..100).collect();
        let results =
            Threads::new(4).share(&items, |n| n % 10 == 0, |n, threads| (*n, threads.get()));
        let expected: Vec<_> =
            items.iter().map(|&n| (n, if n % 10 == 0 { 4 } else { 1 })).collect();
        assert_eq!(results, expected);
    }
}
