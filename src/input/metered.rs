//! Bounding how far compressed input may expand.

use std::io::{self, BufReader, Read};

use crate::format::stream::BUFFER;
use crate::limits::Budget;

/// Charges what is read to a budget.
pub struct Metered<R> {
    input: R,
    budget: Budget,
}

impl<R: Read> Metered<R> {
    pub fn new(input: R, budget: &Budget) -> Self {
        Self { input, budget: budget.clone() }
    }

    pub fn buffered(self) -> BufReader<Self> {
        BufReader::with_capacity(BUFFER, self)
    }
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        self.budget.spend(count as u64)?;
        Ok(count)
    }
}
