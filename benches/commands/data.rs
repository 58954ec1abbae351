//! Made-up data that compresses about as well as the real thing. It is the same on every run.

use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read, Write};
use std::path::Path;
use std::sync::LazyLock;

use fastrand::Rng;

/// Runs of characters that are consecutive in IBM-1047, with the byte of the first.
const RUNS: [(&str, u8); 13] = [
    (" ", 0x40),
    (".<(+|&", 0x4B),
    ("!$*);^-/", 0x5A),
    (",%_>?", 0x6B),
    (":#@'=\"", 0x7A),
    ("abcdefghi", 0x81),
    ("jklmnopqr", 0x91),
    ("stuvwxyz", 0xA2),
    ("{ABCDEFGHI", 0xC0),
    ("}JKLMNOPQR", 0xD0),
    ("STUVWXYZ", 0xE2),
    ("0123456789", 0xF0),
    ("[", 0xAD),
];

/// The sequences of instructions that a module of object code repeats.
const IDIOMS: usize = 400;

/// What is not in [`RUNS`] becomes a question mark.
struct Tables {
    to_ebcdic: [u8; 256],
    to_ascii: [u8; 256],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let mut tables = Tables { to_ebcdic: [0x6F; 256], to_ascii: [b'?'; 256] };
    for (run, first) in RUNS {
        for (ascii, ebcdic) in run.bytes().zip(first..) {
            tables.to_ebcdic[usize::from(ascii)] = ebcdic;
            tables.to_ascii[usize::from(ebcdic)] = ascii;
        }
    }
    tables
});

fn push_card(records: &mut Vec<u8>, text: &str) {
    records.extend(
        text.bytes()
            .chain(std::iter::repeat(b' '))
            .take(80)
            .map(|byte| TABLES.to_ebcdic[usize::from(byte)]),
    );
}

pub fn as_text(records: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    for record in records.chunks(80) {
        let line: Vec<_> = record.iter().map(|&byte| TABLES.to_ascii[usize::from(byte)]).collect();
        text.extend(line.trim_ascii_end());
        text.push(b'\n');
    }
    text
}

/// One of `items`, the first ones far more often than the last, as words and opcodes go.
fn skewed<'a, T>(random: &mut Rng, items: &'a [T]) -> &'a T {
    &items[((items.len() + 1) as f64).powf(random.f64()) as usize - 1]
}

fn words(random: &mut Rng, count: usize) -> Vec<String> {
    let letters: Vec<char> = "ETAOINSRLCDUMPHFGBYWVKX".chars().collect();
    (0..count)
        .map(|_| (0..random.usize(2..9)).map(|_| *skewed(random, &letters)).collect())
        .collect()
}

/// Real data in place of the made-up kind, if the variable names a file of it.
fn given(variable: &str, size: usize) -> Option<Vec<u8>> {
    let real = fs::read(std::env::var_os(variable)?).expect(variable);
    Some(real.into_iter().cycle().take(size).collect())
}

/// Assembler and COBOL, as 80-byte records.
pub fn source(size: usize) -> Vec<u8> {
    if let Some(real) = given("GIMZIP_BENCH_SOURCE", size) {
        return real;
    }
    let random = &mut Rng::with_seed(1);
    let (english, mut names) = (words(random, 3_000), Vec::new());
    let operations = [
        "L", "LA", "ST", "MVC", "CLC", "BE", "BNE", "LR", "DS", "DC", "BAL", "TM", "CLI", "MVI",
        "LTR", "EQU",
    ];
    let mut records = Vec::with_capacity(size);
    while records.len() < size {
        // Each program has names of its own.
        if records.len() % 40_000 == 0 {
            names = words(random, 60);
        }
        let remark = (0..random.usize(..6))
            .map(|_| skewed(random, &english).as_str())
            .collect::<Vec<_>>()
            .join(" ");
        let (one, other, operation) =
            (skewed(random, &names), skewed(random, &names), skewed(random, &operations));
        let text = match random.u8(..10) {
            0 | 1 => format!("*        {remark} {one}"),
            2 => format!(
                "{one:8} {operation:5} {:19} {remark}",
                format!("{other}({})", random.u8(1..32))
            ),
            3..=6 => format!(
                "{:8} {operation:5} {:19} {remark}",
                "",
                format!("R{},{one}", random.u8(..16))
            ),
            7 => format!("           MOVE WS-{one} TO {other}-OUT."),
            8 => format!(
                "           05  {:28} PIC X({}).",
                format!("{one}-{other}"),
                random.u8(1..40)
            ),
            _ => format!("           IF {one} NOT = SPACES PERFORM {other}"),
        };
        push_card(&mut records, &text);
    }
    records
}

/// Instructions of two, four and six bytes, with constants and cleared areas between them.
pub fn object_code(size: usize) -> Vec<u8> {
    if let Some(real) = given("GIMZIP_BENCH_OBJECT", size) {
        return real;
    }
    let random = &mut Rng::with_seed(2);
    let mut shuffled = || {
        let mut bytes: Vec<u8> = (0..=u8::MAX).collect();
        random.shuffle(&mut bytes);
        bytes
    };
    let (opcodes, mut registers, mut bases) = (shuffled(), shuffled(), shuffled());
    let (mut bytes, mut idioms, mut module_end) = (Vec::with_capacity(size + 64), Vec::new(), 0);
    while bytes.len() < size {
        // Each module has its own habits, as those from different compilers and authors do.
        if bytes.len() >= module_end {
            module_end += random.usize(20_000..400_000);
            idioms.truncate(random.usize(..200));
            random.shuffle(&mut bases[..24]);
            random.shuffle(&mut registers[..64]);
        }
        let (opcode, start) = (*skewed(random, &opcodes[..80]), bytes.len());
        match random.u8(..40) {
            0 => bytes.extend(vec![0; 4 * random.usize(1..8)]),
            1 => bytes.extend(random.u32(..).to_be_bytes()),
            2..18 if idioms.len() == IDIOMS => bytes.extend(skewed::<Vec<u8>>(random, &idioms)),
            _ => {
                bytes.extend([opcode, *skewed(random, &registers[..48])]);
                for _ in 0..opcode % 3 {
                    bytes.extend([*skewed(random, &bases[..12]), 4 * random.u8(..64)]);
                }
                if idioms.len() < IDIOMS {
                    idioms.push(bytes[start..].to_vec());
                }
            }
        }
    }
    bytes.truncate(size);
    bytes
}

/// PTFs with cover letters, holds and inline object decks, of about `size` bytes.
pub fn service(size: usize) -> Vec<u8> {
    let code = object_code(size / 10);
    let (mut records, mut decks) = (Vec::new(), code.iter().copied().cycle());
    for number in 0..size / 8_000 {
        let statements = format!(
            "++PTF(U{number:06}) REWORK(2026001) .\n++VER(Z038) FMID(QRX0100) PRE(UP00000) SUP(A{number:06})\n /*\n{} */ .\n\
             ++HOLD(U{number:06}) SYSTEM FMID(QRX0100) REASON(ACTION)\n COMMENT(Restart the server.) .\n++MOD(QRXMAIN) DISTLIB(AQRXMOD) .",
            "   PROBLEM DESCRIPTION: A QUERY ENDS EARLY. IT'S FIXED NOW.\n".repeat(13)
        );
        for line in statements.lines() {
            push_card(&mut records, line);
        }
        for _ in 0..80 {
            records.extend([0x02].into_iter().chain(decks.by_ref().take(79)));
        }
    }
    records
}

/// MCS for `count` PTFs of five elements each. Half have a SYSTEM hold of twelve lines, a tenth
/// have an ERROR hold, and a tenth need a PTF that is not among them.
pub fn held_ptfs(count: usize) -> String {
    const REASONS: [&str; 5] = ["ACTION", "DOC", "IPL", "RESTART", "ENH"];
    let comment =
        "  * Before you apply this, stop the server and save its work files. *\n".repeat(12);
    let mut text = String::new();
    for number in 0..count {
        let earlier = number.saturating_sub(1);
        let lacking = if number % 10 == 0 { format!(",UX{number:05}") } else { String::new() };
        text += &format!(
            "++PTF(UQ{number:05}) DESCRIPTION(A query of kind {number} ends early).\n\
             ++VER(Z038) FMID(QRX0100) PRE(UQ{earlier:05},UQ{:05}{lacking}) SUP(AQ{number:05}).\n",
            number / 2
        );
        let hold = format!("++HOLD(UQ{number:05}) FMID(QRX0100) DATE(26100)");
        if number % 2 == 0 {
            let reason = REASONS[number % REASONS.len()];
            text += &format!("{hold} SYSTEM REASON({reason})\n COMMENT(\n{comment}).\n");
        }
        if number % 10 == 5 {
            text += &format!("{hold} ERROR REASON(AQ{:05}).\n", 2 * number);
        }
        for element in 0..5 {
            text += &format!("++MOD(QRX{:05}) DISTLIB(AQRXMOD) LKLIB(QRXLK).\n", number + element);
        }
    }
    text
}

/// LZW that fills its dictionary and then keeps it for good, which `compress` can't be made to do.
pub fn compress_without_clears(from: &Path, to: &Path) {
    let mut output = BufWriter::new(File::create(to).unwrap());
    output.write_all(&[0x1F, 0x9D, 0x90]).unwrap();
    let (mut bits, mut held) = (0u64, 0);
    let mut emit = |code: u16, next_free: usize| {
        bits |= u64::from(code) << held;
        held += ((next_free - 1).ilog2() + 1).clamp(9, 16);
        output.write_all(&bits.to_le_bytes()[..held as usize / 8]).unwrap();
        (bits, held) = (bits >> (held / 8 * 8), held % 8);
    };
    let (mut longer, mut next_free) = (vec![0u16; 1 << 24], 257);
    let mut bytes = BufReader::new(File::open(from).unwrap()).bytes().map(Result::unwrap);
    let mut code = u16::from(bytes.next().unwrap());
    for byte in bytes {
        let entry = &mut longer[usize::from(byte) << 16 | usize::from(code)];
        if *entry != 0 {
            code = *entry;
            continue;
        }
        emit(code, next_free);
        if let Ok(free) = u16::try_from(next_free) {
            (*entry, next_free) = (free, next_free + 1);
        }
        code = byte.into();
    }
    emit(code, next_free);
    emit(0, next_free);
}
