//! Building a PTF for one change to a large function that has had much service.

use crate::shell::{Bench, median};
use crate::{FB_80, LIBRARY, data, is_trial};

const CONTROL: &str = "<GIMZIP>
<FILEDEF name='QRX0100.SMPMCS' type='SMPPTFIN'/>
<FILEDEF name='QRX0100.F1' type='SMPRELF'/>
</GIMZIP>";
const ELEMENT_BYTES: usize = 10_000;
const ELEMENTS_IN_A_PTF: usize = 50;

pub fn ptf() {
    let (elements, steps) =
        if is_trial() { (200, &[0, 2][..]) } else { (10_000, &[0, 100, 200, 400, 800][..]) };
    let bench = Bench::new();
    let source = data::source(elements * ELEMENT_BYTES);
    let records = |number: usize| &source[number * ELEMENT_BYTES..][..ELEMENT_BYTES];
    let member = |number: usize| format!("datasets/QRX0100.F1/members/M{number:05}.txt");

    bench.write("control.xml", CONTROL);
    bench.write("datasets/QRX0100.SMPMCS/attributes.toml", FB_80);
    bench.write("datasets/QRX0100.F1/attributes.toml", LIBRARY);
    let mut mcs = "++FUNCTION(QRX0100) FILES(1).\n++VER(Z038).\n".to_owned();
    for number in 0..elements {
        bench.write(&member(number), data::as_text(records(number)));
        mcs += &format!("++SRC(M{number:05}) SYSLIB(SQRXSRC) DISTLIB(AQRXSRC) RELFILE(1).\n");
    }
    bench.write("datasets/QRX0100.SMPMCS/data.txt", mcs);
    bench.run("gimzip control.xml --smpdir shipped/QRX0100 -q");

    println!("| Earlier PTFs | Time | Peak memory |\n|--:|--:|--:|");
    let mut random = fastrand::Rng::with_seed(1);
    let mut last_ptfs = vec![None; elements];
    let mut shipped = 0;
    for &count in steps {
        for number in shipped..count {
            let id = format!("UQ{number:05}");
            let (mut prerequisites, mut statements) = (Vec::new(), Vec::new());
            for element in random.choose_multiple(0..elements, ELEMENTS_IN_A_PTF) {
                let text = data::as_text(records(random.usize(..elements)));
                bench.write(&member(element), &text);
                prerequisites.extend(last_ptfs[element].replace(id.clone()));
                statements.extend(format!("++SRC(M{element:05}) DISTLIB(AQRXSRC).\n").bytes());
                statements.extend(text);
            }
            ship(&bench, &id, prerequisites, &statements);
        }
        shipped = count;

        let unchanged = std::fs::read(bench.path(&member(0))).unwrap();
        bench.write(&member(0), "* The one change.\n");
        let line =
            "gimzip ptf UQ99999 control.xml --base shipped/* --smpdir out --force --threads 2 -q";
        let rounds = if is_trial() { 1 } else { 5 };
        let runs: Vec<_> = (0..rounds).map(|_| bench.time_and_memory(line)).collect();
        let (seconds, mebibytes) =
            (median(runs.iter().map(|run| run.0)), median(runs.iter().map(|run| run.1)));
        println!("| {count} | {seconds:.2} s | {mebibytes:.0} MiB |");
        bench.run("[[ $(gimzip cat out UQ99999 | grep -c '^++SRC') == 1 ]]");
        bench.write(&member(0), unchanged);
    }
}

/// Packs a PTF that is written here, since building each one would take a run of its own.
fn ship(bench: &Bench, id: &str, mut prerequisites: Vec<String>, statements: &[u8]) {
    prerequisites.sort();
    prerequisites.dedup();
    let mut header = format!("++PTF({id}).\n++VER(Z038) FMID(QRX0100)");
    if !prerequisites.is_empty() {
        header += &format!(" PRE(\n {})", prerequisites.join("\n "));
    }
    bench.write("ptf/MCS/attributes.toml", FB_80);
    bench.write("ptf/MCS/data.txt", [header.as_bytes(), b".\n", statements].concat());
    bench.write("ptf.xml", "<GIMZIP><FILEDEF name='MCS' type='SMPPTFIN'/></GIMZIP>");
    bench.run(&format!("gimzip ptf.xml --store ptf --smpdir shipped/{id} -q"));
}
