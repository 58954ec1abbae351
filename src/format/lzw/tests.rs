use std::collections::HashMap;
use std::io::{Cursor, Read, Write};

use proptest::prelude::*;

use super::*;
use crate::parallel::Threads;
use crate::testing::{corpus, filter, property, property_with};

fn compress(input: &[u8], threads: usize) -> Vec<u8> {
    compress_clearing(input, Clearing::EachChunk, threads)
}

fn compress_clearing(input: &[u8], clearing: Clearing, threads: usize) -> Vec<u8> {
    let mut encoder = Encoder::new(Vec::new(), clearing, Threads::new(threads)).unwrap();
    encoder.write_all(input).unwrap();
    encoder.finish().unwrap().0
}

fn expand(input: &[u8], threads: usize) -> std::io::Result<Vec<u8>> {
    let mut output = Vec::new();
    Decoder::new(Cursor::new(input.to_vec()), Threads::new(threads))?.read_to_end(&mut output)?;
    Ok(output)
}

/// Bytes from a small alphabet, in runs of up to `run`.
fn sample(seed: u64, length: usize, alphabet: u8, run: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    let runs = std::iter::repeat_with(|| {
        std::iter::repeat_n(random.u8(..=alphabet), random.usize(1..=run))
    });
    runs.flatten().take(length).collect()
}

/// A textbook encoder that shares no code with ours. It clears after every `clear_every` codes.
fn textbook(input: &[u8], max_width: u32, clear_every: Option<usize>) -> Vec<u8> {
    let first_entry = 256 + u32::from(clear_every.is_some());
    let mut bits: Vec<bool> = Vec::new();
    let (mut width, mut group_start, mut count) = (9, 0, 0);
    let mut table: HashMap<(u32, u8), u32> = HashMap::new();
    let pad = |bits: &mut Vec<bool>, start: &mut usize, width: u32| {
        *start += (bits.len() - *start).next_multiple_of(8 * width as usize);
        bits.resize(*start, false);
    };
    let mut bytes = input.iter().copied().peekable();
    while let Some(first) = bytes.next() {
        let mut code = u32::from(first);
        while let Some(&longer) = bytes.peek().and_then(|&byte| table.get(&(code, byte))) {
            code = longer;
            bytes.next();
        }
        bits.extend((0..width).map(|bit| code >> bit & 1 == 1));
        let free = first_entry + table.len() as u32;
        if free >= 1 << width && width < max_width {
            pad(&mut bits, &mut group_start, width);
            width += 1;
        }
        count += 1;
        if Some(count) == clear_every {
            bits.extend((0..width).map(|bit| bit == 8));
            pad(&mut bits, &mut group_start, width);
            (width, count) = (9, 0);
            table.clear();
        } else if let Some(&byte) = bytes.peek().filter(|_| free < 1 << max_width) {
            table.insert((code, byte), free);
        }
    }
    let header = [0x1F, 0x9D, max_width as u8 | if clear_every.is_some() { 0x80 } else { 0 }];
    let body =
        bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |sum, &bit| sum << 1 | u8::from(bit)));
    header.into_iter().chain(body).collect()
}

#[test]
fn we_encode_as_the_textbook_does() {
    property_with(
        24,
        (any::<u64>(), 0..200_000usize, any::<u8>(), 1..4usize),
        |(seed, length, alphabet, run)| {
            let input = sample(seed, length, alphabet, run);
            assert!(compress(&input, 1) == textbook(&input, 16, Some(61_184)));
        },
    );
}

#[test]
fn without_clears_of_our_own_a_stretch_runs_on_from_chunk_to_chunk() {
    let input = sample(5, CHUNK + 300_000, 20, 40);
    let compressed = compress_clearing(&input, Clearing::WhenFull, 2);
    assert!(compressed == textbook(&input, 16, Some(61_184)));
    assert!(compressed != compress(&input, 2));
}

#[test]
fn every_dialect_is_decoded() {
    let clears =
        prop::option::of(prop_oneof![1..20usize, 250..260usize, 1..3_000usize, Just(usize::MAX)]);
    property(
        (any::<u64>(), 0..12_000usize, any::<u8>(), 10..=16u32, clears, 1..3usize),
        |(seed, length, alphabet, width, clears, threads)| {
            let input = sample(seed, length, alphabet, 3);
            assert!(expand(&textbook(&input, width, clears), threads).unwrap() == input);
        },
    );
}

#[test]
fn a_stretch_larger_than_the_window_is_decoded() {
    let input =
        [sample(1, 6 << 20, 2, 3_000), sample(2, 300_000, 255, 1), sample(3, 1 << 20, 2, 3_000)]
            .concat();
    for clears in [None, Some(usize::MAX)] {
        assert!(expand(&textbook(&input, 16, clears), 2).unwrap() == input);
    }
}

#[test]
fn output_is_the_same_for_any_number_of_threads() {
    for length in [CHUNK, CHUNK + 1, 5 * CHUNK + 17] {
        let input = sample(7, length, 40, 12);
        let compressed = compress(&input, 1);
        assert!(compress(&input, 3) == compressed);
        assert!(expand(&compressed, 3).unwrap() == input);
    }
}

#[test]
fn an_undefined_code_is_reported_after_the_bytes_before_it() {
    // `A`, then code 300.
    let mut decoder =
        Decoder::new(Cursor::new([0x1F, 0x9D, 0x90, 0x41, 0x58, 0x02]), Threads::ONE).unwrap();
    let mut output = Vec::new();
    assert!(decoder.read_to_end(&mut output).unwrap_err().to_string().contains("code 300"));
    assert_eq!(output, b"A");
}

#[test]
#[ignore = "needs the corpus"]
fn we_give_the_bytes_that_z_os_wrote() {
    for (name, plain, packed) in
        [("subdir_bin_file2.pax.Z", 32_256, 481), ("TSTDBPAX.pax.Z", 1_161_216, 712_372)]
    {
        let original = corpus(&format!("pax/{name}"));
        let mut ours = compress(&expand(&original, 2).unwrap()[..plain], 2);
        assert_eq!(ours.len(), packed);
        ours.resize(original.len(), 0);
        assert!(ours == original, "{name}");
    }
}

#[test]
#[ignore = "needs ncompress and gzip"]
fn compress_and_gzip_agree_with_us() {
    let input =
        [sample(1, CHUNK + 999, 30, 9), sample(2, 500_000, 255, 1), vec![0; 3 * CHUNK]].concat();
    for program in ["compress", "gzip"] {
        assert!(filter(program, &["-dc"], &compress(&input, 2)) == input, "{program}");
    }
    for width in 10..=16 {
        assert!(
            expand(&filter("compress", &["-c", &format!("-b{width}")], &input), 2).unwrap()
                == input,
            "{width}"
        );
    }
}

#[test]
fn compressed_input_grows_by_an_eighth_and_other_input_still_shrinks() {
    let compress_mixed = |input: &[u8], threads| {
        let mut encoder = Encoder::for_compressed_input(Vec::new(), Threads::new(threads)).unwrap();
        encoder.write_all(input).unwrap();
        encoder.finish().unwrap().0
    };
    let parts = prop::collection::vec((any::<u64>(), 0..20_000usize, any::<bool>()), 0..8);
    property_with(24, parts, |parts| {
        let part =
            |&(seed, length, is_noise)| sample(seed, length, if is_noise { 255 } else { 9 }, 1);
        let input: Vec<_> = parts.iter().flat_map(part).collect();
        assert!(expand(&compress_mixed(&input, 1), 2).unwrap() == input);
    });
    let input = [sample(1, CHUNK + 999, 255, 1), vec![0; 500_000]].concat();
    let compressed = compress_mixed(&input, 1);
    assert!(compressed.len() < CHUNK * 114 / 100);
    assert!(compress_mixed(&input, 3) == compressed && expand(&compressed, 1).unwrap() == input);
}
