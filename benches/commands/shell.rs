//! Running and timing shell commands in a scratch directory.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub struct Bench(tempfile::TempDir);

impl Bench {
    /// In memory-backed storage, so that the disk is not what gets measured.
    pub fn new() -> Self {
        let home = std::env::var_os("GIMZIP_BENCH_DIR").unwrap_or_else(|| "/dev/shm".into());
        Self(
            tempfile::tempdir_in(home)
                .expect("GIMZIP_BENCH_DIR, or else /dev/shm, must be a directory"),
        )
    }

    /// In cargo's own directory for such files.
    pub fn on_disk() -> Self {
        Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn size(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).unwrap().len()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        self.write_copies(name, bytes.as_ref(), 1);
    }

    pub fn write_copies(&self, name: &str, bytes: &[u8], copies: usize) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        let mut file = File::create(self.path(name)).unwrap();
        for _ in 0..copies {
            file.write_all(bytes).unwrap();
        }
    }

    pub fn run(&self, script: &str) {
        let programs = Path::new(env!("CARGO_BIN_EXE_gimzip")).parent().unwrap();
        let path = format!("{}:{}", programs.display(), std::env::var("PATH").unwrap_or_default());
        // With a bare name and a changed PATH, `Command` would fork, and time copying our memory.
        let mut shell = Command::new("/usr/bin/env");
        shell
            .args(["bash", "-eo", "pipefail", "-c", script])
            .env("PATH", path)
            .current_dir(&self.0)
            .stdout(Stdio::null());
        assert!(shell.status().unwrap().success(), "failed: {script}");
    }

    /// The seconds that `script` takes, after `prepare` has run.
    pub fn time(&self, prepare: &str, script: &str) -> f64 {
        self.run(prepare);
        let start = Instant::now();
        self.run(script);
        start.elapsed().as_secs_f64()
    }

    /// The seconds and the peak resident mebibytes of one command, by GNU time.
    pub fn time_and_memory(&self, command: &str) -> (f64, f64) {
        let seconds = self.time(":", &format!("command time -f %M -o peak {command}"));
        (
            seconds,
            fs::read_to_string(self.path("peak")).unwrap().trim().parse::<f64>().unwrap() / 1024.0,
        )
    }
}
