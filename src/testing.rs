//! Support for unit tests.

use std::io::{self, Seek, Write};
use std::ops::Range;
use std::path::Path;
use std::process::Command;

use proptest::collection::vec;
use proptest::prelude::{Strategy, any};
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::dataset::RecordSink;
use crate::diagnostic::{Failure, Message, Result};

/// Runs `test` on 256 values of `strategy`, the same ones every time.
pub fn property<S: Strategy>(strategy: S, test: impl Fn(S::Value)) {
    property_with(256, strategy, test);
}

/// `GIMZIP_PROPERTY_CASES` lowers the number of cases, for a slow machine or an emulator.
pub fn property_with<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let most = std::env::var("GIMZIP_PROPERTY_CASES").map_or(cases, |most| most.parse().unwrap());
    let cases = cases.min(most);
    let rng_seed = RngSeed::Fixed(0x00CA_6D0F);
    let config = Config { cases, rng_seed, failure_persistence: None, ..Config::default() };
    let outcome = TestRunner::new(config).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap();
}

/// A file of the corpus that mainframes wrote, which lies beside the project.
pub fn corpus(name: &str) -> Vec<u8> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus").join(name);
    std::fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// What an outside program prints when given `input`.
pub fn filter(program: &str, arguments: &[&str], input: &[u8]) -> Vec<u8> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(input).unwrap();
    file.rewind().unwrap();
    let output = Command::new(program).args(arguments).stdin(file).output().expect(program);
    assert!(output.status.success(), "{program}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

/// Up to 30 records of any bytes.
pub fn records(lengths: Range<usize>) -> impl Strategy<Value = Vec<Vec<u8>>> {
    vec(vec(any::<u8>(), lengths), 0..30)
}

/// The records that `produce` sends to a sink.
pub fn collect(
    produce: impl FnOnce(&mut dyn RecordSink) -> io::Result<()>,
) -> Result<Vec<Vec<u8>>> {
    let mut records = Vec::new();
    produce(&mut |record: &[u8]| {
        records.push(record.to_vec());
        Ok(())
    })?;
    Ok(records)
}

/// A pattern for a character that an attribute's value may hold.
pub const VALUE: &str = "[ !#-%'-;=?-z|~¢¬é]";

/// The first message that the user gets for `error`.
pub fn first_message(error: impl Into<Failure>) -> Message {
    error.into().into_messages().remove(0)
}
