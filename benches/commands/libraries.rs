//! A whole order of many libraries, against scripts that use both cores.

use std::fmt::Write;

use crate::shell::{Bench, median};
use crate::{LIBRARY, MB, PACK, RESTORE, data, is_trial};

/// The shape of a real order of source libraries.
const LIBRARIES: usize = 113;
const MEMBERS: usize = 3_978;
const BYTES: usize = 92 * MB;
const CARD: usize = 80;

/// The scripts get each library as a folder of raw records, and so convert no text.
const THEIR_PACKS: [&str; 2] = [
    "cd raw; ls | xargs -P2 -I{} sh -c 'pax -w -x ustar {} | compress -c | tee ../z/{}.Z | sha1sum'",
    "cd raw; ls | xargs -P2 -I{} sh -c 'bsdtar --format ustar -cZf - {} | tee ../z/{}.Z | sha1sum'",
];
const THEIR_RESTORES: [&str; 2] = [
    "cd x; sha1sum ../z/*; ls ../z | xargs -P2 -I{} sh -c 'compress -dc ../z/{} | pax -r'",
    "cd x; sha1sum ../z/*; ls ../z | xargs -P2 -I{} bsdtar -xf ../z/{}",
];

/// `total` cut into `count` parts of at least one. As with real libraries and members, most are
/// small and a few are very large.
fn uneven_parts(random: &mut fastrand::Rng, total: usize, count: usize) -> Vec<usize> {
    const SPREAD: f64 = 1.2;
    let mut normal = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
    let weights: Vec<_> = (0..count).map(|_| (SPREAD * normal()).exp()).collect();
    let unit = (total - count) as f64 / weights.iter().sum::<f64>();
    let mut parts: Vec<_> = weights.iter().map(|weight| 1 + (weight * unit) as usize).collect();
    parts[0] += total - parts.iter().sum::<usize>();
    parts
}

fn write_order(bench: &Bench) {
    let scale = if is_trial() { 20 } else { 1 };
    let random = &mut fastrand::Rng::with_seed(3);
    let source = data::source(BYTES / scale);
    let mut records = &source[..];
    let mut lengths = uneven_parts(random, BYTES / scale / CARD, MEMBERS / scale).into_iter();
    let mut statements = String::new();
    for (number, count) in
        uneven_parts(random, MEMBERS / scale, LIBRARIES / scale).iter().enumerate()
    {
        let name = format!("ORDER.L{number:03}");
        bench.write(&format!("datasets/{name}/attributes.toml"), LIBRARY);
        writeln!(statements, "<FILEDEF name='{name}'/>").unwrap();
        for (index, length) in lengths.by_ref().take(*count).enumerate() {
            let member = records.split_off(..length * CARD).unwrap();
            bench.write(&format!("datasets/{name}/members/M{index:04}.txt"), data::as_text(member));
            bench.write(&format!("raw/{name}/M{index:04}"), member);
        }
    }
    bench.write("control.xml", format!("<GIMZIP>\n{statements}</GIMZIP>"));
}

/// Each round times both scripts and then gimzip. The script with the lower median is the baseline.
fn compare(bench: &Bench, work: &str, theirs: (&str, [&str; 2]), ours: (&str, &str)) {
    // No run is to pay for writing back what another left.
    let time = |clean: &str, line: &str| bench.time(&format!("{clean}; sync -f ."), line);
    let round =
        |_| [time(theirs.0, theirs.1[0]), time(theirs.0, theirs.1[1]), time(ours.0, ours.1)];
    let rounds: Vec<_> = (0..if is_trial() { 1 } else { 9 }).map(round).collect();
    let [pax, bsdtar, gimzip] = [0, 1, 2].map(|at| median(rounds.iter().map(|times| times[at])));
    let quicker = usize::from(bsdtar < pax);
    let ratio = median(rounds.iter().map(|times| times[quicker] / times[2]));
    println!("| {work} | {pax:.3} s | {bsdtar:.3} s | {gimzip:.3} s | {ratio:.1}x |");
}

pub fn order() {
    println!("| Work | pax script | bsdtar script | gimzip | Ratio |\n|---|--:|--:|--:|--:|");
    for (place, bench) in [("in memory", Bench::new()), ("on disk", Bench::on_disk())] {
        write_order(&bench);
        let (packs, restores) =
            (("rm -rf z; mkdir z", THEIR_PACKS), ("rm -rf x; mkdir x", THEIR_RESTORES));
        compare(&bench, &format!("pack {place}"), packs, ("rm -rf out", PACK));
        // Both scripts restore what `compress` wrote.
        bench.run(THEIR_PACKS[0]);
        compare(&bench, &format!("restore {place}"), restores, ("rm -rf back", RESTORE));
        if place == "on disk" {
            let line = format!("{RESTORE} --no-sync");
            compare(&bench, "restore on disk, --no-sync", restores, ("rm -rf back", &line));
        }
        bench.run("diff -r raw x; diff -r --exclude attributes.toml datasets back");
    }
}

/// A plain wrapper of 5 GB. Each of its archives is of the same random records.
pub fn wrapper() {
    let (count, size) = if is_trial() { (3, MB) } else { (100, 37 * MB) };
    let bench = Bench::on_disk();
    let mut records = vec![0; size];
    fastrand::Rng::with_seed(1).fill(&mut records);
    bench.write("datasets/DATA/attributes.toml", crate::FB_80);
    bench.write("datasets/DATA/data.bin", records);
    bench.write(
        "control.xml",
        format!("<GIMZIP>\n{}</GIMZIP>", "<FILEDEF name='DATA'/>\n".repeat(count)),
    );
    println!("| Run | Time | Peak memory |\n|---|--:|--:|");
    for name in ["order.pax", "order.zip"] {
        bench.run(&format!("gimzip control.xml --bundle {name} -q"));
        let what = format!("list {name}, {:.1} GB", bench.size(name) as f64 / 1e9);
        // Nothing of the file is in memory, and there is no temporary directory to write to.
        bench.run(&format!("dd if={name} iflag=nocache count=0 status=none"));
        crate::report(&bench, &what, &format!("env TMPDIR=absent gimzip list {name} --threads 2"));
        bench.run(&format!("rm {name}"));
    }
}
