//! The attempts at one server: trying again, giving up on a file, and giving up on all of them.

use std::sync::{OnceLock, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::attempt::{FailedAttempt, Next};
use crate::diagnostic::{Failure, Reporter, Result, message};
use crate::net::{Address, Client, Response, Settings};
use crate::ops::Context;
use crate::parallel::Threads;
use crate::sys;
use crate::wording::counted;

/// Each pause is twice as long as the one before.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
/// A server that asks for a longer pause gets this one.
const LONGEST_ASKED_PAUSE: Duration = Duration::from_secs(300);
/// How soon a thread that waits hears of Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

pub struct Transfer<'a> {
    pub context: &'a Context,
    /// One for each connection.
    pub threads: Threads,
    client: Client,
    retries: u32,
    /// The failure that has ended all attempts.
    stopped_by: OnceLock<Failure>,
}

impl<'a> Transfer<'a> {
    pub fn new(context: &'a Context, settings: Settings, retries: u32) -> Result<Self> {
        sys::check_interrupt()?;
        Ok(Self {
            context,
            threads: Threads::new(settings.connections),
            client: Client::new(settings)?,
            retries,
            stopped_by: OnceLock::new(),
        })
    }

    pub fn request(&self, address: &Address, offset: u64) -> Result<Response, FailedAttempt> {
        Ok(self.client.get(address, offset)?)
    }

    /// Runs `work`, and hangs up on Ctrl-C, which a thread that waits for a server would miss.
    pub fn watching<T>(&self, work: impl FnOnce() -> T) -> T {
        let (working, done) = mpsc::channel::<()>();
        let watch = move || {
            while done.recv_timeout(POLL) == Err(mpsc::RecvTimeoutError::Timeout) {
                self.stop_if_interrupted();
            }
        };
        thread::scope(|scope| {
            // If the system refuses the thread, a second Ctrl-C still ends the run.
            let _ = thread::Builder::new().spawn_scoped(scope, watch);
            let result = work();
            drop(working);
            result
        })
    }

    /// Makes attempts at the file at `address` until one succeeds, or no more are worth making.
    pub fn with_retries<T>(
        &self,
        address: &Address,
        mut attempt: impl FnMut() -> Result<T, FailedAttempt>,
    ) -> Result<T> {
        let mut retries_made = 0;
        loop {
            self.check_going()?;
            let FailedAttempt { failure, next, has_advanced, .. } = match attempt() {
                Ok(value) => return Ok(value),
                Err(failed) => failed,
            };
            // Once we have hung up, that is why every other attempt fails.
            self.check_going()?;
            let failure = failure.within(address);
            if has_advanced {
                retries_made = 0;
            }
            let asked_pause = match next {
                Next::Retry(asked_pause) if retries_made < self.retries => asked_pause,
                Next::Retry(_) => return Err(self.give_up(failure)),
                Next::GiveUpFile => return Err(failure),
                Next::Stop => return Err(self.stop(failure)),
            };
            let pause = pause(retries_made, asked_pause);
            let seconds = pause.as_secs_f32();
            self.context.note(message!(Network, "{failure}; trying again in {seconds:.1} s"));
            self.wait(pause)?;
            retries_made += 1;
        }
    }

    /// Wrong bytes are the fault of one file, but a network that stays down is down for all.
    fn give_up(&self, failure: Failure) -> Failure {
        let tries = counted(self.retries + 1, "attempt");
        if failure.is_bad_input() {
            let hint = format!("it was wrong in {tries}; if the server's copy is, tell the vendor");
            return failure.without_hints().hint(hint);
        }
        self.stop(failure.hint(format!("gave up after {tries}; --retries allows more")))
    }

    /// Gives the failure that has stopped the transfer, which is this one if it is the first.
    fn stop(&self, failure: Failure) -> Failure {
        let first = self.stopped_by.get_or_init(|| failure).clone();
        self.client.hang_up();
        first
    }

    pub fn has_stopped(&self) -> bool {
        self.stopped_by.get().is_some()
    }

    fn stop_if_interrupted(&self) {
        if let Err(interrupted) = sys::check_interrupt() {
            self.stop(interrupted.into());
        }
    }

    /// Fails with the cause if the transfer has stopped.
    pub fn check_going(&self) -> Result<()> {
        self.stop_if_interrupted();
        match self.stopped_by.get() {
            Some(failure) => Err(failure.clone()),
            None => Ok(()),
        }
    }

    pub fn pause_briefly(&self) -> Result<()> {
        self.wait(FIRST_PAUSE)
    }

    fn wait(&self, pause: Duration) -> Result<()> {
        let end = Instant::now() + pause;
        while Instant::now() < end {
            thread::sleep(POLL);
            self.check_going()?;
        }
        Ok(())
    }
}

fn pause(retries_made: u32, asked: Option<Duration>) -> Duration {
    let own = FIRST_PAUSE.saturating_mul(2u32.saturating_pow(retries_made)).min(LONGEST_PAUSE);
    own.max(asked.unwrap_or_default().min(LONGEST_ASKED_PAUSE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pauses_double_up_to_a_limit_and_heed_the_server() {
        let seconds = |retries_made, asked: Option<u64>| {
            pause(retries_made, asked.map(Duration::from_secs)).as_secs_f32()
        };
        assert_eq!([0, 1, 2, 6, 99].map(|made| seconds(made, None)), [0.5, 1.0, 2.0, 30.0, 30.0]);
        assert_eq!([0, 7, u64::MAX].map(|asked| seconds(1, Some(asked))), [1.0, 7.0, 300.0]);
    }
}
