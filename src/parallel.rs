//! Independent jobs spread over a few threads.

use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{panic, thread};

/// How many threads may compute at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Threads(NonZeroUsize);

impl Threads {
    pub const ONE: Self = Self(NonZeroUsize::MIN);
    /// Each thread holds buffers, and beyond this the one thread that writes can't keep up.
    const MOST: usize = 64;

    pub fn new(count: usize) -> Self {
        NonZeroUsize::new(count.min(Self::MOST)).map_or(Self::ONE, Self)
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
        let work = || {
            let claim =
                || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < items.len());
            std::iter::from_fn(claim).map(|at| (at, job(&items[at]))).collect::<Vec<_>>()
        };
        let results = thread::scope(|scope| {
            // If the system refuses a thread, the others do its share.
            let helpers: Vec<_> = (1..self.get().min(items.len()))
                .filter_map(|_| thread::Builder::new().spawn_scoped(scope, work).ok())
                .collect();
            let mut results = work();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|cause| panic::resume_unwind(cause)));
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
            (0..items.len()).partition(|&at| is_large(&items[at]));
        let mut results = self.map(&small, |&at| (at, job(&items[at], Self::ONE)));
        results.extend(large.into_iter().map(|at| (at, job(&items[at], self))));
        in_order(results)
    }
}

fn in_order<R>(mut numbered: Vec<(usize, R)>) -> Vec<R> {
    numbered.sort_unstable_by_key(|(at, _)| *at);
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
