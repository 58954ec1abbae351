//! Times whole commands against the standard tools, and measures their peak memory.
//! `docs/performance.md` gives the method. Name sections to run only those:
//!
//!     cargo bench -- speed order wrapper scaling memory reading download report ptf
//!
//! With `--trial`, each step is taken once and on little data, only to show that it works. The
//! sections `scaling` and `memory` have no trial.

#![allow(clippy::disallowed_methods, reason = "it uses the file system without the product")]

mod data;
mod libraries;
mod order;
mod service;
mod shell;

use std::fs;

use shell::{Bench, median};

const MB: usize = 1_000_000;
const FB_80: &str = "dsorg = 'PS'\nrecfm = 'FB'\nlrecl = 80\n";
const LIBRARY: &str = "dsorg = 'PO'\nrecfm = 'FB'\nlrecl = 80\n";
const PACK: &str = "gimzip control.xml --smpdir out -q --threads 2";
const RESTORE: &str = "gimunzip --smpdir out --store back -q --threads 2";

fn main() {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let sections: [(&str, fn()); 9] = [
        ("speed", speed),
        ("order", libraries::order),
        ("wrapper", libraries::wrapper),
        ("scaling", scaling),
        ("memory", memory),
        ("reading", reading),
        ("download", order::download),
        ("report", order::report),
        ("ptf", service::ptf),
    ];
    for (name, run) in sections {
        if wanted.is_empty() || wanted.iter().any(|word| word == name) {
            println!("\n## {name}\n");
            run();
        }
    }
}

fn is_trial() -> bool {
    std::env::args().any(|word| word == "--trial")
}

/// A work directory whose control file packs data set `DATA`, which has these attributes.
fn with_data_set(attributes: &str, file_type: &str) -> Bench {
    let bench = Bench::new();
    bench.write("datasets/DATA/attributes.toml", attributes);
    bench.write("control.xml", format!("<GIMZIP><FILEDEF name='DATA' {file_type}/></GIMZIP>"));
    bench
}

/// A raw data set of `copies` times `records`.
fn sequential(records: &[u8], copies: usize) -> Bench {
    let bench = with_data_set(FB_80, "");
    bench.write_copies("datasets/DATA/data.bin", records, copies);
    bench
}

/// A library of text members, `copies` times 10,000, and their raw records in `raw/` if there is one copy.
fn library(source: &[u8], copies: usize) -> Bench {
    const MEMBERS: usize = 10_000;
    let bench = with_data_set(LIBRARY, "");
    let records = source.chunks_exact(source.len() / 80 / MEMBERS * 80).take(MEMBERS);
    for (index, records) in records.cycle().take(MEMBERS * copies).enumerate() {
        bench.write(&format!("datasets/DATA/members/M{index:06}.txt"), data::as_text(records));
        if copies == 1 {
            bench.write(&format!("raw/M{index:06}"), records);
        }
    }
    bench
}

fn speed() {
    println!(
        "| Work | Step | Baseline | gimzip | Ratio | Size against compress |\n|---|---|--:|--:|--:|--:|"
    );
    let size = if is_trial() { 10 * MB } else { 100 * MB };
    let source = data::source(size);
    compare(
        "FB 80 source, raw",
        &sequential(&source, 1),
        "datasets/DATA/data.bin",
        &["--binary", ""],
    );
    compare(
        "object code, raw",
        &sequential(&data::object_code(size), 1),
        "datasets/DATA/data.bin",
        &["--binary"],
    );
    compare("10,000 text members", &library(&source, 1), "raw", &[""]);

    let (bench, sample) = (Bench::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/sample"));
    let pack = format!(
        "exec gimzip {sample}/package.xml --store {sample}/datasets --root {sample}/root --smpdir out -q"
    );
    println!(
        "\nThe sample product packs in {:.1} ms.",
        1e3 * median((0..21).map(|_| bench.time("rm -rf out", &pack)))
    );
}

fn compare(work: &str, bench: &Bench, raw: &str, restore_flags: &[&str]) {
    let row = |step: &str, theirs: (&str, &str), ours: (&str, &str)| {
        let rounds = if is_trial() { 1 } else { 9 };
        let pairs: Vec<_> = (0..rounds)
            .map(|_| (bench.time(theirs.0, theirs.1), bench.time(ours.0, ours.1)))
            .collect();
        let of = |pick: fn(&(f64, f64)) -> f64| median(pairs.iter().map(pick));
        let size =
            100.0 * (bench.size("out/S0001.DATA.pax.Z") as f64 / bench.size("a.Z") as f64 - 1.0);
        println!(
            "| {work} | {step} | {:.3} s | {:.3} s | {:.1}x | {size:+.1}% |",
            of(|pair| pair.0),
            of(|pair| pair.1),
            of(|pair| pair.0 / pair.1)
        );
    };
    row(
        "pack",
        ("rm -f a.Z", &format!("pax -w -x ustar {raw} | compress -c | tee a.Z | sha1sum")),
        ("rm -rf out", PACK),
    );
    for flags in restore_flags {
        let theirs = ("rm -rf x; mkdir x", "cd x; sha1sum ../a.Z; compress -dc ../a.Z | pax -r");
        row(
            if flags.is_empty() { "restore as text" } else { "restore raw" },
            theirs,
            ("rm -rf back", &format!("{RESTORE} {flags}")),
        );
    }
}

/// Makes a work directory from records and a number of copies.
type Maker = fn(&[u8], usize) -> Bench;

fn scaling() {
    println!("| Ten times the | Pack | Restore |\n|---|--:|--:|");
    let source = data::source(100 * MB);
    let makers: [(&str, Maker); 2] =
        [("data (100 MB to 1 GB)", sequential), ("members (10,000 to 100,000)", library)];
    for (what, make) in makers {
        let (small, large) = (make(&source, 1), make(&source, 10));
        let growth = |clean, command| {
            median((0..5).map(|_| large.time(clean, command) / small.time(clean, command)))
        };
        println!(
            "| {what} | {:.1}x | {:.1}x |",
            growth("rm -rf out", PACK),
            growth("rm -rf back", RESTORE)
        );
    }
}

fn report(bench: &Bench, what: &str, command: &str) {
    let (seconds, mebibytes) = bench.time_and_memory(command);
    println!("| {what} | {seconds:.2} s | {mebibytes:.0} MiB |");
}

fn memory() {
    println!("| Run | Time | Peak memory |\n|---|--:|--:|");
    let (source, zeros) = (data::source(100 * MB), vec![0; 100 * MB]);
    for (what, records) in [("5 GB of source", &source), ("5 GB of zeros", &zeros)] {
        let bench = sequential(records, 50);
        report(&bench, &format!("pack {what}"), PACK);
        report(&bench, &format!("restore {what}"), &format!("{RESTORE} --binary"));
        bench.run("cmp datasets/DATA/data.bin back/DATA/data.bin");
    }
    // Zeros make the longest entries that a dictionary can have, and it takes 2.1 GB to fill it.
    for (what, records, copies) in [("1 GB of source", &source, 10), ("3 GB of zeros", &zeros, 30)]
    {
        let bench = sequential(records, copies);
        bench.run(&format!("{PACK}; compress -dc out/S0001.DATA.pax.Z > a.pax"));
        data::compress_without_clears(&bench.path("a.pax"), &bench.path("a.Z"));
        fs::remove_file(bench.path("a.pax")).unwrap();
        report(
            &bench,
            &format!("restore {what} from a .Z that never clears"),
            "gimunzip --smpdir a.Z --store back -q --threads 2 --binary",
        );
        bench.run("cmp datasets/DATA/data.bin back/DATA/data.bin");
    }
}

fn reading() {
    println!("| Run | Time | Peak memory |\n|---|--:|--:|");
    let unit = if is_trial() { MB / 100 } else { MB };
    // One library of 170 members of object code, and 40 small data sets beside it.
    let (bench, object_code) = (with_data_set(LIBRARY, ""), data::object_code(100 * unit));
    for (index, records) in object_code.chunks(10 * unit).cycle().take(170).enumerate() {
        bench.write(&format!("datasets/DATA/members/M{index:03}.bin"), records);
    }
    let mut statements = "<FILEDEF name='DATA'/>\n".to_owned();
    for (index, records) in object_code.chunks(2 * unit).take(40).enumerate() {
        bench.write(&format!("datasets/D{index}/attributes.toml"), FB_80);
        bench.write(&format!("datasets/D{index}/data.bin"), records);
        statements += &format!("<FILEDEF name='D{index}'/>\n");
    }
    bench.write("control.xml", format!("<GIMZIP>\n{statements}</GIMZIP>"));
    bench.run(&format!("{PACK} --segment 100M; rm -r datasets"));
    let size = fs::read_dir(bench.path("out"))
        .unwrap()
        .map(|entry| entry.unwrap().metadata().unwrap().len())
        .sum::<u64>();
    let package = format!("a {:.2} GB package of 41 archives", size as f64 / 1e9);
    report(&bench, &format!("list {package}"), "gimzip list out --threads 2");
    report(
        &bench,
        "cat the last member of its library",
        "gimzip cat out 'DATA(M169)' --binary --threads 2",
    );
    drop(bench);

    for (what, size) in [("100 MB", 100 * unit), ("1 GB", 1_000 * unit)] {
        let bench = with_data_set(FB_80, "type='SMPPTFIN'");
        bench.write("datasets/DATA/data.bin", data::service(size));
        bench.run(PACK);
        report(
            &bench,
            &format!("check {what} of SMPPTFIN in a store"),
            "gimzip check control.xml --strict --threads 2",
        );
        report(
            &bench,
            &format!("check {what} of SMPPTFIN in a package"),
            "gimzip check out --strict --threads 2",
        );
    }
}
